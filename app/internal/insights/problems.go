package insights

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"sentistream/app/internal/insights/stats"
	"sentistream/internal/database"
	"sentistream/internal/problems"
	"sentistream/internal/query"
)

// maxProblems bounds what is ranked, to the most reported.
const maxProblems = 3000

// A ProblemQuery asks what goes wrong.
type ProblemQuery struct {
	// With a Problem, it asks about that one alone, and Page applies to its products. With a Complaint, it asks about
	// the problems of those kinds. Neither narrows the reviews of which shares are taken.
	Filter
	// Sort is reviews or rising.
	Sort string
	By   Period
	// Since is where the recent reviews begin. If it is zero, the reviews decide.
	Since time.Time
	Page
}

// Validate says what is wrong with the query.
func (q ProblemQuery) Validate() error {
	return cmp.Or(q.Filter.Validate(), checkChoice("--sort", q.Sort, "reviews", "rising"), q.By.validateDays(),
		q.Page.Validate())
}

// Counts are of reviews. One that is undated, or dated in the future, is neither recent nor earlier.
type Counts struct {
	Reviews uint64 `json:"reviews"         ch:"reviews"`
	Recent  uint64 `json:"recent_reviews"  ch:"recent"`
	Earlier uint64 `json:"earlier_reviews" ch:"earlier"`
}

// rise is the G² by which a larger share of recent reviews report a problem, or 0 if that may be chance.
func (c Counts) rise(all Counts) float64 {
	excess := stats.Excess(int(c.Recent), int(all.Recent), int(c.Earlier), int(all.Earlier))
	if excess < minKeyness || c.Recent < minSupport {
		return 0
	}
	return excess
}

// A Problem is what some complaints have in common.
type Problem struct {
	Name string `json:"name" ch:"problem"`
	Kind string `json:"kind" ch:"kind" doc:"That of most of its complaints."`
	Area string `json:"area" doc:"Whose fault its kind is: product, listing, delivery, support or price."`
	Counts
	Share      float64         `json:"share" doc:"Of all reviews."`
	Rising     bool            `json:"rising" doc:"A larger share of recent reviews report it than of earlier ones, beyond chance."`
	Trend      []ProblemWindow `json:"trend,omitempty" doc:"The periods in which it is reported, oldest first."`
	Quotations []Quotation     `json:"quotations" doc:"Up to three: the newest, and of negative reviews first."`
}

// A ProblemWindow counts the reviews that report a problem in one period.
type ProblemWindow struct {
	Start   time.Time `json:"window_start"`
	Reviews uint64    `json:"reviews"`
	Share   float64   `json:"share" doc:"Of all reviews of the period."`
}

// An Area counts the reviews that have a complaint of any of its kinds.
type Area struct {
	Name    string   `json:"area"`
	Kinds   []string `json:"kinds"`
	Reviews uint64   `json:"reviews"`
}

// Problems is a page of a ranking, or all about one problem.
type Problems struct {
	Sort  string     `json:"sort"`
	Since *time.Time `json:"recent_from" doc:"Where the recent reviews begin. Null if all are of one day."`
	Counts
	Unread   uint64           `json:"unread_reviews" doc:"Those that an earlier release stored. They report nothing until a rescore, and rising leaves them out."`
	By       Period           `json:"by"`
	Volume   []Volume         `json:"volume" doc:"All reviews by period, oldest first."`
	Areas    []Area           `json:"areas"`
	Problems []Problem        `json:"problems"`
	Products []ProductProblem `json:"products,omitempty" doc:"With problem: a page of the products whose reviews report it."`

	read Counts // without the unread
}

// A problemRow is a Problem with its trend as columns, and the reviews to quote.
type problemRow struct {
	Problem
	Starts   []time.Time `ch:"window_starts"`
	ByWindow []uint64    `ch:"window_reviews"`
	Quotes   []uint64    `ch:"quotes"`
}

// RankProblems has ClickHouse count, and ranks the counts itself. It reads text only for the requested page.
func RankProblems(ctx context.Context, db *database.DB, q ProblemQuery) (page Problems, err error) {
	if err := q.Validate(); err != nil {
		return page, err
	}
	all := q.withAnyComplaint()
	if q.Since, err = all.recentFrom(ctx, db, q.Since); err != nil {
		return page, err
	}
	page = Problems{Sort: q.Sort, Since: orNil(q.Since)}
	if page.By, err = q.By.resolve(ctx, db, all); err != nil {
		return page, err
	}
	periods := query.Params{"since": millis(cmp.Or(q.Since, latest)), "by": string(page.By), "take": maxProblems}
	var beside errgroup.Group // much of each query's time is planning, which takes one core
	beside.Go(func() error { return page.countAll(ctx, db, all.Params().With(periods)) })
	rows, err := query.Rows[problemRow](ctx, db, statement("problems"), q.Params().With(periods))
	if err = cmp.Or(err, beside.Wait()); err != nil {
		return page, err
	}
	rows = page.rank(q, rows)
	if q.Problem != "" {
		page.Products, err = productProblems(ctx, db, q.Filter, q.Since, query.Params{"take": q.Offset + q.Limit})
		if err != nil {
			return page, err
		}
		page.Products = pageOf(page.Products, q.Page)
		if err := nameProducts(ctx, db, page.Products); err != nil {
			return page, err
		}
	}
	quoted, err := readQuoted(ctx, db, q.Filter, query.Column(rows, func(r problemRow) []uint64 { return r.Quotes }))
	page.Problems = query.Column(rows, func(row problemRow) Problem { return page.complete(row, quoted) })
	return page, err
}

func (f Filter) withAnyComplaint() Filter {
	f.Problem, f.Complaint = "", ""
	return f
}

// countAll counts the reviews of which the shares are taken.
func (page *Problems) countAll(ctx context.Context, db *database.DB, p query.Params) error {
	windows, err := query.Rows[struct {
		Start time.Time `ch:"window_start"`
		Counts
		IsApart  bool     `ch:"is_apart"`
		IsUnread bool     `ch:"is_unread"`
		ByArea   []uint64 `ch:"by_area"`
	}](ctx, db, statement("problem_totals"), p)
	page.Volume = []Volume{}
	page.Areas = query.Column(problems.Areas, func(a problems.Area) Area { return Area{Name: a.Name, Kinds: a.Kinds} })
	for _, w := range windows {
		page.add(w.Counts)
		if w.IsUnread {
			page.Unread += w.Reviews
		} else {
			page.read.add(w.Counts)
		}
		for i, n := range w.ByArea {
			page.Areas[i].Reviews += n
		}
		if last := len(page.Volume) - 1; !w.IsApart && last >= 0 && page.Volume[last].Start.Equal(w.Start) {
			page.Volume[last].Reviews += w.Reviews
		} else if !w.IsApart {
			page.Volume = append(page.Volume, Volume{w.Start, w.Reviews})
		}
	}
	return err
}

func (c *Counts) add(more Counts) {
	c.Reviews += more.Reviews
	c.Recent += more.Recent
	c.Earlier += more.Earlier
}

// rank returns the requested page of the rows, which come with the most reported first.
func (page *Problems) rank(q ProblemQuery, rows []problemRow) []problemRow {
	if q.Problem != "" {
		return slices.DeleteFunc(rows, func(r problemRow) bool { return r.Name != strings.ToLower(q.Problem) })
	}
	rows = slices.DeleteFunc(rows, func(r problemRow) bool {
		return q.Complaint != "" && !slices.Contains(problems.KindsOf(q.Complaint), r.Kind) ||
			q.Sort == "rising" && r.rise(page.read) == 0
	})
	if q.Sort == "rising" {
		slices.SortStableFunc(rows, func(a, b problemRow) int { return cmp.Compare(b.rise(page.read), a.rise(page.read)) })
	}
	return pageOf(rows, q.Page)
}

func (page *Problems) complete(row problemRow, quoted quotedReviews) Problem {
	p := row.Problem
	p.Area = problems.AreaOf(p.Kind)
	p.Share = share(p.Reviews, page.Reviews)
	p.Rising = p.rise(page.read) > 0
	p.Quotations = quoted.of(p.Name, row.Quotes)
	for i, start := range row.Starts {
		at, found := slices.BinarySearchFunc(page.Volume, start,
			func(v Volume, t time.Time) int { return v.Start.Compare(t) })
		if found { // a review may have been stored between the two queries
			p.Trend = append(p.Trend,
				ProblemWindow{start.UTC(), row.ByWindow[i], share(row.ByWindow[i], page.Volume[at].Reviews)})
		}
	}
	return p
}

package insights

import (
	"cmp"
	"context"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"sentistream/app/internal/insights/stats"
	"sentistream/internal/aspects"
	"sentistream/internal/database"
	"sentistream/internal/query"
	"sentistream/schema"
)

// maxAspects bounds what is ranked, to the most mentioned.
const maxAspects = 3000

// An AspectQuery asks what reviews praise and fault.
type AspectQuery struct {
	// With an Aspect, it asks about that one alone: over time, and by product. Sort and Page then apply to the products.
	Filter
	// Sort is worst, best, rising or mentions.
	Sort string
	By   Period
	// Since is where the recent reviews begin. If it is zero, the reviews decide.
	Since time.Time
	Page
}

// Validate says what is wrong with the query.
func (q AspectQuery) Validate() error {
	return cmp.Or(q.Filter.Validate(), checkChoice("--sort", q.Sort, "worst", "best", "rising", "mentions"),
		q.By.validateDays(), q.Page.Validate())
}

// Mentions counts how often an aspect was spoken of. Those that are neither negative nor positive are neutral.
type Mentions struct {
	Count    uint64 `json:"mentions" ch:"mentions"`
	Negative uint64 `json:"negative" ch:"negative"`
	Positive uint64 `json:"positive" ch:"positive"`
}

// An Aspect sums up the mentions of one thing, in all its spellings.
type Aspect struct {
	Name string `json:"aspect" ch:"name"`
	Mentions
	NegativeShare   float64    `json:"negative_share"`
	RecentMentions  uint64     `json:"recent_mentions"  ch:"recent_mentions"`
	RecentNegative  uint64     `json:"recent_negative"  ch:"recent_negative"`
	EarlierMentions uint64     `json:"earlier_mentions" ch:"earlier_mentions"`
	EarlierNegative uint64     `json:"earlier_negative" ch:"earlier_negative"`
	Rising          bool       `json:"rising" doc:"Recent mentions are negative more often than earlier ones, beyond chance."`
	Spellings       []string   `json:"spellings"        ch:"spellings" doc:"Up to five, the most frequent first."`
	Sentences       []Sentence `json:"sentences" doc:"The newest that fault it, and then the newest that praise it."`
}

// An aspectRow is an Aspect with the reviews to quote. If its name is empty, those reviews have one with this hash.
type aspectRow struct {
	Aspect
	NameHash uint64   `ch:"name_hash"`
	Quotes   []uint64 `ch:"quotes"`
}

// Aspects is a page of a ranking, or all about one aspect.
type Aspects struct {
	Sort         string          `json:"sort"`
	Since        *time.Time      `json:"recent_from"   doc:"Where the recent reviews begin. Null if all are of one day."`
	Aspects      []Aspect        `json:"aspects"       doc:"Worst goes by the negative mentions times their share, and best by the positive ones times theirs."`
	AboutProduct Mentions        `json:"about_product" doc:"Of the words for the product itself, which are in no list."`
	AnyMentions  bool            `json:"any_mentions" doc:"Without aspect: whether the reviews mention any at all."`
	By           Period          `json:"by,omitempty"`
	Windows      []AspectWindow  `json:"windows,omitempty"  doc:"With aspect: its mentions over time, oldest first."`
	Products     []AspectProduct `json:"products,omitempty" doc:"With aspect: a page of the products whose reviews mention it."`
}

// An AspectWindow counts an aspect's mentions in one period.
type AspectWindow struct {
	Start time.Time `json:"window_start"`
	Mentions
}

// An AspectProduct counts an aspect's mentions in one product's reviews.
type AspectProduct struct {
	Named
	Mentions
}

// RankAspects has ClickHouse count, and ranks the counts itself. It then fetches sentences only for the requested page.
func RankAspects(ctx context.Context, db *database.DB, q AspectQuery) (page Aspects, err error) {
	if err := q.Validate(); err != nil {
		return page, err
	}
	anyAspect := q.Filter
	anyAspect.Aspect = ""
	if q.Since, err = anyAspect.recentFrom(ctx, db, q.Since); err != nil {
		return page, err
	}
	p := q.Params().With(query.Params{"since": millis(cmp.Or(q.Since, latest))})
	if q.Label == "" { // only the aspect's mentions are counted, so its reviews need not be chosen first
		p["conditions"] = anyAspect.Params()["conditions"]
	}
	if q.Aspect, err = aspectNamed(ctx, db, q.Aspect); err != nil {
		return page, err
	}
	page = Aspects{Sort: q.Sort, Since: orNil(q.Since)}
	var rows []aspectRow
	if q.Aspect == "" {
		rows, err = page.rank(ctx, db, q, p)
	} else if page.By, err = q.By.resolve(ctx, db, anyAspect); err == nil {
		rows, err = page.describeOne(ctx, db, q, p)
	}
	if err != nil {
		return page, err
	}
	page.Aspects, err = withSentences(ctx, db, q.Filter, rows)
	return page, err
}

// aspectNamed returns the aspect that a term counts under, so that "Batteries" finds battery.
func aspectNamed(ctx context.Context, db *database.DB, term string) (string, error) {
	if term == "" {
		return "", nil
	}
	groups, err := aspects.ReadGroups(ctx, db)
	return groups.Name(aspects.Spell(term)), err
}

// rank sets the words for the product apart, and returns the requested page of the rest.
func (page *Aspects) rank(ctx context.Context, db *database.DB, q AspectQuery, p query.Params) ([]aspectRow, error) {
	rows, err := query.Rows[aspectRow](ctx, db, statement("aspects"), p.With(query.Params{"take": maxAspects}))
	if err != nil {
		return nil, err
	}
	products := query.Column(q.Products, func(id string) Named { return Named{ID: id} })
	if err := Name(ctx, db, products, func(p *Named) (string, *string) { return p.ID, &p.Title }); err != nil {
		return nil, err
	}
	apart := []uint64{aspects.Hash(aspects.Product)}
	for _, product := range products {
		apart = append(apart, query.Column(aspects.ProductNames(product.Title), aspects.Hash)...)
	}
	page.AnyMentions = len(rows) > 0
	weight := aspectWeights[q.Sort]
	var listed []aspectRow
	for _, row := range rows {
		if slices.Contains(apart, row.NameHash) {
			page.AboutProduct.Count += row.Count
			page.AboutProduct.Negative += row.Negative
			page.AboutProduct.Positive += row.Positive
		} else if weight(row.Aspect) > 0 {
			listed = append(listed, row)
		}
	}
	slices.SortStableFunc(listed, func(a, b aspectRow) int { return cmp.Compare(weight(b.Aspect), weight(a.Aspect)) })
	return pageOf(listed, q.Page), nil
}

// aspectWeights has the orders. A count times its share ranks 120 of 300 (48) over 3 of 3 (3), and over 150 of 3,000
// (8).
var aspectWeights = map[string]func(Aspect) float64{
	"worst":    func(a Aspect) float64 { return float64(a.Negative*a.Negative) / float64(a.Count) },
	"best":     func(a Aspect) float64 { return float64(a.Positive*a.Positive) / float64(a.Count) },
	"mentions": func(a Aspect) float64 { return float64(a.Count) },
	"rising":   Aspect.rise,
}

// rise is the G² by which recent mentions are more often negative, or 0 if that may be chance.
func (a Aspect) rise() float64 {
	excess := stats.Excess(int(a.RecentNegative), int(a.RecentMentions), int(a.EarlierNegative), int(a.EarlierMentions))
	if excess < minKeyness || a.RecentNegative < minSupport {
		return 0
	}
	return excess
}

// describeOne adds the windows and the products of the query's aspect. It returns the aspect, or nothing if no review
// has it.
func (page *Aspects) describeOne(
	ctx context.Context, db *database.DB, q AspectQuery, p query.Params,
) ([]aspectRow, error) {
	p = p.With(query.Params{"by": string(page.By), "sorted_by": q.Sort, "take": q.Limit, "skip": q.Offset})
	var beside errgroup.Group // much of each query's time is planning, which takes one core
	beside.Go(func() (err error) {
		if page.Products, err = query.Rows[AspectProduct](ctx, db, statement("aspect_products"), p); err != nil {
			return err
		}
		return Name(ctx, db, page.Products, func(p *AspectProduct) (string, *string) { return p.ID, &p.Title })
	})
	one, err := query.Row[struct {
		aspectRow
		Starts    []time.Time `ch:"window_starts"`
		Counts    []uint64    `ch:"window_mentions"`
		Negatives []uint64    `ch:"window_negative"`
		Positives []uint64    `ch:"window_positive"`
	}](ctx, db, statement("one_aspect"), p)
	if err = cmp.Or(err, beside.Wait()); err != nil || one.Count == 0 {
		return nil, err
	}
	one.Name = q.Aspect
	for i, start := range one.Starts {
		page.Windows = append(page.Windows,
			AspectWindow{start.UTC(), Mentions{one.Counts[i], one.Negatives[i], one.Positives[i]}})
	}
	return []aspectRow{one.aspectRow}, nil
}

// withSentences completes the rows. It drops one whose name is lost because its reviews were erased a moment ago.
func withSentences(ctx context.Context, db *database.DB, f Filter, rows []aspectRow) ([]Aspect, error) {
	var quotes []uint64
	for _, row := range rows {
		quotes = append(quotes, row.Quotes...)
	}
	found, err := findSentences(ctx, db, Filter{Products: f.Products, From: f.From, To: f.To}, quotes)
	names := map[uint64]string{}
	for key := range found {
		names[aspects.Hash(key.aspect)] = key.aspect
	}
	list := []Aspect{}
	for _, row := range rows {
		a := row.Aspect
		if a.Name = cmp.Or(a.Name, names[row.NameHash]); a.Name == "" {
			continue
		}
		if len(a.Spellings) == 0 {
			a.Spellings = []string{a.Name}
		}
		a.NegativeShare = float64(a.Negative) / float64(a.Count)
		a.Rising = a.rise() > 0
		a.Sentences = append(found.of(a.Name, schema.Negative, row.Quotes), found.of(a.Name, schema.Positive, row.Quotes)...)
		list = append(list, a)
	}
	return list, err
}

package insights

import (
	"cmp"
	"context"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"sentistream/internal/database"
	"sentistream/internal/query"
)

// An AgreementQuery compares the model's verdicts with the stars.
type AgreementQuery struct {
	Filter
	By Period
	// Limit is how many of the sharpest disagreements to list.
	Limit int
}

// Validate says what is wrong with the query.
func (q AgreementQuery) Validate() error {
	return cmp.Or(q.Filter.Validate(), q.By.validateDays(), Page{Limit: q.Limit}.Validate())
}

// Agreement covers the reviews that have stars.
type Agreement struct {
	Table         [5][5]uint64      `json:"table"    doc:"Reviews by stars (rows, 1 to 5, to the nearest star) and level (columns, 1 to 5)."`
	Compared      uint64            `json:"compared" doc:"Reviews whose stars take a side: 4 and up, or 2.5 and down."`
	Agreeing      uint64            `json:"agreeing" doc:"Of those, the ones whose label takes the same side."`
	By            Period            `json:"by"`
	Windows       []AgreementWindow `json:"windows"`
	Disagreements []Review          `json:"disagreements" doc:"Those whose score is furthest from their stars."`
}

// An AgreementWindow is the agreement in one period. A lasting fall means that the reviews have drifted from what the
// model knows.
type AgreementWindow struct {
	Start    time.Time `json:"window_start" ch:"window_start"`
	Compared uint64    `json:"compared"     ch:"compared"`
	Agreeing uint64    `json:"agreeing"     ch:"agreeing"`
	Undated  bool      `json:"-" ch:"undated"` // such a row counts only in the totals
}

type agreementCell struct {
	Stars   uint8  `ch:"stars"`
	Level   uint8  `ch:"level"`
	Reviews uint64 `ch:"reviews"`
}

// CompareWithStars reads the stored reviews.
func CompareWithStars(ctx context.Context, db *database.DB, q AgreementQuery) (a Agreement, err error) {
	if err := q.Validate(); err != nil {
		return a, err
	}
	var all errgroup.Group
	all.Go(func() error {
		page, err := ListReviews(ctx, db, ReviewQuery{Filter: q.Filter, Sort: "disagreement", Page: Page{Limit: q.Limit}})
		a.Disagreements = page.Reviews
		return err
	})
	all.Go(func() (err error) {
		if a.By, err = q.By.resolve(ctx, db, q.Filter); err != nil {
			return err
		}
		a.Windows, err = query.Rows[AgreementWindow](ctx, db, statement("agreement"),
			q.Params().With(query.Params{"by": string(a.By)}))
		for _, w := range a.Windows {
			a.Compared += w.Compared
			a.Agreeing += w.Agreeing
		}
		a.Windows = slices.DeleteFunc(a.Windows, func(w AgreementWindow) bool { return w.Undated })
		return err
	})
	all.Go(func() error {
		cells, err := query.Rows[agreementCell](ctx, db, statement("agreement_table"), q.Params())
		for _, c := range cells {
			a.Table[c.Stars-1][c.Level-1] = c.Reviews
		}
		return err
	})
	err = all.Wait()
	return a, err
}

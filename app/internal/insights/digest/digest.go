// Package digest sums up a period, for people who do not open the dashboard.
package digest

import (
	"cmp"
	"context"
	"slices"
	"time"

	"sentistream/app/internal/insights"
	"sentistream/internal/database"
)

const (
	day           = 24 * time.Hour
	defaultLength = 7 * day
)

// lastDay is where the times in the tables end.
var lastDay = time.Date(2106, 1, 1, 0, 0, 0, 0, time.UTC)

// A Query asks about the Filter's range, in whole days. An open range ends with the newest review, and is a week long.
type Query struct {
	insights.Filter
	// Limit is the length of each list.
	Limit int
}

// Validate says what is wrong with the query.
func (q Query) Validate() error {
	return cmp.Or(q.Filter.Validate(), insights.Page{Limit: q.Limit}.Validate())
}

// A Digest is what changed in a period. In its lists, the recent reviews are the period's, and the earlier ones are
// all before it.
type Digest struct {
	From     time.Time `json:"from"`
	To       time.Time `json:"to" doc:"The first moment after the period."`
	Scope    string    `json:"scope" doc:"The other filters, in words."`
	Period   Totals    `json:"period"`
	Previous Totals    `json:"previous" doc:"The same number of days before it."`

	SafetyTotal uint64                    `json:"safety_total" doc:"The period's credible reports of danger."`
	Safety      []insights.Report         `json:"safety" doc:"The newest of them."`
	New         []insights.ProductProblem `json:"new_problems" doc:"Two or more of the period's reviews report each, and none before."`
	Rising      []insights.ProductProblem `json:"rising_problems"`
	Falling     []insights.Product        `json:"falling_products"`
}

// Totals sum up some days.
type Totals struct {
	Reviews  uint64 `json:"reviews"`
	Negative uint64 `json:"negative"`
	Unscored uint64 `json:"unscored"`
}

// Make reads a Digest.
func Make(ctx context.Context, db *database.DB, q Query) (d Digest, err error) {
	if err := q.Validate(); err != nil {
		return d, err
	}
	upToEnd := q.Filter
	upToEnd.From, upToEnd.To = time.Time{}, time.Time{}
	d.Scope = upToEnd.String()
	trend, err := insights.Trends(ctx, db, insights.TrendQuery{Filter: upToEnd, By: insights.Day})
	if err != nil {
		return d, err
	}
	d.From, d.To = period(q.Filter, trend.Windows)
	d.Period = sum(trend.Windows, d.From, d.To)
	d.Previous = sum(trend.Windows, d.From.Add(-d.To.Sub(d.From)), d.From)

	upToEnd.To = d.To
	if d.New, d.Rising, err = insights.ChangedProblems(ctx, db, upToEnd, d.From, q.Limit); err != nil {
		return d, err
	}
	page := insights.Page{Limit: q.Limit}
	falling, err := insights.RankProducts(ctx, db,
		insights.ProductQuery{Filter: upToEnd, Sort: "falling", Since: d.From, Page: page})
	if err != nil {
		return d, err
	}
	d.Falling = falling.Products

	q.From, q.To = d.From, d.To
	danger, err := insights.ReadDangerTest(ctx, db)
	if err != nil {
		return d, err
	}
	d.Safety, d.SafetyTotal, err = danger.Reports(ctx, db, q.Filter, q.Limit)
	return d, err
}

func period(f insights.Filter, days []insights.Window) (from, to time.Time) {
	from, to = f.From.UTC().Truncate(day), f.To.UTC().Add(day-time.Nanosecond).Truncate(day)
	if f.To.IsZero() {
		newest := time.Now().UTC().Truncate(day)
		// A date in the future is wrong.
		for _, w := range slices.Backward(days) {
			if !w.Start.After(newest.Add(day)) {
				newest = w.Start.UTC()
				break
			}
		}
		to = slices.MaxFunc([]time.Time{newest, from}, time.Time.Compare).Add(day)
	}
	to = slices.MinFunc([]time.Time{to, lastDay}, time.Time.Compare)
	if f.From.IsZero() {
		from = to.Add(-defaultLength)
	}
	return from, to
}

func sum(days []insights.Window, from, to time.Time) (t Totals) {
	for _, w := range days {
		if !w.Start.Before(from) && w.Start.Before(to) {
			t.Reviews += w.Reviews
			t.Negative += w.Negative
			t.Unscored += w.Unscored
		}
	}
	return t
}

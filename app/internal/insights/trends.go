// Package insights is the read side: queries over the stored reviews, for the commands and the dashboard.
// ClickHouse does the aggregating.
package insights

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"sentistream/internal/database"
	"sentistream/internal/query"
)

// A Period is the length of a window. Minutes go by arrival; the others by review time, in UTC.
type Period string

// The periods.
const (
	// Auto is the shortest of Day, Week, Month and Year that gives a screenful of windows.
	Auto   Period = "auto"
	Minute Period = "minute"
	Day    Period = "day"
	Week   Period = "week"
	Month  Period = "month"
	Year   Period = "year"
)

var periods = []Period{Auto, Minute, Day, Week, Month, Year}

// A screenful is how many days or weeks Auto allows. It allows twice as many months, as years say too little.
const screenful = 36

// maxWindows limits a trend's length. There are fewer days than that between 1970 and 2106, so the limit only ever
// applies to minutes.
const maxWindows = 50_000

// A Window sums up the reviews of one period.
type Window struct {
	Start      time.Time `json:"window_start" ch:"window_start"`
	Reviews    uint64    `json:"reviews"      ch:"reviews"`
	Positive   uint64    `json:"positive"     ch:"positive"`
	Neutral    uint64    `json:"neutral"      ch:"neutral"`
	Negative   uint64    `json:"negative"     ch:"negative"`
	Unscored   uint64    `json:"unscored" ch:"unscored" doc:"Those without a verdict: they have no words, or no model knows their language. They are counted as neutral, and of level 3. Take them out of any share."`
	MeanScore  float64   `json:"mean_score"   ch:"mean_score"  doc:"From 0, negative, to 1, positive. Of the scored reviews, and 0.5 if there are none."`
	MeanRating *float64  `json:"mean_rating"  ch:"mean_rating" doc:"Null if no review has stars."`
}

// A Trend lists the windows that have reviews, oldest first.
type Trend struct {
	By      Period   `json:"by"`
	Product string   `json:"product_id,omitempty" doc:"If exactly one was chosen."`
	Windows []Window `json:"windows" doc:"Those that have reviews, oldest first. Of minutes, the last 50,000."`
	Undated *Window  `json:"undated,omitempty" doc:"The reviews without a time, if any stored review has one and no range is given. They are in no window but those of minutes, and this one's start means nothing."`
}

// A TrendQuery asks for sentiment over time. Its range counts every day, or minute, that it touches.
type TrendQuery struct {
	Filter
	By Period
}

// Validate says what is wrong with the query.
func (q TrendQuery) Validate() error { return cmp.Or(q.By.Validate(), q.Filter.Validate()) }

// Trends reads the windows that the sink keeps, and so also covers reviews that have expired.
// With any filter but products and a range it counts the stored reviews.
func Trends(ctx context.Context, db *database.DB, q TrendQuery) (trend Trend, err error) {
	if err := q.Validate(); err != nil {
		return trend, err
	}
	if q.By == Minute {
		return minuteTrend(ctx, db, q.Filter, maxWindows)
	}
	trend = newTrend(q.By, q.Filter)
	if trend.By, err = q.By.resolve(ctx, db, q.Filter); err != nil {
		return trend, err
	}
	p := q.dayParams().With(query.Params{"by": string(trend.By), "take": maxWindows})
	if trend.Windows, err = query.Rows[Window](ctx, db, q.overWindows("trends"), p); err != nil {
		return trend, err
	}
	slices.Reverse(trend.Windows)
	if q.hasRange() {
		return trend, nil
	}
	undated, err := query.Rows[Window](ctx, db, q.overWindows("trends"), p.With(query.Params{
		"by": "all", "undated_part": "only",
	}))
	if len(undated) > 0 {
		trend.Undated = &undated[0]
	}
	return trend, err
}

// minuteTrend returns the last minutes in which reviews arrived, up to a limit.
func minuteTrend(ctx context.Context, db *database.DB, f Filter, limit int) (trend Trend, err error) {
	f.From = f.From.Truncate(time.Minute)
	trends := f.overWindows("trends")
	if len(f.Products) > 0 {
		trends = fromReviews.Statement("trends")
	}
	trend = newTrend(Minute, f)
	trend.Windows, err = query.Rows[Window](ctx, db, trends, f.Params().With(query.Params{
		"by": string(Minute), "grain": "minute", "window_products": []string{""}, "undated_part": "with", "take": limit,
	}))
	slices.Reverse(trend.Windows)
	return trend, err
}

func newTrend(by Period, f Filter) Trend {
	if len(f.Products) == 1 {
		return Trend{By: by, Product: f.Products[0]}
	}
	return Trend{By: by}
}

// resolve turns Auto into a period.
func (p Period) resolve(ctx context.Context, db *database.DB, f Filter) (Period, error) {
	if p != Auto {
		return p, nil
	}
	days, err := f.days(ctx, db)
	switch {
	case Day.windowsOf(days.Starts) <= screenful:
		return Day, err
	case Week.windowsOf(days.Starts) <= screenful:
		return Week, err
	case Month.windowsOf(days.Starts) <= 2*screenful:
		return Month, err
	}
	return Year, err
}

// windowsOf counts the windows that hold these days, up to one more than two screenfuls.
func (p Period) windowsOf(days []time.Time) (n int) {
	var last string
	for _, day := range days {
		if p == Week {
			day = day.Truncate(7 * 24 * time.Hour) // Go's time began on a Monday
		}
		if label := p.Label(day); label != last {
			if n, last = n+1, label; n > 2*screenful {
				break
			}
		}
	}
	return n
}

// Label names a window of this period by its start.
func (p Period) Label(start time.Time) string {
	switch p {
	case Minute:
		return start.UTC().Format("2006-01-02 15:04")
	case Month:
		return start.UTC().Format("2006-01")
	case Year:
		return start.UTC().Format("2006")
	}
	return start.UTC().Format(time.DateOnly)
}

// Validate says whether p is one of the periods.
func (p Period) Validate() error {
	if !slices.Contains(periods, p) {
		return fmt.Errorf("no period %.20q; use minute, day, week, month, year or auto", string(p))
	}
	return nil
}

// validateDays is Validate for a query that goes by review time, and so has no minutes.
func (p Period) validateDays() error {
	return checkChoice("--by", string(p), string(Day), string(Week), string(Month), string(Year), string(Auto))
}

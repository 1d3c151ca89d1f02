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

const screenful = 36

// maxWindows is more than there are days between 1970 and 2106, so only minutes are ever cut short.
const maxWindows = 50_000

// A Window sums up the reviews of one period.
type Window struct {
	Start      time.Time `json:"window_start" ch:"window_start"`
	Reviews    uint64    `json:"reviews"      ch:"reviews"`
	Positive   uint64    `json:"positive"     ch:"positive"`
	Neutral    uint64    `json:"neutral"      ch:"neutral"`
	Negative   uint64    `json:"negative"     ch:"negative"`
	MeanScore  float64   `json:"mean_score"   ch:"mean_score"  doc:"From 0, negative, to 1, positive."`
	MeanRating *float64  `json:"mean_rating"  ch:"mean_rating" doc:"Null if no review has stars."`
}

// A Trend lists the windows that have reviews, oldest first.
type Trend struct {
	By      Period   `json:"by"`
	Product string   `json:"product_id,omitempty"`
	Windows []Window `json:"windows" doc:"Those that have reviews, oldest first. Of minutes, the last 50,000."`
}

// A TrendQuery asks for sentiment over time. Its range counts every day, or minute, that it touches.
type TrendQuery struct {
	Filter
	By Period
}

// Validate says what is wrong with the query.
func (q TrendQuery) Validate() error { return cmp.Or(q.By.Validate(), q.Filter.Validate()) }

// Trends reads the windows that the sink keeps, and so also covers reviews that have expired.
func Trends(ctx context.Context, db *database.DB, q TrendQuery) (trend Trend, err error) {
	if err := q.Validate(); err != nil {
		return trend, err
	}
	if q.By, err = q.By.resolve(ctx, db, q.Filter); err != nil {
		return trend, err
	}
	step := 24 * time.Hour
	if q.By == Minute {
		step = time.Minute
	}
	q.From = q.From.Truncate(step)
	sql, grain := "trends", "day"
	switch {
	case q.By == Minute && q.Product != "":
		sql = "product_minutes"
	case q.By == Minute:
		grain = "minute"
	case q.Product != "":
		grain = "product_day"
	}
	trend = Trend{By: q.By, Product: q.Product}
	trend.Windows, err = query.Rows[Window](
		ctx,
		db,
		statement(sql),
		q.Params().With(query.Params{"by": string(q.By), "grain": grain, "take": maxWindows}),
	)
	slices.Reverse(trend.Windows)
	return trend, err
}

// resolve turns Auto into a period.
func (p Period) resolve(ctx context.Context, db *database.DB, f Filter) (Period, error) {
	if p != Auto {
		return p, nil
	}
	days, err := daysOf(ctx, db, f)
	for _, by := range []Period{Day, Week, Month} {
		if by.windowsOf(days.Starts) <= screenful {
			return by, err
		}
	}
	return Year, err
}

// windowsOf counts the windows that hold these days, up to one more than a screenful.
func (p Period) windowsOf(days []time.Time) (n int) {
	var last string
	for _, day := range days {
		if p == Week {
			day = day.Truncate(7 * 24 * time.Hour) // Go's time began on a Monday
		}
		if label := p.Label(day); label != last {
			if n, last = n+1, label; n > screenful {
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

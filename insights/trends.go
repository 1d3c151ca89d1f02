// Package insights answers questions about stored reviews. ClickHouse does the aggregating.
package insights

import (
	"context"
	_ "embed"
	"fmt"
	"slices"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"

	"sentistream/internal/database"
)

var (
	//go:embed trends.sql
	trendsSQL string
	//go:embed product_minutes.sql
	productMinutesSQL string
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

// Periods lists them all.
var Periods = []Period{Auto, Minute, Day, Week, Month, Year}

const screenful = 36

// A Window sums up the reviews of one period.
type Window struct {
	Start      time.Time `json:"window_start" ch:"window_start"`
	Reviews    uint64    `json:"reviews"      ch:"reviews"`
	Positive   uint64    `json:"positive"     ch:"positive"`
	Neutral    uint64    `json:"neutral"      ch:"neutral"`
	Negative   uint64    `json:"negative"     ch:"negative"`
	MeanScore  float64   `json:"mean_score"   ch:"mean_score"`
	MeanRating *float64  `json:"mean_rating"  ch:"mean_rating"` // nil if none has stars
}

// A Trend lists the windows that have reviews, oldest first.
type Trend struct {
	By      Period   `json:"by"`
	Product string   `json:"product_id,omitempty"`
	Windows []Window `json:"windows"`
}

// Trends returns the trend of one product, or of all if product is "".
func Trends(ctx context.Context, db *database.DB, by Period, product string) (trend Trend, err error) {
	if by == Auto {
		for _, by := range []Period{Day, Week, Month, Year} {
			if trend, err = Trends(ctx, db, by, product); err != nil || len(trend.Windows) <= screenful {
				break
			}
		}
		return trend, err
	}
	sql, grain := trendsSQL, "day"
	switch {
	case by.Validate() != nil:
		return trend, by.Validate()
	case by == Minute && product != "":
		sql = productMinutesSQL
	case by == Minute:
		grain = "minute"
	case product != "":
		grain = "product_day"
	}
	trend = Trend{By: by, Product: product, Windows: []Window{}}
	err = db.Select(ctx, &trend.Windows, sql,
		clickhouse.Named("by", string(by)), clickhouse.Named("grain", grain), clickhouse.Named("product", product))
	return trend, db.Explain(err)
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

// Validate says whether p is one of Periods.
func (p Period) Validate() error {
	if !slices.Contains(Periods, p) {
		return fmt.Errorf("no period %.20q; use minute, day, week, month, year or auto", string(p))
	}
	return nil
}

package insights

import (
	"context"
	"time"

	"sentistream/internal/database"
	"sentistream/internal/query"
)

// A review without a time is stored under the time of its arrival. That is right for a live stream that gives no
// times. Beside reviews that have times, it would pass for one of today. Such a review is then kept apart: it
// counts in totals, but belongs to no period, and is neither recent nor earlier.

// rangeTotals counts the reviews of all products in a Filter's range of days.
type rangeTotals struct {
	Reviews  uint64 `ch:"reviews"`
	Negative uint64 `ch:"negative"`
	Unscored uint64 `ch:"unscored"`
	Undated  uint64 `ch:"undated"`
}

func (t rangeTotals) undatedApart() bool { return t.Undated > 0 && t.Undated < t.Reviews }

// A chosenRange is a Filter, with what is known of the reviews in its range.
type chosenRange struct {
	Filter
	rangeTotals
}

func (f Filter) inspect(ctx context.Context, db *database.DB) (chosenRange, error) {
	p := f.wholeDays().Params().With(query.Params{"grain": "day", "product": ""})
	totals, err := query.Row[rangeTotals](ctx, db, f.overWindows("range_totals"), p)
	return chosenRange{f, totals}, err
}

func (f Filter) wholeDays() Filter {
	f.From = f.From.Truncate(24 * time.Hour)
	return f
}

func (s chosenRange) params() query.Params {
	return s.Params().With(query.Params{"undated_apart": s.undatedApart()})
}

// dayParams chooses the daily windows that the range touches.
func (s chosenRange) dayParams() query.Params {
	s.Filter = s.wholeDays()
	grain := "day"
	if s.Product != "" {
		grain = "product_day"
	}
	undated := "with"
	if s.undatedApart() {
		undated = "without"
	}
	return s.params().With(query.Params{"grain": grain, "undated_part": undated})
}

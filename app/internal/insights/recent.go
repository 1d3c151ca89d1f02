package insights

import (
	"context"
	"time"

	"sentistream/internal/database"
	"sentistream/internal/query"
)

// What counts as recent follows the reviews and not the clock, so that it means something in a replay.
const (
	recentSpan    = 30 * 24 * time.Hour
	recentReviews = 2000
	recentShare   = 0.2
)

// A span is what a Filter's reviews look like as a whole.
type span struct {
	negativeShare float64
	// since is where the recent days begin: back from the newest until they hold a fifth of the reviews,
	// or both 30 days and 2,000 reviews. It is zero if no day comes before them.
	since time.Time
}

// days are the daily windows, oldest first, as columns: those are read far faster than thousands of rows.
type days struct {
	Starts   []time.Time `ch:"starts"`
	Reviews  []uint64    `ch:"reviews"`
	Negative uint64      `ch:"negative"`
}

func daysOf(ctx context.Context, db *database.DB, f Filter) (days, error) {
	f.From = f.From.Truncate(24 * time.Hour)
	return query.Row[days](ctx, db, statement("days"), f.Params())
}

func spanOf(ctx context.Context, db *database.DB, f Filter) (s span, err error) {
	d, err := daysOf(ctx, db, f)
	if err != nil || len(d.Starts) == 0 {
		return s, err
	}
	var all, recent uint64
	for _, n := range d.Reviews {
		all += n
	}
	s.negativeShare = float64(d.Negative) / float64(all)
	for newest, i := len(d.Starts)-1, len(d.Starts)-1; i > 0; i-- {
		if recent >= recentReviews && d.Starts[newest].Sub(d.Starts[i]) >= recentSpan ||
			float64(recent) >= recentShare*float64(all) {
			break
		}
		s.since = d.Starts[i]
		recent = recent + d.Reviews[i]
	}
	return s, nil
}

func orNil(t time.Time) *time.Time {
	if t.IsZero() {
		return nil
	}
	return &t
}

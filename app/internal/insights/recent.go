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

// days are the daily windows, oldest first, as columns: those are read far faster than thousands of rows.
type days struct {
	Starts  []time.Time `ch:"starts"`
	Reviews []uint64    `ch:"reviews"`
	// BeforeFuture is how many of the days come before those with wrong dates in the future.
	BeforeFuture uint64 `ch:"before_future"`
}

func (f Filter) days(ctx context.Context, db *database.DB) (days, error) {
	return query.Row[days](ctx, db, f.overWindows("days"), f.dayParams())
}

// recentFrom returns where the recent days begin, unless that is given. They reach back from the newest until they hold
// a fifth of the reviews, or both 30 days and 2,000 reviews. It returns the zero time if no day comes before them.
func (f Filter) recentFrom(ctx context.Context, db *database.DB, given time.Time) (since time.Time, err error) {
	if !given.IsZero() {
		return given, nil
	}
	d, err := f.days(ctx, db)
	var all, recent uint64
	for _, n := range d.Reviews[:d.BeforeFuture] {
		all += n
	}
	newest := int(d.BeforeFuture) - 1
	for i := newest; i > 0; i-- {
		longEnough := recent >= recentReviews && d.Starts[newest].Sub(d.Starts[i]) >= recentSpan
		if longEnough || float64(recent) >= recentShare*float64(all) {
			break
		}
		since = d.Starts[i]
		recent += d.Reviews[i]
	}
	return since, err
}

func orNil(t time.Time) *time.Time {
	if t.IsZero() {
		return nil
	}
	return &t
}

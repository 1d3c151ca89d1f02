package insights

import (
	"context"
	"slices"
	"time"

	"sentistream/internal/database"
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

func spanOf(ctx context.Context, db *database.DB, f Filter) (s span, err error) {
	days, err := Trends(ctx, db, TrendQuery{f, Day})
	if err != nil || len(days.Windows) == 0 {
		return s, err
	}
	var all, negative, recent uint64
	for _, day := range days.Windows {
		all, negative = all+day.Reviews, negative+day.Negative
	}
	s.negativeShare = float64(negative) / float64(all)
	newest := days.Windows[len(days.Windows)-1].Start
	for _, day := range slices.Backward(days.Windows[1:]) {
		if recent >= recentReviews && newest.Sub(day.Start) >= recentSpan || float64(recent) >= recentShare*float64(all) {
			break
		}
		s.since, recent = day.Start, recent+day.Reviews
	}
	return s, nil
}

func orNil(t time.Time) *time.Time {
	if t.IsZero() {
		return nil
	}
	return &t
}

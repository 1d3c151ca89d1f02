package sinks

import (
	"context"
	"errors"
	"math"

	"sentistream/internal/database"
	"sentistream/internal/query"
)

// A Drift says how the windows differ from a recount of the stored reviews.
type Drift struct {
	// Differs is set if a window is wrong. Expired reviews, obsolete rows and batches that wait to be folded do not set
	// it.
	Differs bool
	// Expired counts the reviews that retention has removed, and that the windows rightly still count.
	Expired int64
	// Missing counts the other reviews that the windows count, and that are not stored.
	Missing int64
	// MissingBySource says where those came from. It lacks the reviews that a sink of version 6 or earlier folded.
	MissingBySource map[string]int64
}

// A windowGroup is the windows that are summed together; see recount_sums in shared.sql.
type windowGroup struct {
	Grain     string `ch:"grain"`
	Expirable bool   `ch:"expirable"`
	Input     string `ch:"input"`
}

type windowSums struct {
	windowGroup
	Reviews    int64   `ch:"total"`
	CountsHash uint64  `ch:"counts_hash"`
	SumsHash   float64 `ch:"sums_hash"`
	Through    uint64  `ch:"through"`
}

type recountState struct {
	Swept         uint64 `ch:"swept"`
	ExpiredBefore uint32 `ch:"expired_before"`
}

// Recount compares every window with the stored reviews, in constant memory. Sinks may run meanwhile.
// Once reviews have expired, a day's window cannot be recounted, and only the totals of the days are compared.
func Recount(ctx context.Context, db *database.DB) (Drift, error) {
	ctx = consistent(ctx, "")
	days, err := Retention(ctx, db)
	if err != nil {
		return Drift{}, err
	}
	readState := func() (recountState, error) {
		return query.Row[recountState](ctx, db, statement("recount_state"), query.Params{"days": days})
	}
	const tries = 5
	for range tries {
		before, err := readState()
		if err != nil {
			return Drift{}, err
		}
		drift, folded, err := recount(ctx, db, query.Params{"expired_before": before.ExpiredBefore})
		if err != nil || !drift.Differs {
			return drift, err
		}
		// A row that was replaced and swept after the windows were read would pass for a loss.
		if after, err := readState(); err != nil || after.Swept <= max(folded, before.Swept) {
			return drift, err
		}
	}
	return Drift{}, errors.New("reviews were replaced during each recount of the windows; try again when fewer change")
}

// recount also returns the last batch that the windows had counted.
func recount(ctx context.Context, db *database.DB, p query.Params) (Drift, uint64, error) {
	windows, err := query.Rows[windowSums](ctx, db, statement("recount_windows"), p)
	if err != nil {
		return Drift{}, 0, err
	}
	through := map[string]uint64{}
	for _, w := range windows {
		through[w.Grain] = max(through[w.Grain], w.Through)
	}
	p = p.With(query.Params{
		"folded": through[allMark], "undated_folded": through[undatedMark], "unscored_folded": through[unscoredMark],
	})
	stored, err := query.Rows[windowSums](ctx, db, statement("recount_reviews"), p)
	return compareSums(windows, stored), through[allMark], err
}

func compareSums(windows, stored []windowSums) Drift {
	surplus := map[windowGroup]windowSums{}
	for _, w := range windows {
		surplus[w.windowGroup] = w
	}
	var reviews int64
	for _, s := range stored {
		w := surplus[s.windowGroup]
		w.Reviews -= s.Reviews
		w.CountsHash -= s.CountsHash
		w.SumsHash -= s.SumsHash
		surplus[s.windowGroup] = w
		reviews = max(reviews, s.Reviews)
	}
	drift := Drift{
		Expired:         max(surplus[windowGroup{Grain: "minute", Expirable: true}].Reviews, 0),
		Missing:         max(surplus[windowGroup{Grain: "minute"}].Reviews, 0),
		MissingBySource: map[string]int64{},
	}
	tolerance := 1e-6 + 1e-9*float64(reviews) // sums of floats depend on their order
	for group, s := range surplus {
		equal := s.Reviews == 0 && s.CountsHash == 0 && !(math.Abs(s.SumsHash) > tolerance)
		switch group.Grain {
		case "minute":
			drift.Differs = drift.Differs || !equal && (!group.Expirable || drift.Expired == 0)
		case "day", "product_day":
			drift.Differs = drift.Differs || !equal && drift.Expired == 0 || s.Reviews != drift.Expired
		case "undated_day", "undated_product_day":
			drift.Differs = drift.Differs || !equal && drift.Expired == 0 || s.Reviews < 0 || s.Reviews > drift.Expired
		case "source":
			if s.Reviews > 0 && !group.Expirable {
				drift.MissingBySource[group.Input] = s.Reviews
			}
		}
	}
	return drift
}

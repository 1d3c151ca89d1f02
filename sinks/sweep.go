package sinks

import (
	"context"
	"crypto/rand"
	"log/slog"
	"sync/atomic"
	"time"

	"sentistream/internal/database"
	"sentistream/internal/query"
	"sentistream/internal/retry"
)

// sweepRows bounds the memory of one sweep. It is a variable for the tests.
var sweepRows = 2_000_000

// Sweep brings the windows up to date, and then removes the obsolete rows of reviews: those that have been replaced,
// and those that only mark a delete. Plain SQL then sees one row for each review. ClickHouse rewrites each part that
// holds such a row, which can take minutes.
//
// Each step can be repeated, by any process and at any time.
func Sweep(ctx context.Context, db *database.DB) error {
	at, err := fold(ctx, db) // a row must be subtracted before it goes
	if err != nil {
		return err
	}
	for {
		step, err := query.Row[struct {
			After   uint64 `ch:"after"`
			Through uint64 `ch:"through"`
		}](consistent(ctx, ""), db, statement("sweep_step"), query.Params{"folded": at.Folded, "most_rows": sweepRows})
		if err != nil || step.Through == 0 {
			return err
		}
		if err := sweepBatches(ctx, db, query.Params{"after": step.After, "through": step.Through}); err != nil {
			return err
		}
	}
}

// sweepBatches removes what the changes in a range of batches have made obsolete.
func sweepBatches(ctx context.Context, db *database.DB, batches query.Params) error {
	insert := func(name string) error { return query.Exec(consistent(ctx, rand.Text()), db, statement(name), batches) }
	if err := insert("sweep_keep_deletions"); err != nil {
		return err
	}
	if err := insert("sweep_list"); err != nil {
		return err
	}
	if err := mutate(ctx, db, mutation{"reviews", "DELETE", statement("sweep_listed"), batches}); err != nil {
		return err
	}
	return insert("sweep_finished")
}

const (
	// A sink sweeps once it has been idle for so long, or has been busy for so long since a change.
	sweepWhenIdle, sweepWhenBusy = time.Second, time.Minute
	// After a sweep it rests restFactor times as long as the sweep took, so that a trickle of edits leaves ClickHouse
	// time for other work, and for at least shortestRest, so that a backup or a recount fits between two sweeps.
	restFactor, shortestRest = 3, 5 * time.Second
)

// A sweeper sweeps beside a sink, off the path of its batches.
type sweeper struct {
	lastBatch, firstChange atomic.Int64 // in Unix nanoseconds; firstChange is 0 if nothing waits
}

// note tells the sweeper of a batch that has been stored.
func (s *sweeper) note(hasChanges bool) {
	now := time.Now().UnixNano()
	s.lastBatch.Store(now)
	if hasChanges {
		s.firstChange.CompareAndSwap(0, now)
	}
}

func (s *sweeper) isDue() bool {
	since := func(moment *atomic.Int64) time.Duration { return time.Since(time.Unix(0, moment.Load())) }
	return s.firstChange.Load() != 0 && (since(&s.lastBatch) >= sweepWhenIdle || since(&s.firstChange) >= sweepWhenBusy)
}

// run sweeps until ctx ends.
func (s *sweeper) run(ctx context.Context, db *database.DB) {
	const lookEvery = 200 * time.Millisecond
	s.note(true) // an earlier process may have left some
	for rest := lookEvery; retry.Sleep(ctx, rest) == nil; {
		rest = lookEvery
		if !s.isDue() {
			continue
		}
		s.firstChange.Store(0)
		began := time.Now()
		err := retry.Do(ctx, "removing replaced reviews", func() error { return Sweep(ctx, db) })
		if retry.IsPermanent(err) {
			slog.Error("replaced reviews stay in the table reviews; the view current_reviews leaves them out", "error", err)
		}
		rest = max(restFactor*time.Since(began), shortestRest)
	}
}

package sinks

import (
	"context"
	"log/slog"
	"maps"
	"slices"
	"time"

	"sentistream/internal/database"
	"sentistream/internal/erasure"
	"sentistream/internal/retry"
	"sentistream/schema"
)

// attemptTimeout ends a try at a batch whose reply will never come.
const attemptTimeout = time.Minute

// A batch holds the rows of one poll, by id. Of two events with one id, the first counts.
type batch struct {
	reviews  map[string]review
	rejects  map[string]reject
	products []listing
	ingested []time.Time
	counts   Counts

	// The ids of the reviews and the rejects that were dropped because they have been erased.
	erased, erasedRejects []string
}

// A writer stores batches, one at a time.
type writer struct {
	filter idFilter

	tombstones     erasure.Set
	tombstoneCount uint64 // rows of erasures, when tombstones was read
}

// start finishes what an earlier process may have left half done, and reads the stored ids.
func (w *writer) start(ctx context.Context, db *database.DB) error {
	var erasures erasureState
	err := persist(ctx, func(ctx context.Context) error {
		// A sink may have died between a batch and its windows, and that batch may never come again.
		at, err := fold(ctx, db)
		if err != nil {
			return err
		}
		if erasures, err = readErasureState(ctx, db); err != nil {
			return err
		}
		if err := w.refreshTombstones(ctx, db, at); err != nil {
			return err
		}
		return w.filter.catchUp(ctx, db, at.LastBatch)
	})
	if err != nil || erasures.CarriedOut >= erasures.Tombstones {
		return err
	}
	slog.Info("finishing an erasure")
	return finishErasures(ctx, db)
}

// store returns when the batch and its windows are queryable, and adds to its counts.
func (w *writer) store(ctx context.Context, db *database.DB, b *batch) error {
	distinct := len(b.reviews)
	reviewsAdded, rejectsAdded := appended{duplicates: -1}, appended{duplicates: -1}
	var missedErasure bool
	err := persist(ctx, func(ctx context.Context) (err error) {
		if err := storeProducts(ctx, db, b.products); err != nil {
			return err
		}
		if err := reviews.append(ctx, db, b.reviews, w.screenReviews(db, b), &reviewsAdded); err != nil {
			return err
		}
		w.filter.addBatch(reviewsAdded.batch, maps.Keys(b.reviews))
		if err := rejects.append(ctx, db, b.rejects, w.screenRejects(db, b), &rejectsAdded); err != nil {
			return err
		}
		at := reviewsAdded.at
		if reviewsAdded.batch == 0 {
			at, err = fold(ctx, db)
		} else {
			at, err = foldFrom(ctx, db, at)
		}
		if err != nil {
			return err
		}
		missedErasure, err = w.missedErasure(ctx, db, at, b)
		return err
	})
	if err != nil {
		return err
	}
	duplicates := max(reviewsAdded.duplicates, 0)
	b.counts.Duplicates += int64(duplicates)
	b.counts.Erased = int64(len(b.erased))
	b.counts.Stored = int64(distinct - duplicates - len(b.erased))
	if missedErasure {
		return finishErasures(ctx, db)
	}
	return nil
}

// screenReviews drops the erased reviews, and leaves only the filter's suspects to be looked up.
func (w *writer) screenReviews(db *database.DB, b *batch) screen {
	return func(ctx context.Context, at position) ([]string, error) {
		if err := w.refreshTombstones(ctx, db, at); err != nil {
			return nil, err
		}
		for id, r := range b.reviews {
			if w.tombstones.Covers(r) {
				delete(b.reviews, id)
				b.erased = append(b.erased, id)
			}
		}
		if err := w.filter.catchUp(ctx, db, at.LastBatch); err != nil {
			return nil, err
		}
		return w.filter.suspects(maps.Keys(b.reviews)), nil
	}
}

// screenRejects drops the rejects that hold erased reviews. Rejects are few, so all others are looked up.
func (w *writer) screenRejects(db *database.DB, b *batch) screen {
	return func(ctx context.Context, at position) ([]string, error) {
		if err := w.refreshTombstones(ctx, db, at); err != nil {
			return nil, err
		}
		for id, r := range b.rejects {
			if w.tombstones.Covers(r) {
				delete(b.rejects, id)
				b.erasedRejects = append(b.erasedRejects, id)
			}
		}
		return slices.Collect(maps.Keys(b.rejects)), nil
	}
}

func (w *writer) refreshTombstones(ctx context.Context, db *database.DB, at position) error {
	if at.Tombstones == w.tombstoneCount {
		return nil
	}
	tombstones, err := erasure.Load(ctx, db)
	if err != nil {
		return db.Diagnose(err)
	}
	w.tombstones, w.tombstoneCount = tombstones, at.Tombstones
	// If the last batch was erased whole, a rebuild of the windows frees its number for other ids.
	w.filter.release()
	return nil
}

// missedErasure reports whether the tables may hold an erased review from this batch. That happens when an erasure
// is recorded between a sink's screening and its insert. The sink then sees the tombstone after its insert. If it
// dies first, the batch comes again, and the next sink finds one of the dropped rows stored.
func (w *writer) missedErasure(ctx context.Context, db *database.DB, at position, b *batch) (bool, error) {
	if err := w.refreshTombstones(ctx, db, at); err != nil || len(w.tombstones) == 0 {
		return false, err
	}
	if coversAny(w.tombstones, b.reviews) || coversAny(w.tombstones, b.rejects) {
		return true, nil
	}
	stored := false
	found := func(string) { stored = true }
	if err := reviews.lookUp(ctx, db, b.erased, 0, found); err != nil {
		return false, db.Diagnose(err)
	}
	err := rejects.lookUp(ctx, db, b.erasedRejects, 0, found)
	return stored, db.Diagnose(err)
}

func coversAny[E schema.Event](tombstones erasure.Set, rows map[string]E) bool {
	for _, row := range rows {
		if tombstones.Covers(row) {
			return true
		}
	}
	return false
}

// persist repeats a write until it succeeds. Each attempt carries on from where the one before it failed.
func persist(ctx context.Context, write func(context.Context) error) error {
	return retry.Do(ctx, "writing to ClickHouse", func() error {
		ctx, cancel := context.WithTimeout(ctx, attemptTimeout)
		defer cancel()
		return write(ctx)
	})
}

// finishErasures has no timeout, since it rewrites parts of any size.
func finishErasures(ctx context.Context, db *database.DB) error {
	return retry.Do(ctx, "finishing an erasure", func() error { return FinishErasures(ctx, db) })
}

package sinks

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"

	"sentistream/internal/database"
	"sentistream/internal/erasure"
	"sentistream/internal/query"
	"sentistream/internal/retry"
	"sentistream/internal/versions"
	"sentistream/schema"
)

// attemptTimeout ends a try at a batch whose reply will never come.
const attemptTimeout = time.Minute

// A batch holds the events of one poll, and how far they have been stored.
type batch struct {
	reviews  []review // in order of arrival
	rejects  []reject
	products []listing
	ingested []time.Time

	// counts come from the first plan. A later one also finds what an insert has stored without hearing so.
	counts  Counts
	counted bool
	stored  *appended[reviewRow]
}

// A writer stores batches, one at a time.
type writer struct {
	filter idFilter
	// erasing marks the writer of an erasure. Its deletes pass the tombstones, and are too few to need the filter.
	erasing bool
	fenced  bool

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
		return w.catchUp(ctx, db, at)
	})
	if err != nil || erasures.CarriedOut >= erasures.Tombstones {
		return err
	}
	slog.Info("finishing an erasure")
	return retry.Do(ctx, "finishing an erasure", func() error { return FinishErasures(ctx, db) })
}

// store returns when the batch and its windows are queryable, and adds to its counts.
func (w *writer) store(ctx context.Context, db *database.DB, b *batch) error {
	var missedErasure bool
	err := persist(ctx, func(ctx context.Context) (err error) {
		if err := storeProducts(ctx, db, b.products); err != nil {
			return err
		}
		if err := w.storeReviews(ctx, db, b); err != nil {
			return err
		}
		missedErasure, err = w.storeRejects(ctx, db, b.rejects)
		return err
	})
	if err != nil || !missedErasure {
		return err
	}
	return retry.Do(ctx, "erasing rejects", func() error { return eraseRejects(ctx, db) })
}

// storeReviews can be called again after an error, and carries on from there.
func (w *writer) storeReviews(ctx context.Context, db *database.DB, b *batch) (err error) {
	if b.stored == nil {
		plan := func(ctx context.Context, at position) ([]reviewRow, error) { return w.planReviews(ctx, db, at, b) }
		if b.stored, err = reviews.append(ctx, db, plan); err != nil {
			return err
		}
		w.filter.addBatch(b.stored.at.LastBatch, b.stored.rows)
	}
	var onlyNew uint64
	if len(b.stored.rows) > 0 && !slices.ContainsFunc(b.stored.rows, reviewRow.isChange) {
		onlyNew = b.stored.at.LastBatch
	}
	_, err = foldFrom(ctx, db, b.stored.at, onlyNew)
	return err
}

// catchUp reads the tombstones and the ids that other processes have added.
func (w *writer) catchUp(ctx context.Context, db *database.DB, at position) error {
	if w.erasing {
		return nil
	}
	if err := w.refreshTombstones(ctx, db, at); err != nil {
		return err
	}
	return w.filter.catchUp(ctx, db, at.LastBatch)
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
	return nil
}

// planReviews returns one row for each review that the batch adds, replaces or deletes.
func (w *writer) planReviews(ctx context.Context, db *database.DB, at position, b *batch) ([]reviewRow, error) {
	if err := w.catchUp(ctx, db, at); err != nil {
		return nil, err
	}
	events := query.Column(b.reviews, func(r review) *schema.Review { return &r.Review })
	index, err := versions.LookUp(ctx, db, events, w.filter.suspects)
	if err != nil {
		return nil, fmt.Errorf("look up stored ids: %w", err)
	}
	rows, counts := w.decide(index, b)
	if !b.counted {
		b.counts.add(counts)
		b.counted = true
	}
	if !w.fenced && slices.ContainsFunc(rows, reviewRow.isChange) {
		if err := fenceOutEarlierSinks(ctx, db); err != nil {
			return nil, err
		}
		w.fenced = true
	}
	return rows, index.SaveKeys(ctx, db)
}

func (w *writer) decide(index *versions.Index, b *batch) (rows []reviewRow, counts Counts) {
	rows = make([]reviewRow, 0, len(b.reviews))
	places := make(map[string]int, len(b.reviews)) // in rows, by id
	for _, event := range b.reviews {
		d := index.Decide(&event.Review)
		if w.tombstones.CoversAs(d.ID, &event.Review) {
			counts.Erased++
			continue
		}
		counts.count(d.Outcome)
		if d.Outcome == versions.Ambiguous {
			b.rejects = append(b.rejects, ambiguousKey(event))
		}
		latest := index.Apply(&event.Review, d)
		if !d.Store {
			continue
		}
		if place, found := places[d.ID]; found {
			rows[place] = newRow(event, d, latest)
		} else {
			places[d.ID] = len(rows)
			rows = append(rows, newRow(event, d, latest))
		}
	}
	return rows, counts
}

func ambiguousKey(event review) reject {
	payload := schema.Append(nil, event)
	return &schema.Reject{
		ID:    schema.DeriveID(schema.StageSink, event.ID),
		Stage: schema.StageSink,
		Reason: fmt.Sprintf("several stored reviews have the key %.40q, so it is not clear which one this changes; "+
			"send the product too, or the review_id as the table has it", event.SourceKey),
		Source:   event.Source,
		Position: event.Position,
		ReviewID: event.ID,
		Payload:  payload[:min(len(payload), schema.MaxPayloadBytes)],
	}
}

// storeRejects stores those that are new, and that hold no erased review.
//
// It reports whether the table may hold an erased one all the same. That happens when an erasure is recorded between
// the plan and the insert, and the sink then sees the tombstone afterwards. If it dies first, the batch comes again.
func (w *writer) storeRejects(ctx context.Context, db *database.DB, all []reject) (missedErasure bool, err error) {
	if len(all) == 0 {
		return false, nil
	}
	_, err = rejects.append(ctx, db, func(ctx context.Context, at position) ([]reject, error) {
		if err := w.refreshTombstones(ctx, db, at); err != nil {
			return nil, err
		}
		taken, err := storedRejects(ctx, db, all)
		return slices.DeleteFunc(slices.Clone(all), func(r reject) bool {
			isNew := !taken[r.ID]
			taken[r.ID] = true
			return !isNew || w.tombstones.Covers(r)
		}), err
	})
	if err != nil {
		return false, err
	}
	at, err := rejects.locate(ctx, db)
	if err != nil {
		return false, err
	}
	if err := w.refreshTombstones(ctx, db, at); err != nil {
		return false, err
	}
	erased := slices.DeleteFunc(slices.Clone(all), func(r reject) bool { return !w.tombstones.Covers(r) })
	stored, err := storedRejects(ctx, db, erased)
	return len(stored) > 0, err
}

func storedRejects(ctx context.Context, db *database.DB, some []reject) (map[string]bool, error) {
	stored := map[string]bool{}
	if len(some) == 0 {
		return stored, nil
	}
	hashes := query.Column(some, func(r reject) uint64 { return xxhash.Sum64String(r.ID) })
	ids, err := query.Value[[]string](consistent(ctx, ""), db, statement("stored_rejects").WithNumbers(hashes), nil)
	for _, id := range ids {
		stored[id] = true
	}
	return stored, err
}

// persist repeats a write until it succeeds. Each attempt carries on from where the one before it failed.
func persist(ctx context.Context, write func(context.Context) error) error {
	return retry.Do(ctx, "writing to ClickHouse", func() error {
		ctx, cancel := context.WithTimeout(ctx, attemptTimeout)
		defer cancel()
		return write(ctx)
	})
}

package sinks

import (
	"context"
	"crypto/rand"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"sentistream/internal/database"
	"sentistream/internal/erasure"
	"sentistream/internal/query"
	"sentistream/schema"
)

// idsPerStatement bounds the length of a statement that lists ids.
const idsPerStatement = 10_000

// lastVersion is a delete that no version can follow.
var lastVersion = schema.Version{
	UpdatedAt: time.Date(2105, 12, 31, 23, 59, 59, 999e6, time.UTC),
	Sequence:  math.MaxInt64,
	Replaces:  true,
	Deleted:   true,
}

type erasureState struct {
	Tombstones uint64 `ch:"tombstones"`
	CarriedOut uint64 `ch:"carried_out"`
}

func readErasureState(ctx context.Context, db *database.DB) (erasureState, error) {
	return query.Row[erasureState](consistent(ctx, ""), db, statement("erase_state"), nil)
}

// FinishErasures removes everything that the tombstones cover from the reviews, the windows, the rejects, the
// alerts and the analyses. The reviews go as any deleted ones do, with a Sweep at once.
func FinishErasures(ctx context.Context, db *database.DB) error {
	w := &writer{erasing: true}
	tombstones, err := w.settleTombstones(ctx, db)
	if err != nil {
		return err
	}
	if tombstones == 0 {
		return Sweep(ctx, db)
	}
	if err := removeCopies(ctx, db, true); err != nil { // first, while the reviews still name their products
		return err
	}
	ids, err := query.Value[[]string](consistent(ctx, ""), db, statement("erased_reviews"), nil)
	if err != nil {
		return err
	}
	for some := range slices.Chunk(ids, idsPerStatement) {
		if err := w.deleteForGood(ctx, db, some...); err != nil {
			return err
		}
	}
	if err := Sweep(ctx, db); err != nil {
		return err
	}
	if err := eraseRejects(ctx, db); err != nil {
		return err
	}
	return query.Exec(consistent(ctx, rand.Text()), db, statement("erase_finished"),
		query.Params{"tombstones": tombstones})
}

// settleTombstones makes sure that no sink can still store a covered review, and gives each one that is stored a
// tombstone of its own. It returns the number of tombstones for which that holds.
func (w *writer) settleTombstones(ctx context.Context, db *database.DB) (settled uint64, err error) {
	for {
		state, err := readErasureState(ctx, db)
		if err != nil || state.Tombstones == settled {
			return settled, err
		}
		settled = state.Tombstones
		// This takes a batch number. A sink that planned its batch without the tombstones thus loses, and plans again.
		if err := w.deleteForGood(ctx, db, rand.Text()); err != nil {
			return 0, err
		}
		if err := query.Exec(consistent(ctx, rand.Text()), db, statement("erase_expand"), nil); err != nil {
			return 0, err
		}
	}
}

func (w *writer) deleteForGood(ctx context.Context, db *database.DB, ids ...string) error {
	deletes := query.Column(ids, func(id string) review {
		return &schema.ScoredReview{Review: schema.Review{ID: id, Version: lastVersion}}
	})
	return w.storeReviews(ctx, db, &batch{reviews: deletes})
}

// mutateListed carries out a mutation whose condition has a %s for a list of hashes.
func mutateListed(ctx context.Context, db *database.DB, table, change, where string, hashes []uint64) error {
	for some := range slices.Chunk(hashes, idsPerStatement) {
		list := strings.Join(query.Column(some, func(hash uint64) string { return strconv.FormatUint(hash, 10) }), ",")
		if err := mutate(ctx, db,
			mutation{table: table, change: change, where: statement(where).FilledIn(list)}); err != nil {
			return err
		}
	}
	return nil
}

// coveredRejects returns the id hashes of the rejects that the tombstones cover. A reject's payload has no
// columns, so they are matched here and not in SQL.
func coveredRejects(ctx context.Context, db *database.DB, tombstones erasure.Set) (hashes []uint64, err error) {
	type row struct {
		Hash     uint64 `ch:"id_hash"`
		ReviewID string `ch:"review_id"`
		Payload  string `ch:"payload"`
	}
	for r, err := range query.Stream[row](consistent(ctx, ""), db, statement("all_rejects"), nil) {
		if err != nil {
			return nil, err
		}
		if tombstones.Covers(&schema.Reject{ReviewID: r.ReviewID, Payload: []byte(r.Payload)}) {
			hashes = append(hashes, r.Hash)
		}
	}
	return hashes, nil
}

func eraseRejects(ctx context.Context, db *database.DB) error {
	tombstones, err := erasure.Load(ctx, db)
	if err != nil {
		return db.Diagnose(err)
	}
	hashes, err := coveredRejects(ctx, db, tombstones)
	if err != nil {
		return err
	}
	return mutateListed(ctx, db, "rejects", "DELETE", "erase_rejects", hashes)
}

// RemoveErasedCopies removes erased reviews and users from the alerts' quotations and the stored analyses.
// Whatever copies reviews calls it after storing its copy, in case an erasure ran in the meantime.
func RemoveErasedCopies(ctx context.Context, db *database.DB) error {
	state, err := readErasureState(ctx, db)
	if database.IsMissing(err) { // tables of an earlier version, where nothing can have been erased
		return nil
	}
	if err != nil || state.Tombstones == 0 {
		return err
	}
	return removeCopies(ctx, db, false)
}

// removeCopies with orphans also removes the copies of reviews that have expired or been deleted, as nothing says
// whether an erased user wrote them.
func removeCopies(ctx context.Context, db *database.DB, orphans bool) error {
	copies, err := query.Row[struct {
		Alerts   []uint64 `ch:"alerts"`
		Segments []uint64 `ch:"segments"`
		Nodes    []uint64 `ch:"nodes"`
	}](consistent(ctx, ""), db, statement("erased_copies"), query.Params{"orphans": orphans})
	if err != nil {
		return err
	}
	if err := mutateListed(ctx, db, "segment_rows", "DELETE", "erase_segments", copies.Segments); err != nil {
		return err
	}
	if err := mutateListed(ctx, db, "graph_rows", "DELETE", "erase_nodes", copies.Nodes); err != nil {
		return err
	}
	return mutateListed(ctx, db, "alert_states", "UPDATE terms = [], examples = []", "erase_alerts", copies.Alerts)
}

package sinks

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/cespare/xxhash/v2"

	"sentistream/internal/database"
	"sentistream/internal/erasure"
	"sentistream/internal/query"
	"sentistream/schema"
)

// An Erasure names reviews to remove for good: by their own ids, and by their authors'.
//
// It is carried out in two parts. Record writes a tombstone for each id, and from then on sinks drop those
// reviews. FinishErasures then removes all that the tombstones cover. Each of its steps can be repeated, by any
// process and at any time, so a sink finishes an erasure that was interrupted.
type Erasure struct {
	Reviews, Users []string
}

// ErasureCounts say what an Erasure covers.
type ErasureCounts struct {
	Reviews  int `json:"reviews"`
	Products int `json:"products"`
	Rejects  int `json:"rejects"`
}

// idsPerStatement bounds the length of a statement that lists ids.
const idsPerStatement = 10_000

// withLists fills a statement's %s places with lists of numbers or hex digits. As bound parameters the lists would
// travel in the URL, which proxies limit to a few kilobytes.
func withLists(name string, lists ...string) query.Statement {
	s := statement(name)
	s.SQL = fmt.Sprintf(s.SQL, query.Column(lists, func(list string) any { return list })...)
	return s
}

func hashList(hashes []uint64) string {
	return strings.Join(query.Column(hashes, func(hash uint64) string { return strconv.FormatUint(hash, 10) }), ",")
}

// Preview counts the stored rows that would be removed. Only hashes of the ids reach ClickHouse, and so its logs.
func (e Erasure) Preview(ctx context.Context, db *database.DB) (ErasureCounts, error) {
	type row struct {
		Review  string `ch:"review_id"`
		Product string `ch:"product_id"`
	}
	covered, products := map[string]bool{}, map[string]bool{}
	tombstones := erasure.Set{}
	for kind, ids := range e.byKind() {
		for _, id := range ids {
			tombstones[erasure.Of(kind, id)] = time.Now()
		}
		for some := range slices.Chunk(ids, idsPerStatement) {
			hashes := hashList(query.Column(some, xxhash.Sum64String))
			digests := query.Column(some, func(id string) string { return fmt.Sprintf("'%X'", erasure.Of(kind, id).Digest) })
			matching := withLists("erase_preview_"+kind, hashes, strings.Join(digests, ","))
			for r, err := range query.Stream[row](consistent(ctx, ""), db, matching, nil) {
				if err != nil {
					return ErasureCounts{}, err
				}
				covered[r.Review] = true
				products[r.Product] = true
				tombstones[erasure.Of(erasure.Review, r.Review)] = time.Now()
			}
		}
	}
	delete(products, "")
	rejected, err := coveredRejects(ctx, db, tombstones)
	return ErasureCounts{Reviews: len(covered), Products: len(products), Rejects: len(rejected)}, err
}

func (e Erasure) byKind() map[string][]string {
	return map[string][]string{erasure.Review: e.Reviews, erasure.User: e.Users}
}

// Record writes the tombstones, all at once. Call FinishErasures next.
func (e Erasure) Record(ctx context.Context, db *database.DB) error {
	var kinds, digests []string
	var hashes []uint64
	for kind, ids := range e.byKind() {
		if slices.Contains(ids, "") {
			return errors.New("an empty id cannot be erased, as it stands for every review that has none")
		}
		for _, id := range ids {
			digest := erasure.Of(kind, id).Digest
			kinds = append(kinds, kind)
			hashes = append(hashes, xxhash.Sum64String(id))
			digests = append(digests, string(digest[:]))
		}
	}
	if err := db.Insert(
		consistent(ctx, rand.Text()),
		"erasures (kind, hash, digest)",
		kinds,
		hashes,
		digests,
	); err != nil {
		return fmt.Errorf("record the erasure: %w", db.Diagnose(err))
	}
	return nil
}

type erasureState struct {
	Tombstones uint64 `ch:"tombstones"`
	CarriedOut uint64 `ch:"carried_out"`
}

func readErasureState(ctx context.Context, db *database.DB) (erasureState, error) {
	return query.Row[erasureState](consistent(ctx, ""), db, statement("erase_state"), nil)
}

// FinishErasures removes everything that the tombstones cover from the reviews, the windows, the rejects, the
// alerts and the analyses. It rewrites each part of a table that holds such a row, which can take minutes.
func FinishErasures(ctx context.Context, db *database.DB) error {
	state, err := expandUsers(ctx, db)
	if err != nil {
		return err
	}
	if err := RemoveErasedCopies(ctx, db); err != nil { // first, while the reviews still name their products
		return err
	}
	at, err := fold(ctx, db)
	if err != nil {
		return err
	}
	folded := query.Params{"folded": at.Folded}
	subtracted, err := subtractErased(ctx, db, folded)
	if err != nil {
		return err
	}
	if err := mutate(ctx, db, "erase_reviews", subtracted, folded); err != nil {
		return err
	}
	if err := eraseRejects(ctx, db); err != nil {
		return err
	}
	return query.Exec(
		consistent(ctx, rand.Text()),
		db,
		statement("erase_finished"),
		query.Params{"tombstones": state.Tombstones},
	)
}

// expandUsers gives each stored review of an erased user a tombstone of its own. It repeats that until no
// tombstone is added, by itself or by another erasure, so the state that it returns is fully expanded.
func expandUsers(ctx context.Context, db *database.DB) (erasureState, error) {
	state, err := readErasureState(ctx, db)
	if err != nil {
		return state, err
	}
	for {
		if err := query.Exec(consistent(ctx, rand.Text()), db, statement("erase_expand_users"), nil); err != nil {
			return state, err
		}
		after, err := readErasureState(ctx, db)
		if err != nil || after.Tombstones == state.Tombstones {
			return after, err
		}
		state = after
	}
}

// subtractErased takes the erased reviews out of the windows, and returns the id hashes of those still stored.
//
// One atomic insert both subtracts a review and marks it as subtracted, and its token is the number of marks.
// So a review is subtracted exactly once, by whichever process gets there first.
func subtractErased(ctx context.Context, db *database.DB, folded query.Params) ([]uint64, error) {
	attempts := map[uint64]int{} // by the number of marks
	for range maxAttempts {
		progress, err := query.Row[struct {
			Stored  []uint64 `ch:"stored"`
			Counted uint64   `ch:"counted"` // how many of those the windows still count
			Marks   uint64   `ch:"marks"`
		}](consistent(ctx, ""), db, statement("erase_progress"), folded)
		if err != nil || progress.Counted == 0 {
			return progress.Stored, err
		}
		once := consistent(ctx, "erased "+token(progress.Marks, attempts[progress.Marks]))
		p := folded.With(query.Params{"marks": progress.Marks})
		if err := query.Exec(once, db, statement("erase_subtract"), p); err != nil {
			return nil, err
		}
		attempts[progress.Marks]++
	}
	return nil, errors.New("the windows do not take the subtraction of the erased reviews")
}

// mutate runs an ALTER on the rows with these hashes, and returns when every replica has done it.
//
// The hashes are listed, and not selected by the ALTER itself. Replicas could disagree on a subquery's result, and
// nested subqueries can deadlock a mutation.
func mutate(ctx context.Context, db *database.DB, name string, hashes []uint64, p query.Params) error {
	ctx = clickhouse.Context(ctx, clickhouse.WithSettings(clickhouse.Settings{"mutations_sync": 2}))
	for some := range slices.Chunk(hashes, idsPerStatement) {
		if err := query.Exec(ctx, db, withLists(name, hashList(some)), p); err != nil {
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
	return mutate(ctx, db, "erase_rejects", hashes, nil)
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
	copies, err := query.Row[struct {
		Alerts   []uint64 `ch:"alerts"`
		Segments []uint64 `ch:"segments"`
		Nodes    []uint64 `ch:"nodes"`
	}](consistent(ctx, ""), db, statement("erased_copies"), nil)
	if err != nil {
		return err
	}
	return errors.Join(
		mutate(ctx, db, "erase_alerts", copies.Alerts, nil),
		mutate(ctx, db, "erase_segments", copies.Segments, nil),
		mutate(ctx, db, "erase_nodes", copies.Nodes, nil),
	)
}

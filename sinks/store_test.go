package sinks

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"pgregory.net/rapid"

	"sentistream/internal/database"
	"sentistream/internal/query"
	. "sentistream/internal/testkit"
	"sentistream/schema"
)

func migrated(t *testing.T) *database.DB {
	db := Database(t, Dir(t), "test")
	Check(Migrate(t.Context(), db))
	return db
}

func scored(id string) *schema.ScoredReview {
	return &schema.ScoredReview{Review: schema.Review{ID: id, ProductID: id[len(id)-1:], Text: "t"}, Label: schema.Positive, Score: 0.5, Level: 3}
}

func rowsOf(ids ...string) []review { return query.Column(ids, scored) }

// insertUnfolded stores a batch as a sink does that dies before the windows.
func insertUnfolded(ctx context.Context, db *database.DB, at position, ids ...string) error {
	return reviews.insert(ctx, db, query.Column(ids, func(id string) reviewRow { return reviewRow{review: scored(id)} }), at, 0)
}

func store(ctx context.Context, db *database.DB, rows []review) Counts {
	b := batch{reviews: rows}
	var w writer
	defer w.filter.release()
	Check(w.store(ctx, db, &b))
	return b.counts
}

func text(t *testing.T, db *database.DB, sql string) string {
	result := Must(db.QueryFormat(t.Context(), "CSV", sql))
	defer result.Close()
	return strings.TrimSpace(string(Must(io.ReadAll(result))))
}

func selects(t *testing.T, db *database.DB, sql, want string) {
	t.Helper()
	if got := text(t, db, sql); got != want {
		t.Errorf("%s\n got %s\nwant %s", sql, got, want)
	}
}

func TestRowsAndWindows(t *testing.T) {
	db := migrated(t)
	arrived, written := time.Date(2026, 3, 4, 5, 6, 7, 0, time.UTC), time.Date(1996, 5, 20, 23, 59, 59, 0, time.UTC)
	var rows []review
	for _, s := range []*schema.ScoredReview{
		{Review: schema.Review{ID: "a", ProductID: "p", Time: written, Rating: 5, Text: "'); DROP TABLE reviews --\x00\\", Verified: new(true)}, Label: "positive", Score: 1},
		{Review: schema.Review{ID: "b", ProductID: "p", Time: written, Rating: 2}, Label: "negative", Score: 0.25},
		{Review: schema.Review{ID: "c", ProductID: "q", Time: written}, Label: "neutral", Score: 0.25},
		{Review: schema.Review{ID: "d"}, Label: "negative", Score: 0},
	} {
		s.IngestedAt = arrived
		rows = append(rows, s)
	}
	store(t.Context(), db, rows)
	selects(t, db, "SELECT hex(text), review_time, rating, verified_purchase, vine FROM reviews WHERE review_id = 'a'",
		fmt.Sprintf(`"%X","1996-05-20 23:59:59.000",5,true,\N`, "'); DROP TABLE reviews --\x00\\"))
	selects(t, db, "SELECT * FROM sentiment_by_minute", `"2026-03-04 05:06:00",4,1,1,2,0.375,3.5,2,0`)
	selects(t, db, "SELECT * FROM sentiment_by_day ORDER BY window_start", `"1996-05-20",3,1,1,1,0.5,3.5,2,0`+"\n"+`"2026-03-04",1,0,0,1,0,\N,0,0`)
	selects(t, db, "SELECT * FROM product_sentiment_by_day WHERE product_id = 'p'", `"p","1996-05-20",2,1,0,1,0.625,3.5,2,0`)
}

// Sinks that all believe the same reviews are theirs, with batches cut in different places.
func TestRacingSinksCountEachReviewOnce(t *testing.T) {
	db, all := migrated(t), map[string]bool{}
	batches := rapid.SliceOfN(rapid.SliceOfN(rapid.IntRange(0, 40), 1, 30), 2, 5)
	var writers [5]writer // each keeps its filter from round to round
	for round := range 15 {
		var sinks sync.WaitGroup
		for i, numbers := range batches.Example(round) {
			var ids []string
			for _, n := range numbers {
				ids = append(ids, fmt.Sprint("r", 20*round+n)) // half of them overlap the round before
				all[ids[len(ids)-1]] = true
			}
			sinks.Go(func() { Check(writers[i].store(t.Context(), db, &batch{reviews: rowsOf(ids...)})) })
		}
		sinks.Wait()
	}
	if err := Audit(t.Context(), db, slices.Collect(maps.Keys(all))); err != nil {
		t.Fatal(err)
	}
}

func TestCounts(t *testing.T) {
	db := migrated(t)
	store(t.Context(), db, rowsOf("a", "b"))
	if got := store(t.Context(), db, rowsOf("b", "c", "d")); got != (Counts{Stored: 2, Duplicates: 1}) {
		t.Errorf("got %+v", got)
	}
	if got := Must(Stored(t.Context(), db, []string{"a", "z"})); !maps.Equal(got, map[string]bool{"a": true}) {
		t.Errorf("got %v", got)
	}
}

// A server killed between logging a token and committing its part has the token, and nothing new.
// Inserting under the next tokens, without moving the head, leaves that same state.
func TestSpentTokensLoseNothing(t *testing.T) {
	db, ctx := migrated(t), t.Context()
	store(ctx, db, rowsOf("first"))
	for attempt := range 2 {
		spent := consistent(ctx, token(1, attempt))
		Check(db.Exec(spent, "INSERT INTO reviews (review_id, batch) SELECT 'spent', 0"))
		Check(db.Exec(spent, "INSERT INTO window_totals (grain) SELECT 'spent'"))
	}
	store(ctx, db, rowsOf("a", "b"))
	selects(t, db, "SELECT review_id FROM reviews WHERE batch = 2 ORDER BY review_id", `"a"`+"\n"+`"b"`)
	selects(t, db, "SELECT sum(reviews) FROM sentiment_by_day", "3")
}

func TestAStaleLookupIsRefused(t *testing.T) {
	db := migrated(t)
	at := Must(reviews.locate(t.Context(), db))
	at.Now = at.Now.Add(-2 * time.Minute)
	if err := insertUnfolded(t.Context(), db, at, "late"); err == nil || !strings.Contains(err.Error(), "lookup_is_fresh") {
		t.Fatalf("got %v", err)
	}
	selects(t, db, "SELECT count() FROM reviews", "0")
}

func TestALargeBatchIsOnePart(t *testing.T) {
	db := migrated(t)
	Check(db.Exec(t.Context(), "SYSTEM STOP MERGES"))
	var rows []review
	for i := range 150_000 { // over two of ClickHouse's blocks
		s := scored(fmt.Sprint("r", i))
		s.ProductID = s.ID
		rows = append(rows, s)
	}
	store(t.Context(), db, rows)
	selects(t, db, "SELECT table, count() FROM system.parts WHERE database = 'test' AND table IN ('reviews', 'window_totals') GROUP BY table ORDER BY table",
		`"reviews",1`+"\n"+`"window_totals",1`)
	selects(t, db, "SELECT sum(reviews) FROM product_sentiment_by_day", "150000")
}

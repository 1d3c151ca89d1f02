package sinks

import (
	"fmt"
	"strings"
	"testing"

	. "sentistream/internal/testkit"
)

func shrink[N any](t *testing.T, limit *N, to N) {
	usual := *limit
	*limit = to
	t.Cleanup(func() { *limit = usual })
}

func TestWindowsAreRebuiltInBoundedSteps(t *testing.T) {
	db := migrated(t)
	var ids []string
	for batch := range 12 {
		ids = append(ids, fmt.Sprint("a", batch), fmt.Sprint("b", batch))
		store(t.Context(), db, rowsOf(ids[len(ids)-2:]...))
	}
	Check(db.Exec(t.Context(), "INSERT INTO window_totals (grain, n_reviews) SELECT 'day', 7")) // damage
	Check(db.Exec(t.Context(), "SYSTEM STOP MERGES"))
	shrink(t, &foldRows, 5)
	Check(RebuildWindows(t.Context(), db))
	if err := Audit(t.Context(), db, ids); err != nil {
		t.Fatal(err)
	}
	selects(t, db, "SELECT arraySort(groupArray(through_batch)) FROM window_totals WHERE grain = 'undated_mark'", `"[2,4,6,8,12]"`)
}

// Version 4 of the sink knows no undated windows. It may run before and beside this one.
func TestUndatedWindowsCatchUpWithAnOlderSink(t *testing.T) {
	db, ctx := migrated(t), t.Context()
	storeAsVersion4 := func(id string) {
		at := Must(reviews.locate(ctx, db))
		Check(insertUnfolded(ctx, db, at, id))
		Check(db.Exec(consistent(ctx, token(at.Folded, 0)), `INSERT INTO window_totals (grain, product_id, starts_at, n_reviews, n_positive, score_sum, through_batch)
			SELECT grain, if(grain = 'product_day', r.product_id, ''), if(grain = 'minute', toStartOfMinute(ingested_at), toStartOfDay(ingested_at)), 1, 1, score, batch
			FROM reviews AS r ARRAY JOIN ['minute', 'day', 'product_day'] AS grain WHERE review_id = ?`, id))
	}
	storeAsVersion4("a")
	storeAsVersion4("b")
	store(ctx, db, rowsOf("c"))
	storeAsVersion4("d")
	Must(fold(ctx, db))
	selects(t, db, "SELECT sum(reviews) FROM undated_sentiment_by_day", "4")
	if err := Audit(ctx, db, []string{"a", "b", "c", "d"}); err != nil {
		t.Fatal(err)
	}
}

// Two sinks can both pass a fold's guard before either has written. Only the token then keeps the second one out.
func TestFoldsOfOneTokenLandOnceWhateverTheirSize(t *testing.T) {
	db, ctx := migrated(t), t.Context()
	Check(db.Exec(ctx, `INSERT INTO reviews (review_id, product_id, batch) SETTINGS insert_deduplication_token = 'all'
		SELECT toString(number), toString(number), least(number + 1, 2) FROM numbers(70000)`))
	for _, through := range []uint64{1, 2} {
		for _, name := range []string{"fold_new", "fold"} {
			unguarded := statement(name)
			unguarded.SQL = strings.Replace(unguarded.SQL, ") = {folded:UInt64}", ") >= {folded:UInt64}", 1)
			Check(foldStep{allMark, 0, through}.run(ctx, db, unguarded, 0))
		}
	}
	selects(t, db, "SELECT sum(reviews) FROM sentiment_by_day", "1")
}

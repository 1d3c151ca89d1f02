package sinks

import (
	"fmt"
	"slices"
	"testing"

	. "sentistream/internal/testkit"
)

func numbered(prefix string, n int) (ids []string) {
	for i := range n {
		ids = append(ids, fmt.Sprint(prefix, i))
	}
	return ids
}

func TestTheFilterHasEveryStoredIDAndFewOthers(t *testing.T) {
	db, stored := migrated(t), numbered("stored", 5000)
	for some := range slices.Chunk(stored, 1000) {
		store(t.Context(), db, rowsOf(some...))
	}
	shrink(t, &idsPerRead, 700)
	var f idFilter
	defer f.release()
	for _, lastBatch := range []int{2, 5} {
		Check(f.catchUp(t.Context(), db, uint64(lastBatch)))
		if got := f.suspects(stored); !slices.Equal(got, stored[:1000*lastBatch]) {
			t.Errorf("up to batch %d it suspects %d stored ids", lastBatch, len(got))
		}
	}
	if got := f.suspects(numbered("new", 100_000)); len(got) > 35 {
		t.Errorf("it suspects %d of 100,000 new ids", len(got))
	}
}

func TestAFilterOutlivesItsTable(t *testing.T) {
	db, ctx := migrated(t), t.Context()
	var w writer
	defer w.filter.release()
	// Another sink fills the emptied table to fewer batches than the filter knows, and then to more.
	for round, batches := range []int{1, 6} {
		for _, id := range numbered(fmt.Sprint("old", round), 2) {
			Check(w.store(ctx, db, &batch{reviews: rowsOf(id)}))
		}
		Check(db.Drop(ctx))
		Check(Migrate(ctx, db))
		ids := numbered(fmt.Sprint("refill", round), batches)
		for _, id := range ids {
			store(ctx, db, rowsOf(id))
		}
		Check(w.store(ctx, db, &batch{reviews: rowsOf(ids...)}))
		if err := Audit(ctx, db, ids); err != nil {
			t.Fatal(err)
		}
	}
}

func TestAFullFilterIsBuiltAgain(t *testing.T) {
	db := migrated(t)
	var w writer
	defer w.filter.release()
	Check(w.store(t.Context(), db, &batch{reviews: rowsOf("a", "b")}))
	w.filter.room = 1
	again := batch{reviews: rowsOf("b", "c")}
	Check(w.store(t.Context(), db, &again))
	if again.counts != (Counts{Stored: 1, Duplicates: 1}) || w.filter.room < minFilterIDs {
		t.Errorf("got %+v, and room for %d ids", again.counts, w.filter.room)
	}
}

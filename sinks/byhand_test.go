package sinks

import (
	"context"
	"fmt"
	"testing"
	"time"

	"sentistream/internal/database"
	. "sentistream/internal/testkit"
)

// insertByHand adds rows as a user's own statement does, with no batch.
func insertByHand(t *testing.T, db *database.DB, n int) {
	Check(db.Exec(t.Context(), fmt.Sprintf(`INSERT INTO reviews (review_id, ingested_at, label)
		SELECT concat('hand', toString(number)), now(), 'positive' FROM numbers(%d)`, n)))
}

func TestTheFilterMakesRoomForRowsInsertedByHand(t *testing.T) {
	db := migrated(t)
	store(t.Context(), db, rowsOf("a"))
	insertByHand(t, db, 200)
	shrink(t, &minFilterIDs, 100)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute) // a filter that is too small is loaded without end
	defer cancel()
	var w writer
	defer w.filter.release()
	again := batch{reviews: rowsOf("hand7", "b")}
	if err := w.store(ctx, db, &again); err != nil || again.counts != (Counts{Stored: 1, Duplicates: 1, Differing: 1}) {
		t.Errorf("got %+v, %v", again.counts, err)
	}
}

func TestARebuildCountsRowsInsertedByHand(t *testing.T) {
	Long(t, Slow)
	db, ctx := migrated(t), t.Context()
	for name, stored := range map[string][]string{"alone": nil, "beside many batches": numbered("stored", 2*fewBatches)} {
		Check(db.Drop(ctx))
		Check(Migrate(ctx, db))
		for _, id := range stored {
			store(ctx, db, rowsOf(id))
		}
		insertByHand(t, db, 3)
		stored = append(stored, numbered("hand", 3)...)
		Check(RebuildWindows(ctx, db))
		if err := Audit(ctx, db, stored); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		store(ctx, db, rowsOf("later"))
		if err := Audit(ctx, db, append(stored, "later")); err != nil {
			t.Errorf("%s, after the next batch: %v", name, err)
		}
	}
}

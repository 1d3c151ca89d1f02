package repair

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"sentistream/internal/database"
	. "sentistream/internal/testkit"
	"sentistream/sinks"
)

func value[V any](t *testing.T, db *database.DB, sql string) (v V) {
	Check(db.QueryRow(t.Context(), sql).Scan(&v))
	return v
}

// stored returns a database with one part of 10,000 reviews. They lie in the order of their positions, and the first
// 6,144 came from a.csv and the rest from b.csv.
func stored(t *testing.T) *database.DB {
	db, ctx := Database(t, Dir(t), "test"), t.Context()
	Check(sinks.Migrate(ctx, db))
	Check(db.Exec(ctx, `ALTER TABLE reviews MODIFY SETTING min_bytes_for_wide_part = 0, min_compress_block_size = 1`))
	Check(db.Exec(ctx, `INSERT INTO reviews (review_id, review_time, ingested_at, helpful_votes, label, source, position, batch)
		SELECT toString(number), toDateTime(number), now(), number, 'positive', if(number < 6144, 'a.csv', 'b.csv'), number, 1 FROM numbers(10000)`))
	Check(sinks.RebuildWindows(ctx, db))
	return db
}

func repairOf(db *database.DB) Repair {
	return Repair{DB: db, Confirm: func(string) error { return nil }, ForgetReplays: func() error { return nil }}
}

func TestTheReadableRowsAreSavedOnce(t *testing.T) {
	db, ctx := stored(t), t.Context()
	const digest = "SELECT sum(cityHash64(review_id, stored_at, position)) FROM reviews"
	want := value[uint64](t, db, digest+" WHERE position < 8192")
	file := filepath.Join(value[string](t, db, "SELECT path FROM system.parts WHERE table = 'reviews' AND active"), "position.bin")
	content := Must(os.ReadFile(file))
	clear(content[len(content)-100:]) // in the last granule, which starts at row 8,192
	Check(os.WriteFile(file, content, 0o600))

	parts := Must(DamagedParts(ctx, db))
	if len(parts) != 1 {
		t.Fatalf("found %v", parts)
	}
	_, _, err := salvageRows(ctx, db, parts[0]) // as a repair that is interrupted before it drops the part
	Check(err)
	result := Must(repairOf(db).Run(ctx))
	if got := fmt.Sprint(result.DroppedParts[0].Saved, result.LostReviews, result.Inputs, result.OtherInputs); got != "8192 1808 [{b.csv 1808}] false" {
		t.Errorf("got %s", got)
	}
	if value[uint64](t, db, digest) != want {
		t.Error("the saved rows are not those that were stored")
	}
	if err := Audit(ctx, db, value[[]string](t, db, "SELECT groupArray(toString(number)) FROM numbers(8192)")); err != nil {
		t.Error(err)
	}
}

func TestTheTotalsOfExpiredReviewsGoOnlyIfTheUserAgrees(t *testing.T) {
	db, ctx := stored(t), t.Context()
	Check(db.Exec(ctx, "INSERT INTO reviews (review_id, ingested_at, batch) SELECT 'old', now() - INTERVAL 40 DAY, 2"))
	Check(sinks.RebuildWindows(ctx, db))
	Check(sinks.SetRetention(ctx, db, 30))
	remove := func(id string) {
		Check(db.Exec(ctx, "ALTER TABLE reviews DELETE WHERE review_id = ? SETTINGS mutations_sync = 2", id))
	}
	remove("old")
	if result := Must(repairOf(db).Run(ctx)); result.Changed() {
		t.Errorf("an expired review was taken for damage: %+v", result)
	}

	remove("7")
	declined := repairOf(db)
	declined.Confirm = func(string) error { return errors.New("no") }
	if _, err := declined.Run(ctx); err == nil || !strings.Contains(err.Error(), "left as they are") {
		t.Errorf("got %v", err)
	}
	if n := value[uint64](t, db, "SELECT sum(reviews) FROM sentiment_by_day"); n != 10_001 {
		t.Errorf("the windows count %d", n)
	}
	if result := Must(repairOf(db).Run(ctx)); result.LostTotals != 1 || result.LostReviews != 1 {
		t.Errorf("got %+v", result)
	}
}

package backup

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/insights/analyses"
	"sentistream/app/internal/teststore"
	"sentistream/internal/database"
	. "sentistream/internal/testkit"
	"sentistream/sinks"
)

// A meddler calls its functions before the statements that copy rows.
type meddler struct {
	driver.Conn
	beforeReading func(table string)
	beforeWriting func(insert string) error
}

func meddled(db *database.DB, m meddler) *database.DB {
	other := *db
	m.Conn = db.Conn
	other.Conn = m
	return &other
}

func (m meddler) Query(ctx context.Context, sql string, args ...any) (driver.Rows, error) {
	if strings.Contains(sql, "formatRow") {
		m.beforeReading(args[0].(driver.NamedValue).Value.(string))
	}
	return m.Conn.Query(ctx, sql, args...)
}

func (m meddler) InsertFormat(ctx context.Context, format, sql string, data io.Reader) error {
	if err := m.beforeWriting(sql); err != nil {
		return err
	}
	return m.Conn.InsertFormat(ctx, format, sql, data)
}

func backUp(t *testing.T, db *database.DB) *File {
	path := filepath.Join(t.TempDir(), "backup")
	Must(Write(t.Context(), db, path))
	f := Must(Open(t.Context(), path))
	t.Cleanup(func() { _ = f.Close() })
	return f
}

func value[V any](t *testing.T, db *database.DB, sql string) (v V) {
	Check(db.QueryRow(t.Context(), sql).Scan(&v))
	return v
}

// Between the readings of two tables, a sink stores reviews, one is erased, and an analysis replaces its rows.
func TestABackupOfAChangingDatabase(t *testing.T) {
	s, ctx := teststore.New(t), t.Context()
	s.Add(teststore.Run("P", 0, 20, 5, "good", "bad")...)
	analyse := func() {
		Check(analyses.StoreProfile(ctx, s.DB, insights.Filter{}, insights.Profile{Missing: []insights.Bin{{Value: "title"}}}))
	}
	analyse()
	var erased []string
	forget := func() {
		erased = append(erased, fmt.Sprint("r", len(erased)+1))
		Check(sinks.Erasure{Reviews: erased[len(erased)-1:]}.Record(ctx, s.DB))
		Check(sinks.FinishErasures(ctx, s.DB))
	}
	for i, c := range []struct {
		before string
		change func()
	}{{"profile_rows", analyse}, {"reviews", forget}, {"erasures", forget}} {
		atStart := value[[]string](t, s.DB, "SELECT groupArray(review_id) FROM reviews")
		changed := false
		f := backUp(t, meddled(s.DB, meddler{beforeReading: func(table string) {
			if slices.Contains(readLast, table) {
				s.Add(teststore.Review("Q", i, true, "late"))
			}
			if table == c.before && !changed {
				changed = true
				c.change()
			}
		}}))
		target := Database(t, s.Dir, "before_"+c.before)
		Check(f.Restore(ctx, target))

		restored := value[[]string](t, target, "SELECT groupArray(review_id) FROM reviews")
		if err := Audit(ctx, target, restored); err != nil {
			t.Errorf("a change before %s: %v", c.before, err)
		}
		for _, id := range atStart {
			if slices.Contains(restored, id) == slices.Contains(erased, id) {
				t.Errorf("a change before %s: %s is lost, or was erased and is back", c.before, id)
			}
		}
		if n := value[uint64](t, target, "SELECT count() FROM review_profile"); n != 1 {
			t.Errorf("a change before %s: the profile has %d rows", c.before, n)
		}
	}
}

func TestAnInterruptedRestore(t *testing.T) {
	s, ctx := teststore.New(t), t.Context()
	s.Add(teststore.Run("P", 0, 30, 5, "good", "bad")...)
	shrinkChunks(t, 2500)
	f := backUp(t, s.DB)
	target := Database(t, s.Dir, "target")

	errCut, chunks := errors.New("cut"), 0
	err := f.Restore(ctx, meddled(target, meddler{beforeWriting: func(insert string) error {
		if strings.HasPrefix(insert, "INSERT INTO reviews") {
			if chunks++; chunks == 2 {
				return errCut
			}
		}
		return nil
	}}))
	if n := Must(countRows(ctx, target, "reviews")); !errors.Is(err, errCut) || n == 0 {
		t.Fatalf("%v, with %d reviews", err, n)
	}
	_, backupErr := Write(ctx, target, filepath.Join(t.TempDir(), "partial"))
	for what, err := range map[string]error{
		"a sink that starts": sinks.Migrate(ctx, target),
		"a sink that runs":   target.Diagnose(target.Exec(ctx, "INSERT INTO reviews (review_id) SELECT 'new'")),
		"a backup":           backupErr,
	} {
		if !errors.Is(err, database.ErrUnfinishedRestore) {
			t.Errorf("%s: %v", what, err)
		}
	}

	Check(f.Restore(ctx, target))
	if err := Audit(ctx, target, value[[]string](t, s.DB, "SELECT groupArray(review_id) FROM reviews")); err != nil {
		t.Error(err)
	}
	if err := f.Restore(ctx, target); err == nil || !strings.Contains(err.Error(), "reviews has 30 rows") {
		t.Errorf("a second restore: %v", err)
	}
}

func TestATargetWithErasuresOrAColumnTooFewIsRefused(t *testing.T) {
	s, ctx := teststore.New(t), t.Context()
	Check(s.DB.Exec(ctx, "ALTER TABLE reviews ADD COLUMN `our own` String DEFAULT 'x'"))
	s.Add(teststore.Review("P", 0, true, "bad"))
	f := backUp(t, s.DB)
	target := Database(t, s.Dir, "target")
	if err := f.Restore(ctx, target); err == nil || !strings.Contains(err.Error(), `column "our own" of type String`) {
		t.Errorf("got %v", err)
	}
	Check(target.Exec(ctx, "ALTER TABLE reviews ADD COLUMN `our own` String"))
	Check(f.Restore(ctx, target))
	if got := value[string](t, target, "SELECT `our own` FROM reviews"); got != "x" {
		t.Errorf("the column has %q", got)
	}

	erasing := Database(t, s.Dir, "erasing")
	Check(sinks.Migrate(ctx, erasing))
	Check(sinks.Erasure{Users: []string{"u"}}.Record(ctx, erasing))
	if err := f.Restore(ctx, erasing); err == nil || !strings.Contains(err.Error(), "erasures has 1 rows") {
		t.Errorf("got %v", err)
	}
}

// A table that the migrations create in another way than sinks.Schema expects would be left out of backups.
func TestEveryTableIsCopied(t *testing.T) {
	s := teststore.New(t)
	got := value[[]string](t, s.DB, "SELECT arraySort(groupArray(name)) FROM system.tables WHERE database = currentDatabase() AND engine != 'View'")
	if want := slices.Sorted(slices.Values(slices.Concat(contentTables(), notCopied))); !slices.Equal(got, want) {
		t.Errorf("the database has %v, and a backup knows %v", got, want)
	}
}

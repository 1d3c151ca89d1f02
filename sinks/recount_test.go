package sinks

import (
	"fmt"
	"reflect"
	"testing"
	"time"

	"sentistream/internal/database"
	. "sentistream/internal/testkit"
)

// storeFrom stores a batch of one source, which arrived that many days ago.
func storeFrom(t *testing.T, db *database.DB, source string, daysAgo int, ids ...string) {
	rows := rowsOf(ids...)
	for _, r := range rows {
		r.Source = source
		r.IngestedAt = time.Now().AddDate(0, 0, -daysAgo)
		if r.ProductID == "1" {
			r.Time, r.Rating = time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC), 4
		}
	}
	store(t.Context(), db, rows)
}

func drifts(t *testing.T, db *database.DB, want Drift) {
	t.Helper()
	got := Must(Recount(t.Context(), db))
	if len(got.MissingBySource) == 0 {
		got.MissingBySource = nil
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func alterReviews(t *testing.T, db *database.DB, change string) {
	Check(db.Exec(t.Context(), "ALTER TABLE reviews "+change+" SETTINGS mutations_sync = 2"))
}

func TestARecountFindsAnyWrongWindow(t *testing.T) {
	db := migrated(t)
	drifts(t, db, Drift{})
	storeFrom(t, db, "a.csv", 0, "a1", "a2", "a3")
	storeFrom(t, db, "b.csv", 0, "b1", "b2")
	drifts(t, db, Drift{})

	for _, wrong := range []string{
		"(grain, n_positive) VALUES ('minute', 1)",
		"(grain, n_rated) VALUES ('undated_day', 1)",
		"(grain, n_unscored) VALUES ('day', 1)",
		"(grain, score_sum) VALUES ('day', 0.001)",
		"(grain, rating_sum) VALUES ('product_day', 1)",
		"(grain, product_id, n_reviews) VALUES ('product_day', '1', 1), ('product_day', '2', 18446744073709551615)", // the total stays
	} {
		Check(db.Exec(t.Context(), "INSERT INTO window_totals "+wrong))
		if !Must(Recount(t.Context(), db)).Differs {
			t.Errorf("%s goes unnoticed", wrong)
		}
		Check(RebuildWindows(t.Context(), db))
	}

	alterReviews(t, db, "DELETE WHERE review_id IN ('a2', 'a3')")
	drifts(t, db, Drift{Differs: true, Missing: 2, MissingBySource: map[string]int64{"a.csv": 2}})
}

func TestARecountAllowsForWorkInFlight(t *testing.T) {
	db, ctx := migrated(t), t.Context()
	storeFrom(t, db, "a.csv", 0, "a1", "a2", "a3")
	Check(insertUnfolded(ctx, db, Must(reviews.locate(ctx, db)), "unfolded"))
	drifts(t, db, Drift{})

	Check(Erasure{Reviews: []string{"a1"}}.Record(ctx, db))
	drifts(t, db, Drift{})
	Check((&writer{erasing: true}).deleteForGood(ctx, db, "a1"))
	drifts(t, db, Drift{})
	Check(FinishErasures(ctx, db))
	drifts(t, db, Drift{})
}

func TestARecountTellsExpiredFromLost(t *testing.T) {
	db, ctx := migrated(t), t.Context()
	for i, daysAgo := range []int{40, 10} {
		storeFrom(t, db, fmt.Sprint(daysAgo, ".csv"), daysAgo, fmt.Sprint(i, "1"), fmt.Sprint(i, "2"))
	}
	alterReviews(t, db, "DELETE WHERE source = '40.csv'")
	drifts(t, db, Drift{Differs: true, Missing: 2, MissingBySource: map[string]int64{"40.csv": 2}})

	for _, days := range []uint16{30, 365, 0} { // a longer retention does not make them lost
		Check(SetRetention(ctx, db, days))
		if got := Must(Retention(ctx, db)); got != days {
			t.Errorf("the retention is %d, want %d", got, days)
		}
		drifts(t, db, Drift{Expired: 2})
	}
	alterReviews(t, db, "DELETE WHERE review_id = '11'")
	drifts(t, db, Drift{Differs: true, Expired: 2, Missing: 1, MissingBySource: map[string]int64{"10.csv": 1}})
}

package sinks

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"

	"sentistream/internal/database"
	. "sentistream/internal/testkit"
	"sentistream/schema"
)

// by returns reviews of one user. Every other one has a time and stars.
func by(user string, ids ...string) []review {
	rows := rowsOf(ids...)
	for i, r := range rows {
		r.UserID = user
		if i%2 == 1 {
			r.Time, r.Rating = time.Date(2020, 1, i, 0, 0, 0, 0, time.UTC), 2
		}
	}
	return rows
}

func audit(t *testing.T, db *database.DB, ids ...string) {
	t.Helper()
	if err := Audit(t.Context(), db, ids); err != nil {
		t.Fatal(err)
	}
}

func TestErasedReviewsLeaveEveryTableAndStayAway(t *testing.T) {
	db, ctx := migrated(t), t.Context()
	store(ctx, db, by("bo", "b1", "b2", "b3"))
	store(ctx, db, by("ann", "a1", "a2"))
	brokenRows := func() []reject {
		return []reject{{ID: "x", Payload: []byte(`P1,ann,"cut`)}, {ID: "y", Payload: []byte(`P1,bo,"cut`)}}
	}
	Check(new(writer).store(ctx, db, &batch{rejects: brokenRows()}))
	for _, copied := range []string{
		"alert_states (alert_id, product_id, terms, examples) SELECT 'quotes', 'other', ['t'], [('a1', '', 'q')]",
		"alert_states (alert_id, product_id, terms) SELECT 'same product', '2', ['t']",
		"alert_states (alert_id, product_id, terms, examples) SELECT 'apart', 'third', ['t'], [('b1', '', 'q')]",
		"alert_states (alert_id, product_id, terms, examples) SELECT 'of an expired one', 'fourth', ['t'], [('expired', '', 'q')]",
		"segment_rows (review_id) SELECT arrayJoin(['a2', 'b1', 'expired'])",
		"graph_rows (id) SELECT arrayJoin(['ann', 'bo'])",
	} {
		Check(db.Exec(ctx, "INSERT INTO "+copied))
	}

	e := Erasure{Users: []string{"ann", "nobody"}, Reviews: []string{"b3", "a1"}}
	if got := Must(e.Preview(ctx, db)); got != (ErasureCounts{Reviews: 3, Products: 3, Rejects: 1}) {
		t.Errorf("the preview is %+v", got)
	}
	Check(e.Record(ctx, db))
	for range 2 {
		Check(FinishErasures(ctx, db))
		audit(t, db, "b1", "b2")
	}
	selects(t, db, `SELECT (SELECT groupArray(alert_id) FROM alert_states WHERE notEmpty(terms) OR notEmpty(examples)),
		(SELECT groupArray(review_id) FROM segment_rows), (SELECT groupArray(id) FROM graph_rows)`, `"['apart']","['b1']","['bo']"`)

	replay := batch{reviews: by("ann", "a1", "a2", "not seen before", "written later"), rejects: brokenRows()}
	replay.reviews[3].Time = time.Now().Add(time.Hour)
	replay.reviews = append(replay.reviews, scored("b3"))
	Check(new(writer).store(ctx, db, &replay))
	if replay.counts != (Counts{Stored: 1, Erased: 4}) {
		t.Errorf("the replay gave %+v", replay.counts)
	}
	Check(FinishErasures(ctx, db))
	audit(t, db, "b1", "b2", "written later")
	selects(t, db, "SELECT reject_id FROM rejects", `"y"`)
	Check(RebuildWindows(ctx, db))
	audit(t, db, "b1", "b2", "written later")
}

// interrupted calls before ahead of each statement that writes, and fails the statement if before does.
type interrupted struct {
	driver.Conn
	before func(sql string) error
}

func (c interrupted) Exec(ctx context.Context, sql string, args ...any) error {
	if err := c.before(sql); err != nil {
		return err
	}
	return c.Conn.Exec(ctx, sql, args...)
}

func (c interrupted) PrepareBatch(ctx context.Context, sql string, options ...driver.PrepareBatchOption) (driver.Batch, error) {
	if err := c.before(sql); err != nil {
		return nil, err
	}
	return c.Conn.PrepareBatch(ctx, sql, options...)
}

func interrupt(db *database.DB, before func(sql string) error) *database.DB {
	wrapped := *db
	wrapped.Conn = interrupted{db.Conn, before}
	return &wrapped
}

func TestTheNextSinkFinishesAnErasureThatDiedAtAnyStep(t *testing.T) {
	Long(t, Slow)
	db, ctx := migrated(t), t.Context()
	store(ctx, db, by("bo", "b1", "b2"))
	errKilled := errors.New("killed")
	for steps := 0; ; steps++ {
		user := fmt.Sprint("user", steps)
		store(ctx, db, by(user, user+"-1", user+"-2"))
		Check(Erasure{Users: []string{user}}.Record(ctx, db))
		left := steps
		err := FinishErasures(ctx, interrupt(db, func(string) error {
			if left--; left < 0 {
				return errKilled
			}
			return nil
		}))
		Check(new(writer).start(ctx, db))
		audit(t, db, "b1", "b2")
		if !errors.Is(err, errKilled) {
			if Check(err); steps < 4 {
				t.Errorf("an erasure took only %d steps", steps)
			}
			return
		}
	}
}

func TestRacingErasuresSubtractOnce(t *testing.T) {
	db, ctx := migrated(t), t.Context()
	store(ctx, db, by("bo", "b1", "b2"))
	store(ctx, db, by("ann", "a1", "a2"))
	Check(Erasure{Users: []string{"ann"}}.Record(ctx, db))
	var all sync.WaitGroup
	for range 3 {
		all.Go(func() { Check(FinishErasures(ctx, db)) })
	}
	all.Wait()
	audit(t, db, "b1", "b2")
}

func TestAnErasureBetweenPlanAndInsert(t *testing.T) {
	db, ctx := migrated(t), t.Context()
	forget := sync.OnceFunc(func() {
		Check(Erasure{Users: []string{"ann"}}.Record(ctx, db))
		Check(FinishErasures(ctx, db))
	})
	Check(new(writer).store(ctx, interrupt(db, func(sql string) error {
		if strings.HasPrefix(sql, "INSERT INTO reviews") {
			forget()
		}
		return nil
	}), &batch{reviews: append(by("ann", "a1", "a2"), scored("b1"))}))
	audit(t, db, "b1")
}

// Version 6 subtracted a review, left a mark that said so, and then deleted it.
func TestAnErasureThatVersion6LeftHalfDone(t *testing.T) {
	db, ctx := migrated(t), t.Context()
	store(ctx, db, rowsOf("b1"))
	Check(db.Exec(ctx, "INSERT INTO reviews (review_id, ingested_at, label, batch) SELECT 'a1', now(), 'positive', 1"))
	Check(db.Exec(ctx, "INSERT INTO window_totals (grain, product_id) SELECT 'erased', concat(toString(xxHash64('a1')), '/1')"))
	Check(db.Exec(ctx, "INSERT INTO erasures (kind, hash, digest) SELECT 'review', xxHash64('a1'), SHA256('a1')"))
	Check(new(writer).start(ctx, db))
	audit(t, db, "b1")
}

func TestAReviewIsErasedByItsSourcesKey(t *testing.T) {
	db, ctx := migrated(t), t.Context()
	store(ctx, db, []review{keyed("102", "P", "first"), keyed("103", "P", "a"), keyed("103", "Q", "b")})
	if err := (Erasure{Reviews: []string{"102", "103"}}).Record(ctx, db); err == nil || !strings.Contains(err.Error(), "2 reviews of different products") {
		t.Errorf("got %v", err)
	}
	e := Erasure{Reviews: []string{"102"}}
	if got := Must(e.Preview(ctx, db)); got != (ErasureCounts{Reviews: 1, Products: 1}) {
		t.Errorf("the preview is %+v", got)
	}
	Check(e.Record(ctx, db))
	Check(FinishErasures(ctx, db))
	if got := store(ctx, db, []review{keyed("102", "P", "first"), at(9, keyed("102", "P", "edited"))}); got != (Counts{Erased: 2}) {
		t.Errorf("got %+v", got)
	}
	selects(t, db, "SELECT groupUniqArray(source_key) FROM reviews", `"['103']"`)
}

func TestARejectThatWasStoredAfterItsErasureGoes(t *testing.T) {
	db, ctx := migrated(t), t.Context()
	events := func() *batch {
		return &batch{rejects: []reject{{ID: "x", Payload: []byte(`P1,ann,"cut`)}}}
	}
	life, kill := context.WithCancel(ctx)
	defer kill()
	_ = new(writer).store(life, interrupt(db, func(sql string) error {
		if strings.HasPrefix(sql, "INSERT INTO rejects") {
			Check(Erasure{Users: []string{"ann"}}.Record(ctx, db))
			Check(FinishErasures(ctx, db))
		} else {
			kill()
		}
		return life.Err()
	}), events())
	selects(t, db, "SELECT count() FROM rejects", "1")
	Check(new(writer).store(ctx, db, events()))
	selects(t, db, "SELECT count() FROM rejects", "0")
}

func TestAnEmptyIDIsNotErased(t *testing.T) {
	db := migrated(t)
	store(t.Context(), db, []review{{Review: schema.Review{ID: "a"}}})
	if err := (Erasure{Users: []string{""}}).Record(t.Context(), db); err == nil {
		t.Error("the user without a name was erased")
	}
}

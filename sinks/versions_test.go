package sinks

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"
	"pgregory.net/rapid"

	"sentistream/internal/database"
	. "sentistream/internal/testkit"
	"sentistream/internal/versions"
	"sentistream/schema"
)

// at makes an event the version of that day, which replaces older ones.
func at(day int, r review) review {
	r.Version = schema.Version{UpdatedAt: time.Date(2025, 1, day, 0, 0, 0, 0, time.UTC), Replaces: true}
	return r
}

func saying(id, text string) review {
	r := scored(id)
	r.Text = text
	return r
}

func deleted(r review) review {
	return &schema.ScoredReview{Review: schema.Review{
		ID: r.ID, SourceKey: r.SourceKey, Version: schema.Version{UpdatedAt: r.Version.UpdatedAt, Replaces: true, Deleted: true},
	}}
}

// keyed returns a review as a file with numbers under "id" gives it: an edit changes its id.
func keyed(key, product, text string) review {
	r := saying(schema.DeriveID(key, "", text), text)
	r.SourceKey, r.ProductID = key, product
	return r
}

func stores(t *testing.T, db *database.DB, want Counts, texts string, events ...review) {
	t.Helper()
	if got := store(t.Context(), db, events); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	selects(t, db, "SELECT arrayStringConcat(arraySort(groupArray(text)), ' ') FROM current_reviews", `"`+texts+`"`)
	drifts(t, db, Drift{})
}

func TestTheNewestVersionStays(t *testing.T) {
	db := migrated(t)
	stores(t, db, Counts{Stored: 1}, "first", saying("a", "first"))
	const times = "SELECT ingested_at, stored_at FROM current_reviews"
	arrival := text(t, db, times)
	stores(t, db, Counts{Duplicates: 1, Differing: 1}, "first", saying("a", "without the flag"))
	stores(t, db, Counts{Updated: 1}, "third", at(3, saying("a", "third")))
	stores(t, db, Counts{Duplicates: 2, Differing: 2}, "third", at(2, saying("a", "older")), at(3, saying("a", "equal")))
	stores(t, db, Counts{Duplicates: 2, Differing: 1}, "third", at(5, saying("a", "third")), at(4, saying("a", "between")))
	selects(t, db, times, arrival)
	stores(t, db, Counts{Deleted: 1, Duplicates: 1}, "", deleted(at(5, scored("a"))), deleted(at(5, scored("never stored"))))

	Check(Sweep(t.Context(), db))
	selects(t, db, "SELECT count() FROM reviews", "0")
	stores(t, db, Counts{Duplicates: 3}, "", saying("a", "first"), at(5, saying("a", "late")), at(4, scored("never stored")))
	stores(t, db, Counts{Stored: 1}, "back", at(6, saying("a", "back")))
}

func TestAKeyFindsItsReview(t *testing.T) {
	db := migrated(t)
	stores(t, db, Counts{Stored: 3}, "a b c", keyed("1", "P", "a"), keyed("2", "P", "b"), keyed("2", "Q", "c"))
	stores(t, db, Counts{Updated: 2}, "A C b", at(1, keyed("1", "P", "A")), at(1, keyed("2", "Q", "C")))
	stores(t, db, Counts{Duplicates: 2, Differing: 1}, "A C b", keyed("1", "P", "A"), keyed("1", "P", "a"))
	stores(t, db, Counts{Stored: 1}, "A C b of another file", keyed("1", "P", "of another file"))
}

func TestAKeyAloneDeletesOnlyIfItIsClear(t *testing.T) {
	db := migrated(t)
	tombstone := func(key string) review {
		r := at(2, scored(key))
		r.SourceKey = key
		return deleted(r)
	}
	stores(t, db, Counts{Stored: 3}, "a b c", keyed("1", "P", "a"), keyed("2", "P", "b"), keyed("2", "Q", "c"))
	stores(t, db, Counts{Deleted: 1, Rejected: 1, Duplicates: 1}, "b c", tombstone("1"), tombstone("2"), tombstone("3"))
	stores(t, db, Counts{Duplicates: 2}, "b c", at(1, keyed("1", "P", "late")), at(1, keyed("3", "P", "later than its delete")))
	selects(t, db, "SELECT count() FROM rejects WHERE reason LIKE 'several stored reviews have the key \"2\"%'", "1")
}

// The first review that a producer meets has the key as its id. Another order of rows, or another process, meets another.
func TestKeysThatRestartForEachProduct(t *testing.T) {
	db := migrated(t)
	read := func(products ...string) (events []review) {
		for i, product := range products {
			r := saying("1", product)
			r.SourceKey, r.ProductID = "1", product
			if i > 0 {
				r.ID = schema.DeriveID("1", product)
			}
			events = append(events, r)
		}
		return events
	}
	stores(t, db, Counts{Stored: 2}, "P Q", read("P", "Q")...)
	stores(t, db, Counts{Duplicates: 2}, "P Q", read("Q", "P")...)
	stores(t, db, Counts{Stored: 1}, "P Q R", read("R")...)
	stores(t, db, Counts{Duplicates: 3}, "P Q R", read("Q", "R", "P")...)
}

func TestGoAndClickHouseHashContentAlike(t *testing.T) {
	db := migrated(t)
	want := map[string]uint64{}
	var events []review
	for seed := range 200 {
		r := scored(fmt.Sprint("r", seed))
		r.Review = rapid.Custom(func(t *rapid.T) schema.Review {
			text, votes, flag := rapid.String(), rapid.Ptr(rapid.Int32(), true), rapid.Ptr(rapid.Bool(), true)
			return schema.Review{
				ID: r.ID, ProductID: text.Draw(t, ""), ProductTitle: text.Draw(t, ""), UserID: text.Draw(t, ""), Title: text.Draw(t, ""), Text: text.Draw(t, ""),
				Time: versions.Time(rapid.Int64Range(0, 4e12).Draw(t, "")), Rating: rapid.Float32Range(0, 5).Draw(t, ""),
				HelpfulVotes: votes.Draw(t, ""), TotalVotes: votes.Draw(t, ""), Verified: flag.Draw(t, ""), Vine: flag.Draw(t, ""),
				ReferenceLabel: rapid.SampledFrom([]string{"", "positive"}).Draw(t, ""), Attributes: schema.NewAttributes(rapid.MapOf(text, text).Draw(t, "")),
			}
		}).Example(seed)
		events, want[r.ID] = append(events, r), versions.ContentHash(&r.Review)
	}
	store(t.Context(), db, events)
	for _, r := range events {
		var hash uint64
		var attributes map[string]string
		Check(db.QueryRow(t.Context(), "SELECT content_hash, attributes FROM reviews WHERE review_id = ?", r.ID).Scan(&hash, &attributes))
		if hash != want[r.ID] || !maps.Equal(attributes, maps.Collect(r.Attributes.All())) {
			t.Fatalf("%+v has the hash %d, and the attributes %q", r.Review, hash, attributes)
		}
	}
}

func TestAnEarlierSinkIsStoppedOnceAReviewHasChanged(t *testing.T) {
	db, ctx := migrated(t), t.Context()
	asEarlierSink := func(insert string) error {
		settings := clickhouse.Settings{"insert_deduplication_token": fmt.Sprint(rand.Uint64(), "/0")}
		return db.Exec(clickhouse.Context(ctx, clickhouse.WithSettings(settings)), insert)
	}
	const fold, add = "INSERT INTO window_totals (grain) SELECT 'other'", "INSERT INTO reviews (review_id) SELECT 'b'"
	store(ctx, db, []review{at(1, saying("a", "new"))})
	Check(asEarlierSink(fold))
	store(ctx, db, []review{at(2, saying("a", "edited"))})
	for _, insert := range []string{fold, add} {
		if err := asEarlierSink(insert); err == nil || !strings.Contains(err.Error(), "upgrade_this_sink") {
			t.Errorf("%s: got %v", insert, err)
		}
		Check(db.Exec(ctx, insert)) // by hand
	}
}

func TestASweepThatDiedAtAnyStepIsFinished(t *testing.T) {
	Long(t, Slow)
	db, ctx := migrated(t), t.Context()
	errKilled := errors.New("killed")
	for steps := 0; ; steps++ {
		gone := fmt.Sprint("gone", steps)
		store(ctx, db, []review{at(2*steps+1, saying("a", "old")), scored(gone)})
		store(ctx, db, []review{at(2*steps+2, saying("a", "new")), deleted(at(1, scored(gone)))})
		left := steps
		err := Sweep(ctx, interrupt(db, func(string) error {
			if left--; left < 0 {
				return errKilled
			}
			return nil
		}))
		stores(t, db, Counts{Duplicates: 1}, "new", scored(gone))
		Check(Sweep(ctx, db))
		audit(t, db, "a")
		if !errors.Is(err, errKilled) {
			if Check(err); steps < 4 {
				t.Errorf("a sweep took only %d steps", steps)
			}
			return
		}
	}
}

// A mutation goes part by part, so the middle one of three versions may be gone while the first is still there.
func TestAHalfDoneSweepBringsNothingBack(t *testing.T) {
	db, ctx := migrated(t), t.Context()
	for day, text := range []string{"first", "second", "third"} {
		store(ctx, db, []review{at(day+1, saying("a", text))})
	}
	_ = Sweep(ctx, interrupt(db, func(sql string) error {
		if strings.HasPrefix(sql, "ALTER") {
			return errors.New("killed")
		}
		return nil
	}))
	alterReviews(t, db, "DELETE WHERE text = 'second'")
	stores(t, db, Counts{}, "third")
	Check(Sweep(ctx, db))
	audit(t, db, "a")
}

// A shop is the plain map that the sinks are held to. It knows each review's history, and nothing of arrival.
type shop struct {
	random *rand.Rand
	latest map[string]review // by id; a delete, or nil once erased
	sent   []review
	day    int
}

// change makes up the next thing that happens to a review, and returns its event.
func (s *shop) change(id string) review {
	before, known := s.latest[id]
	var next review
	s.day++
	switch choice := s.random.IntN(6); {
	case choice == 0:
		next = deleted(at(s.day, scored(id)))
	case choice == 1 && before != nil && !before.Version.Deleted: // the same content, later
		next = at(s.day, new(*before))
	default:
		next = at(s.day, saying(id, fmt.Sprint("text ", s.day)))
		next.ProductID, next.Rating = fmt.Sprint("P", s.random.IntN(3)), float32(s.random.IntN(6))
		next.Time = versions.Time(int64(s.random.IntN(3)) * 1e12)
		s.judge(next)
	}
	if !known || before != nil {
		s.latest[id] = next
	}
	return next
}

func (s *shop) judge(r review) {
	r.Label = []string{schema.Negative, schema.Neutral, schema.Positive}[s.random.IntN(3)]
	r.Score, r.Model = s.random.Float32(), "some"
	if s.random.IntN(5) == 0 {
		r.Label, r.Score, r.Model = schema.Neutral, 0.5, schema.NoModel
	}
}

// rescore returns a new verdict on a review's latest version, or nil if it has none.
func (s *shop) rescore(id string) review {
	if s.latest[id] == nil || s.latest[id].Version.Deleted {
		return nil
	}
	next := new(*s.latest[id])
	next.Version.Generation++
	s.judge(next)
	s.latest[id] = next
	return next
}

func (s *shop) rows() (ids []string, rows string) {
	var lines []string
	for _, id := range slices.Sorted(maps.Keys(s.latest)) {
		if r := s.latest[id]; r != nil && !r.Version.Deleted {
			ids = append(ids, id)
			lines = append(lines, fmt.Sprintf(`"%s","%s","%s","%s","%s",%v`, id, r.ProductID, r.Text, r.Label, r.Model, r.Rating))
		}
	}
	return ids, strings.Join(lines, "\n")
}

// Each round, two sinks both get its events and some old ones, shuffled and cut differently, while a third process
// sweeps or erases. A rescoring reads what the last round left, and races with this round's edits.
func TestRandomChangesAgainstAPlainMap(t *testing.T) {
	seeds, rounds := 3, 8
	if testing.Short() {
		seeds = 1
	}
	shrink(t, &sweepRows, 20)
	db, ctx := migrated(t), t.Context()
	for seed := range seeds {
		Check(db.Drop(ctx))
		Check(Migrate(ctx, db))
		s := shop{random: rand.New(rand.NewPCG(uint64(seed), 0)), latest: map[string]review{}}
		var writers [2]writer
		for round := range rounds {
			anyID := func() string { return fmt.Sprint("review-", s.random.IntN(20+round)) }
			var events []review
			for range 5 {
				events = append(events, s.rescore(anyID()))
			}
			for range 15 {
				events = append(events, s.change(anyID()))
			}
			events = slices.DeleteFunc(events, func(r review) bool { return r == nil })
			s.sent = append(s.sent, events...)
			for range 10 {
				events = append(events, s.sent[s.random.IntN(len(s.sent))])
			}

			var all sync.WaitGroup
			for i := range writers {
				s.random.Shuffle(len(events), func(a, b int) { events[a], events[b] = events[b], events[a] })
				batches := slices.Chunk(slices.Clone(events), 8+s.random.IntN(15))
				all.Go(func() {
					for some := range batches {
						Check(writers[i].store(ctx, db, &batch{reviews: some}))
					}
				})
			}
			switch id := anyID(); round % 4 {
			case 1:
				Check(Sweep(ctx, db))
			case 3:
				s.latest[id] = nil
				Check(Erasure{Reviews: []string{id}}.Record(ctx, db))
				Check(FinishErasures(ctx, db))
			}
			all.Wait()

			_, want := s.rows()
			selects(t, db, "SELECT review_id, product_id, text, label, model, ifNull(rating, 0) FROM current_reviews ORDER BY review_id", want)
			if drifts(t, db, Drift{}); t.Failed() {
				t.Fatalf("seed %d, round %d", seed, round)
			}
		}
		ids, _ := s.rows()
		Check(Sweep(ctx, db))
		audit(t, db, ids...)
		Check(RebuildWindows(ctx, db))
		audit(t, db, ids...)
	}
}

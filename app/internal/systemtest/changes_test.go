package systemtest

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"sentistream/app/internal/monitor"
	. "sentistream/internal/testkit"
)

// export writes a shop's table as it stood on a day. row returns "" for a review that is not in it.
func export(t *testing.T, day int, header string, row func(i int) string) string {
	lines := header + "\n"
	for i := range 110 {
		if line := row(i); line != "" {
			lines += line + "\n"
		}
	}
	path, at := WriteFile(t, fmt.Sprint("day", day, ".csv"), lines), time.Date(2026, 1, day, 0, 0, 0, 0, time.UTC)
	Check(os.Chtimes(path, at, at))
	return path
}

// On the second day, reviews 0 to 9 are edited, 10 to 19 are deleted, and 100 to 109 are new, with only stars.
func TestAShopsSecondDay(t *testing.T) {
	for name, columns := range map[string]string{"ids and update times": "review_id,updated_at", "numbers and no update times": "id,note"} {
		t.Run(name, func(t *testing.T) {
			u := newUser(t)
			night := func(day int) string {
				return export(t, day, columns+",sku,date,country,rating,text", func(i int) string {
					updated, rest := "2025-03-14", fmt.Sprint("5,I love this great kettle number ", i)
					switch {
					case day == 2 && i < 10:
						updated, rest = "2025-04-01", "1,It caught fire and is awful and broken"
					case day == 2 && i < 20, day != 2 && i >= 100:
						return ""
					case i >= 100:
						rest = "4,"
					}
					if strings.HasSuffix(columns, "note") {
						updated = ""
					}
					return fmt.Sprintf("%d,%s,KETTLE,2025-03-14,%s,%s", 1000+i, updated, []string{"DE", "FR"}[i%2], rest)
				})
			}
			day1, day2 := night(1), night(2)
			run := func(want string, args ...string) {
				t.Helper()
				s := numbers(u.start(append([]string{"run", "--model", "linear", "--attribute", "country", "--json"}, args...)...).Succeed())
				if got := fmt.Sprint(s["stored"], s["updated"], s["deleted"], s["duplicates"], s["differing"]); got != want {
					t.Errorf("%v: stored, updated, deleted, duplicates and differing are %s, want %s", args, got, want)
				}
			}
			const table = "SELECT count(), uniqExact(review_id), countIf(label = 'negative'), avg(rating), (SELECT any(mean_rating) FROM sentiment_by_day) FROM reviews"
			run("100 0 0 0 0", day1, "--snapshot", "shop")
			if strings.HasPrefix(columns, "review_id") {
				containsAll(t, u.start("run", day2, "--attribute", "country", "--model", "linear", "--limit", "90").Succeed(), "10 of the duplicates differ", "--update")
			}
			containsAll(t, u.start("run", day2, "--snapshot", "shop", "--attribute", "country", "--model", "linear", "--limit", "5").Succeed(), "5 updated, 0 deleted", "as the input was limited")
			run("10 5 10 85 0", day2, "--snapshot", "shop")
			u.prints("100\t100\t10\t4.5\t4.5", "query", table)
			containsAll(t, u.start("trends", "--where", "country=DE").Succeed(), " 50 ", "88.9%", "11.1%")

			run("0 0 0 100 10", day1, "--snapshot", "shop") // an old export changes nothing
			u.fails(1, "lacks 99 of the 100 stored reviews", "run", export(t, 3, "review_id,text", func(i int) string {
				return map[int]string{50: "1050,x"}[i]
			}), "--snapshot", "shop", "--model", "linear", "--column", "id=review_id")
			u.start("forget", "--review", "1003", "--yes").Succeed()
			u.prints("99\t9", "query", "SELECT count(), countIf(rating = 1) FROM reviews")
			u.start("doctor").Succeed()
		})
	}
}

func TestASnapshotDeletesOnlyWhatItIsSureOf(t *testing.T) {
	Long(t, Slow)
	u := newUser(t)
	snapshot := func(day, from int, more string, args ...string) *Process {
		file := export(t, day, "review_id,text,updated_at", func(i int) string {
			switch {
			case i == 10:
				return more
			case i < from || i > 10:
				return ""
			}
			return fmt.Sprintf("r%d,good,2025-03-14", i)
		})
		return u.start(append([]string{"run", file, "--snapshot", "shop", "--model", "linear"}, args...)...)
	}
	u.start("run", WriteFile(t, "other.csv", "review_id,text\nelsewhere,good\n"), "--model", "linear").Succeed()
	snapshot(1, 0, "").Succeed()
	containsAll(t, snapshot(2, 1, "r10,,").Succeed(), " 0 deleted", "rows could not be read")
	containsAll(t, snapshot(3, 5, "", "--yes").Succeed(), " 5 deleted")
	containsAll(t, snapshot(4, 4, "").Succeed(), " 1 stored") // listed again, as it was
	u.prints("elsewhere r4 r5 r6 r7 r8 r9", "query", "SELECT arrayStringConcat(arraySort(groupArray(review_id)), ' ') FROM reviews")
}

func TestChangeEventsOnKafka(t *testing.T) {
	Long(t, Slow)
	t.Parallel()
	w := newWorld(t)
	w.startReady("sink")
	w.startReady("score", "--update")
	client := Must(w.cluster.NewClient())
	defer client.Close()
	send := func(id int, value []byte) {
		Check(client.ProduceSync(t.Context(), &kgo.Record{Topic: w.cluster.Raw, Key: fmt.Appendf(nil, `{"id": %d}`, id), Value: value}).FirstErr())
	}
	change := func(op string, id, second int, text string) {
		before, after := "null", fmt.Sprintf(`{"id": %d, "product_id": "P", "user_id": 7, "text": %q}`, id, text)
		if op == "d" {
			before, after = fmt.Sprintf(`{"id": %d}`, id), "null"
		}
		send(id, fmt.Appendf(nil, `{"op": %q, "before": %s, "after": %s, "source": {"ts_ms": %d}}`, op, before, after, 1_750_000_000_000+1000*second))
	}
	holds := func(want string) {
		t.Helper()
		w.settle()
		Eventually(t, "plain SQL sees "+want, func() bool {
			var got string
			Check(w.db.QueryRow(t.Context(), "SELECT arrayStringConcat(arraySort(groupArray(text)), ', ') FROM reviews").Scan(&got))
			return got == want
		})
	}
	for id := 1; id <= 4; id++ {
		change("c", id, 1, fmt.Sprint("good ", id))
	}
	holds("good 1, good 2, good 3, good 4")
	change("u", 1, 3, "bad 1")
	change("u", 1, 2, "late 1")
	for _, id := range []int{2, 3} {
		change("d", id, 3, "")
		send(id, nil)
	}
	send(4, nil)
	holds("bad 1")
	change("u", 2, 2, "late 2")
	change("c", 3, 4, "back 3")
	holds("back 3, bad 1")
	if n := w.count("rejects"); n != 0 {
		t.Errorf("%d rejects", n)
	}
	w.start("doctor").Succeed()
}

func TestRescoreIsFilteredAndResumes(t *testing.T) {
	Long(t, Slow)
	u := newUser(t)
	file, ids := reviewFile(t, 0, 12_000) // more than a page
	u.start("run", file, "--model", "linear").Succeed()
	const kept = "SELECT count(), sum(cityHash64(review_id, text, ingested_at, stored_at, source, position)) FROM reviews"
	before := strings.TrimSpace(u.start("query", kept).Succeed())
	db := attach(t, u.dir)
	count := func(where string) (n float64) {
		Check(db.QueryRow(t.Context(), "SELECT toFloat64(count()) FROM current_reviews WHERE "+where).Scan(&n))
		return n
	}
	const isRescored = "NOT startsWith(model, 'linear') AND model != 'none'"

	one := u.start("rescore", "--product", "P3", "--json").Succeed()
	if n := count("product_id = 'P3'"); count(isRescored) != n || !strings.Contains(one, fmt.Sprintf(`"chosen":%v,"left":0`, n)) {
		t.Errorf("%v reviews of P3, %v rescored: %s", n, count(isRescored), one)
	}
	few := count(isRescored)
	interrupted := u.start("rescore")
	Eventually(t, "some are rescored", func() bool { return count(isRescored) > few })
	interrupted.Kill()
	containsAll(t, u.start("rescore", "--json").Succeed(), `"left":0,"resumed":true`)
	u.prints(before, "query", kept)
	u.prints("0\t1", "query", "SELECT countIf(NOT ("+isRescored+")), maxIf(generation, product_id != 'P3') FROM reviews")
	if err := Audit(t.Context(), db, ids); err != nil {
		t.Error(err)
	}
}

func TestReviewsComeByPOST(t *testing.T) {
	u := newUser(t)
	u.fails(2, "SENTISTREAM_INGEST_TOKEN", "run", "--ingest")
	addr := FreeAddr()
	run := Start(t, []string{"SENTISTREAM_INGEST_TOKEN=secret"}, sentistream, "run", "--ingest", "--update", "--listen", addr, "--data-dir", u.dir, "--model", "linear")
	Eventually(t, "run is ready", func() bool { return monitor.Probe(t.Context(), addr) == nil })
	post := func(route, key, body string) string {
		req := Must(http.NewRequest(http.MethodPost, "http://"+addr+"/api/v1/"+route, strings.NewReader(body)))
		req.Header = http.Header{"Authorization": {"Bearer secret"}, "Idempotency-Key": {key}}
		resp := Must(http.DefaultClient.Do(req)) //nolint:bodyclose // it is, below
		defer resp.Body.Close()
		return fmt.Sprint(resp.StatusCode, " ", string(Must(io.ReadAll(resp.Body))))
	}
	for _, key := range []string{"", "", "another customer"} {
		containsAll(t, post("reviews", key, `[{"text": "Great"}, {"text": ""}, {"review_id": "r1", "text": "Fine"}]`), `202 {"accepted":2,"rejected":[{"row":2,"reason":"it has neither`)
	}
	containsAll(t, post("reviews", "", `{"review_id": "r1", "text": "Edited"}`), "202")
	containsAll(t, post("classify", "", `{"text": "Awful, it broke"}`), `200 {"verdicts":[{"row":1`, `"negative"`)
	containsAll(t, get(addr, "/api/v1/reviews"), `"reviews"`)
	run.Signal(syscall.SIGKILL) // what was accepted is in Kafka
	run.Wait()

	u.start("run", WriteFile(t, "more.txt", "More\n"), "--model", "linear").Succeed()
	u.prints("Edited\nGreat\nGreat\nMore", "query", "SELECT text FROM reviews ORDER BY text")
}

// The released sink keeps its partitions, and goes on trying.
func TestUpgradeWithEditsBesideAReleasedSink(t *testing.T) {
	t.Parallel()
	for _, commit := range []string{firstRelease, secondRelease} {
		t.Run(commit, func(t *testing.T) {
			t.Parallel()
			released := release(t, commit)
			w := newWorldWithoutTables(t)
			w.startProgram(released, "run", w.reviews(300), "--listen", "off").Succeed()
			old := w.startProgram(released, "sink")
			Eventually(t, "the old sink works", func() bool { return w.workingMembers(w.cluster.SinkGroup) == 1 })
			w.startReady("sink")
			w.startReady("score")
			Eventually(t, "both sinks work", func() bool { return w.workingMembers(w.cluster.SinkGroup) == 2 })
			w.changing = true
			Eventually(t, "the old sink is stopped", func() bool {
				w.start("replay", w.reviews(100)).Succeed()
				return strings.Contains(old.Stderr(), "upgrade_this_sink")
			})
			containsAll(t, w.start("doctor").Succeed(), "they equal a recount")
			old.Kill()
			// It took the edits that it got before then for duplicates, and rejected the deletes.
			w.start(append([]string{"replay"}, w.files[1:]...)...).Succeed()
			w.settle()
			Check(w.db.Exec(t.Context(), "TRUNCATE TABLE rejects"))
			w.audit()
		})
	}
}

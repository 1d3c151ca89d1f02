package producers

import (
	"bufio"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	. "sentistream/internal/testkit"
	"sentistream/schema"
)

// The clock in a synctest bubble is simulated, so these times are exact.
func TestPacing(t *testing.T) {
	sendsAt := func(p *pacer, holdUp time.Duration, want string, reviewSeconds ...int64) {
		synctest.Test(t, func(t *testing.T) {
			var events []schema.Event
			for _, s := range reviewSeconds {
				events = append(events, &schema.Review{Time: time.Unix(s, 0)})
			}
			var at []time.Duration
			start := time.Now()
			Check(p.release(t.Context(), events, func(due []schema.Event) error {
				if at = append(at, slices.Repeat([]time.Duration{time.Since(start)}, len(due))...); len(at) == 1 {
					time.Sleep(holdUp)
				}
				return nil
			}))
			if fmt.Sprint(at) != want {
				t.Errorf("sent at %v, want %s", at, want)
			}
		})
	}
	sendsAt(&pacer{}, 0, "[0s 0s 0s]", 1, 2, 3)
	sendsAt(&pacer{rate: 4}, 0, "[0s 250ms 500ms]", 1, 2, 3)
	sendsAt(&pacer{rate: 4}, 600*time.Millisecond, "[0s 600ms 600ms 750ms]", 1, 2, 3, 4)
	sendsAt(&pacer{rate: 4}, time.Minute, "[0s 1m0s 1m0.25s]", 1, 2, 3)
	sendsAt(&pacer{rate: 250}, 0, "[0s 10ms 10ms 20ms 20ms 20ms]", 1, 2, 3, 4, 5, 6)
	sendsAt(&pacer{rate: 250}, 5*time.Millisecond, "[0s 10ms 10ms 20ms]", 1, 2, 3, 4)
	sendsAt(&pacer{speed: 250}, 0, "[0s 10ms 10ms 1s]", 1000, 1001, 1002, 1250)
	sendsAt(&pacer{speed: 60}, 0, "[0s 0s 1s 1m0s]", 1000, 1000, 1060, 4600)
}

func TestSortingByTime(t *testing.T) {
	defer func(was int) { runBytes = was }(runBytes)
	runBytes = 1 // every batch is a run of its own
	random := rand.New(rand.NewPCG(1, 2))
	type row struct {
		Text      string `json:"text"`
		Timestamp int64  `json:"timestamp,omitempty"`
	}
	rows := make([]row, 5*replayBatch)
	for i := range rows {
		rows[i] = row{fmt.Sprint("n", i), min(random.Int64N(50), 1) * (1e9 + random.Int64N(500))}
	}
	var got, want []string
	Check(OpenBytes("f", Must(json.Marshal(rows)), ReadOptions{}).readByTime(t.Context(), 100, 1, func(batch []schema.Event) error {
		for _, e := range batch {
			got = append(got, e.(*schema.Review).Text)
		}
		return nil
	}))
	slices.SortStableFunc(rows, func(a, b row) int { return int(a.Timestamp - b.Timestamp) })
	for _, r := range rows {
		want = append(want, r.Text)
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %d rows, starting %v; want %v", len(got), got[:5], want[:5])
	}
}

func TestResuming(t *testing.T) {
	cluster, state, stop := Cluster(t, Dir(t), 2), t.TempDir(), errors.New("stop")
	content, _ := numbered(1000)
	path := WriteFile(t, "reviews.jsonl", content)
	replay := func(batches int, fromStart bool) Counts {
		r := &Replay{Cluster: cluster, StateDir: state, BatchSize: 100, FromStart: fromStart, Admit: func(_ context.Context, batch []schema.Event) ([]schema.Event, error) {
			if batches--; batches < 0 {
				return nil, stop
			}
			return batch, nil
		}}
		if err := r.Run(t.Context(), Must(Open(t.Context(), []string{path}, ReadOptions{}))); err != nil && !errors.Is(err, stop) {
			t.Fatal(err)
		}
		return r.Counts()
	}
	resumes := func(when string, fromStart bool, resumed, published int64) {
		t.Helper()
		if c := replay(99, fromStart); c.Resumed != resumed || c.Published != published {
			t.Errorf("%s: %+v", when, c)
		}
	}
	replay(3, false)
	replay(2, false)
	resumes("after two interruptions", false, 500, 500)
	resumes("after it finished", false, 0, 1000)
	replay(3, false)
	resumes("with --from-start", true, 0, 1000)
	for _, rows := range []int{1000, 10} {
		replay(3, false)
		other, _ := numbered(rows)
		Check(os.WriteFile(path, []byte(other), 0o600))
		resumes("after the file changed", false, 0, int64(rows))
	}
}

func TestWatching(t *testing.T) {
	cluster, state, inbox := Cluster(t, Dir(t), 2), t.TempDir(), t.TempDir()
	land := func(name, content string) { Check(os.WriteFile(filepath.Join(inbox, name), []byte(content), 0o600)) }
	watch := func(want Counts, meanwhile func(*Replay)) {
		t.Helper()
		r := &Replay{Cluster: cluster, StateDir: state}
		ctx, stop := context.WithCancel(t.Context())
		done := make(chan error)
		go func() { done <- r.Watch(ctx, inbox, 100*time.Millisecond, ReadOptions{}) }()
		meanwhile(r)
		Eventually(t, "the files are sent", func() bool { c := r.Counts(); return c.Published >= want.Published && c.Rejected >= want.Rejected })
		time.Sleep(3 * watchEvery) // for it to send too much
		stop()
		if err := <-done; !errors.Is(err, context.Canceled) || r.Counts() != want {
			t.Errorf("got %+v (%v), want %+v", r.Counts(), err, want)
		}
	}
	land("old.txt", "one\n")
	watch(Counts{Read: 4, Published: 3, Rejected: 1}, func(r *Replay) {
		slow := Must(os.Create(filepath.Join(inbox, "slow.txt")))
		Must(slow.WriteString("two\nthr"))
		land("logo.pdf", "%PDF-")
		land("upload.part", "never\n")
		if runtime.GOOS == "linux" {
			Eventually(t, "the others are sent", func() bool { return r.Counts().Read >= 2 })
			time.Sleep(3 * watchEvery)
		}
		Must(slow.WriteString("ee\n"))
		Check(slow.Close())
	})
	land("while-away.txt", "four\n")
	watch(Counts{Read: 2, Published: 1, Rejected: 1}, func(*Replay) {})
}

// BenchmarkReplay reads, encodes and publishes JSON lines to the embedded broker in this process, and
// then decodes the same file in a bare encoding/json loop.
func BenchmarkReplay(b *testing.B) {
	const rounds = 100
	defer debug.SetGCPercent(debug.SetGCPercent(300)) // as the command sets it
	dev := Must(gzip.NewReader(Must(os.Open(DataFile(b, "corpus/dev.jsonl.gz")))))
	path := WriteFile(b, "reviews.jsonl", strings.Repeat(string(Must(io.ReadAll(dev))), rounds))
	cluster := Cluster(b, Dir(b), 16)
	var rows float64
	var replaying, decoding time.Duration
	runtime.GC() // or the file's copies would put off the first collection, and both loops would time page faults
	for b.Loop() {
		start, r := time.Now(), &Replay{Cluster: cluster}
		Check(r.Run(b.Context(), Must(Open(b.Context(), []string{path}, ReadOptions{}))))
		replaying, rows = replaying+time.Since(start), rows+float64(r.Counts().Published)

		start, f := time.Now(), Must(os.Open(path))
		for decoder := json.NewDecoder(bufio.NewReaderSize(f, 1<<20)); decoder.More(); {
			var review struct {
				Rating   float32 `json:"rating"`
				Title    string  `json:"title"`
				Text     string  `json:"text"`
				Product  string  `json:"parent_asin"`
				User     string  `json:"user_id"`
				Time     int64   `json:"timestamp"`
				Votes    int32   `json:"helpful_vote"`
				Verified bool    `json:"verified_purchase"`
			}
			Check(decoder.Decode(&review))
		}
		decoding += time.Since(start)
		Check(f.Close())
	}
	b.ReportMetric(rows/replaying.Seconds(), "replay-reviews/s")
	b.ReportMetric(rows/decoding.Seconds(), "bare-json-reviews/s")
	b.ReportMetric(decoding.Seconds()/replaying.Seconds(), "replay/bare")
}

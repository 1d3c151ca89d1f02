package systemtest

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"sentistream/app/internal/bottleneck"
	"sentistream/app/internal/monitor"
	. "sentistream/internal/testkit"
)

// These measure, and assert only that nothing is lost. docs/performance.md has the command and the results.
func measuring(t *testing.T) *world {
	if os.Getenv("SENTISTREAM_BENCH_SCALING") == "" {
		t.Skip("it is a measurement; set SENTISTREAM_BENCH_SCALING")
	}
	return newWorld(t)
}

// A fleet is simulated scorers that take 64 reviews in 100 ms each.
type fleet struct {
	w       *world
	flags   []string
	scorers []*Process
}

func (f *fleet) start(args ...string) *Process { return f.w.start(append(args, f.flags...)...) }

func (f *fleet) resize(n int) {
	for len(f.scorers) < n {
		f.scorers = append(f.scorers, f.start("score", "--simulate", "100ms", "--aspects=false", "--complaints=false", "--session-timeout", "10s"))
	}
	for ; len(f.scorers) > n; f.scorers = f.scorers[:len(f.scorers)-1] {
		f.scorers[len(f.scorers)-1].Interrupt()
	}
	Eventually(f.w.t, "they all work", func() bool { return f.w.workingMembers(f.w.cluster.ScorerGroup) == n })
}

func (f *fleet) owners() map[int32]string {
	owners := map[int32]string{}
	for _, m := range Must(f.w.cluster.Status(f.w.t.Context())).Scorers {
		for _, p := range m.Partitions {
			owners[p] = m.ID
		}
	}
	return owners
}

func TestScalingWaitsOfPartitions(t *testing.T) {
	w := measuring(t)
	f := &fleet{w: w, flags: w.simulated("32")}
	f.start("sink", "--session-timeout", "10s")
	f.resize(2)
	replay := f.start("replay", w.reviews(100), "--total", "1000000", "--rate", "400")
	time.Sleep(5 * time.Second)
	for _, step := range []struct {
		name string
		take func()
	}{
		{"from 2 to 16", func() { f.resize(16) }},
		{"one killed and replaced", func() {
			f.scorers[5].Kill()
			f.scorers = slices.Delete(f.scorers, 5, 6)
			f.resize(16)
			time.Sleep(12 * time.Second)
		}},
		{"from 16 to 2", func() { f.resize(2) }},
	} {
		before, began := f.owners(), time.Now()
		step.take()
		time.Sleep(3 * time.Second)
		var stayed []int32
		for p, owner := range f.owners() {
			if before[p] == owner {
				stayed = append(stayed, p)
			}
		}
		t.Logf("%s: the longest wait in the %d partitions that stayed is %s", step.name, len(stayed), w.longestWait(began, stayed))
	}
	replay.Kill()
}

// longestWait is from publication to verdict, of the reviews that came to some partitions since a time.
func (w *world) longestWait(since time.Time, partitions []int32) time.Duration {
	var rows []struct {
		ID     string `ch:"review_id"`
		Millis int64  `ch:"millis"`
	}
	Check(w.db.Select(w.t.Context(), &rows, "SELECT review_id, dateDiff('millisecond', ingested_at, scored_at) AS millis FROM reviews "+
		"WHERE toUnixTimestamp64Milli(ingested_at) >= ?", since.UnixMilli()))
	var longest int64
	byKey := kgo.StickyKeyPartitioner(nil).ForTopic("")
	for _, row := range rows {
		if slices.Contains(partitions, int32(byKey.Partition(&kgo.Record{Key: []byte(row.ID)}, 32))) {
			longest = max(longest, row.Millis)
		}
	}
	return time.Duration(longest) * time.Millisecond
}

func TestScalingPrediction(t *testing.T) {
	w := measuring(t)
	f := &fleet{w: w, flags: w.simulated("32")}
	f.start("sink", "--session-timeout", "10s")
	for _, rate := range []int{1000, 2200, 4500} {
		f.resize(1)
		replay := f.start("replay", w.reviews(100), "--total", "10000000", "--rate", fmt.Sprint(rate))
		verdict := func() bottleneck.Verdict {
			time.Sleep(8 * time.Second)
			return bottleneck.Find(Must(w.cluster.Status(t.Context())), new(float64(rate)))
		}
		verdict()
		var live struct{ Kafka bottleneck.Verdict }
		Check(json.Unmarshal([]byte(f.start("insights", "live").Succeed()), &live))
		replay.Kill()
		predicted, enough := *live.Kafka.ScorersNeeded, 0
		for n := max(predicted-2, 1); enough == 0; n++ {
			f.resize(16)
			w.settle()
			f.resize(n)
			replay = f.start("replay", w.reviews(100), "--total", "10000000", "--rate", fmt.Sprint(rate))
			if verdict(); verdict().Bottleneck == bottleneck.Source {
				enough = n
			}
			replay.Kill()
		}
		t.Logf("at %d a second: %d scorers predicted, and %d keep up", rate, predicted, enough)
	}
}

func TestScalingBesideImpatientVisitors(t *testing.T) {
	w, addr := measuring(t), FreeAddr()
	Check(w.db.Exec(t.Context(), `INSERT INTO reviews (review_id, product_id, review_time, label, model)
		SELECT toString(number), toString(number), toDateTime('2025-01-01') + number, 'negative', 'old' FROM numbers(1000000)`))
	w.start("score", "--model", "linear", "--session-timeout", "10s")
	w.start("sink", "--session-timeout", "10s")
	w.start("serve", "--listen", addr)
	Eventually(t, "serve is ready", func() bool { return monitor.Probe(t.Context(), addr) == nil })
	w.start("replay", w.reviews(10)).Succeed()
	w.settle()
	ctx, leave := context.WithCancel(t.Context())
	var visitors sync.WaitGroup
	for range 50 {
		visitors.Go(func() {
			for client := (http.Client{Timeout: time.Second}); ctx.Err() == nil; {
				if response, err := client.Get("http://" + addr + "/api/v1/products"); err == nil {
					Check(response.Body.Close())
				}
			}
		})
	}
	began := time.Now()
	w.start("replay", w.reviews(6000), "--rate", "200").Succeed()
	w.settle()
	took := time.Since(began)
	leave()
	visitors.Wait()
	var stored uint64
	var p99 float64
	Check(w.db.QueryRow(t.Context(), "SELECT count(), quantile(0.99)(dateDiff('millisecond', ingested_at, stored_at)) / 1000 FROM reviews WHERE model != 'old'").Scan(&stored, &p99))
	t.Logf("6,000 reviews at 200 a second took %s; the p99 until their insert began is %.2f s", took, p99)
	if stored != 6010 {
		t.Errorf("%d are stored", stored)
	}
}

func TestScalingToThirtyTwo(t *testing.T) {
	w := measuring(t)
	for _, scorers := range []int{1, 32} {
		t.Log(w.start("bench", "--simulate", "400ms", "--scorers", fmt.Sprint(scorers), "--sizes", fmt.Sprint(4096*scorers),
			"--partitions", "32", "--repeats", "1", "--latency-time", "0", "--json=false").Succeed())
	}
}

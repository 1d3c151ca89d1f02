package systemtest

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kadm"

	"sentistream/app/internal/benchmark"
	. "sentistream/internal/testkit"
)

func TestBenchOnKafkaLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	w, chart := newWorld(t), filepath.Join(t.TempDir(), "chart.svg")
	file := WriteFile(t, "reviews.csv", "text\ngood\nbad\nhttp://only.example/a-link\ngreat\n")
	var r benchmark.Report
	out := w.start("bench", file, "--scorers", "2,1", "--sizes", "0.2k", "--repeats", "1", "--rate", "40", "--latency-time", "1s", "--chart", chart).Succeed()
	Check(json.Unmarshal([]byte(out), &r))
	if len(r.Throughput) != 2 || len(r.Latency) != 2 || r.Simulated {
		t.Fatal(out)
	}
	for i, got := range r.Throughput {
		if l := r.Latency[i]; got.Scorers != i+1 || got.Stored != 150 || got.TokensPerSecond.Median <= 0 || got.ScorerBytes <= 0 || l.Reviews != 40 || l.P50.Median <= 0 {
			t.Error(out)
		}
	}
	containsAll(t, string(Must(os.ReadFile(chart))), "1.00×")

	client := Must(w.cluster.NewClient())
	defer client.Close()
	Eventually(t, "its topics are gone", func() bool {
		client.ForceMetadataRefresh()
		return !strings.Contains(strings.Join(Must(kadm.NewClient(client).ListTopics(t.Context())).Names(), " "), benchmark.Prefix)
	})
	containsAll(t, w.start("query", "--clickhouse", w.proxy.URL+"/default", "SELECT count() AS n FROM system.databases WHERE name LIKE '%bench%'").Succeed(), `"n":0`)
}

func TestBenchSaysWhatIsSimulatedAndWhatFailed(t *testing.T) {
	u := newUser(t)
	containsAll(t, u.start("bench", "--simulate", "5ms", "--scorers", "1", "--sizes", "500", "--repeats", "2", "--latency-time", "0").Succeed(), "simulated, 5ms a batch", "100%")
	u.fails(1, "train linear", "bench", "--model", WriteFile(t, "not.model", "x"))
	u.fails(2, "--partitions 32", "bench", "--scorers", "32")
	u.fails(2, "500,50k", "bench", "--sizes", "many")
	u.fails(2, "only bench", "score", "--simulate", "1s")
}

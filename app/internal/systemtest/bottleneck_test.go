package systemtest

import (
	"encoding/json"
	"testing"
	"time"

	"sentistream/app/internal/bottleneck"
	"sentistream/internal/kafka"
	. "sentistream/internal/testkit"
)

// simulated returns the flags of a pipeline whose scorers may be simulated, with so many partitions.
func (w *world) simulated(partitions string) []string {
	w.cluster = Must(kafka.New(kafka.Config{Brokers: []string{w.brokerAddr}, Prefix: "bench-x."}))
	w.t.Cleanup(w.cluster.Close)
	return []string{"--topic-prefix", "bench-x.", "--partitions", partitions}
}

func TestEachBottleneckIsNamed(t *testing.T) {
	Long(t, Slow)
	t.Parallel()
	for _, c := range []struct {
		want, partitions, rate, perBatch, sinkBatch string
		delay                                       time.Duration
	}{
		{bottleneck.Source, "4", "20", "1ms", "0", 0},
		{bottleneck.Scorers, "4", "200", "1s", "0", 0},
		{bottleneck.Partitions, "1", "200", "1s", "0", 0},
		{bottleneck.Sink, "4", "200", "1ms", "2", 0},
		{bottleneck.ClickHouse, "4", "200", "1ms", "0", time.Second},
	} {
		t.Run(c.want, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t)
			flags := w.simulated(c.partitions)
			start := func(args ...string) *Process { return w.start(append(args, flags...)...) }
			start("replay", w.reviews(10)).Succeed()
			containsAll(t, start("doctor", "--skip", "clickhouse").Succeed(), "no scorer is running")
			start("score", "--simulate", c.perBatch, "--aspects=false", "--complaints=false")
			start("sink", "--batch-size", c.sinkBatch)
			w.settle()
			w.proxy.delay.Store(int64(c.delay))
			start("replay", w.reviews(100), "--total", "1000000", "--rate", c.rate)
			running := 0
			Eventually(t, "the verdict is "+c.want+" twice running", func() bool {
				var live struct{ Kafka bottleneck.Verdict }
				Check(json.Unmarshal([]byte(start("insights", "live", "--clickhouse", "http://"+w.databaseAddr).Succeed()), &live))
				running++
				if live.Kafka.Bottleneck != c.want || live.Kafka.ScorersNeeded == nil || live.Kafka.SinksBusy == 0 {
					running = 0
				}
				return running == 2
			})
		})
	}
}

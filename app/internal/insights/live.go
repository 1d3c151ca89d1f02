package insights

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	"sentistream/app/internal/bottleneck"
	"sentistream/internal/database"
	"sentistream/internal/kafka"
	"sentistream/internal/query"
	"sentistream/internal/retry"
)

const (
	historySeconds = 120
	rateSeconds    = 5 // a rate is the mean over this long
	newestReviews  = 12
	kafkaPatience  = 3 * time.Second
)

// Live is the pipeline at this moment.
type Live struct {
	Time       time.Time `json:"time"`
	Stored     uint64    `json:"stored"  doc:"All reviews, expired ones too."`
	Negative   uint64    `json:"negative"`
	Unscored   uint64    `json:"unscored" doc:"Those of the stored that have no verdict. Take them out of any share."`
	Rejects    uint64    `json:"rejects" doc:"Rows of the table rejects."`
	Rate                 // the newest of History
	LatencyP50 *float64  `json:"latency_p50_seconds" doc:"From published to stored, over the last minute. Null if nothing was stored."`
	LatencyP99 *float64  `json:"latency_p99_seconds"`
	Kafka      *Queues   `json:"kafka"   doc:"Null if Kafka does not answer, or the server was given --clickhouse without --brokers."`
	History    []Rate    `json:"history" doc:"The rates at each second of the last two minutes, oldest first."`
	Minutes    []Window  `json:"minutes" doc:"The last 60 minutes in which reviews arrived."`
	Newest     []Review  `json:"newest"  doc:"The last to be stored, newest first."`
}

// A Rate is a mean over five seconds.
type Rate struct {
	In  *float64 `json:"in_per_second"  doc:"Reviews published to Kafka. Null where it was not watched."`
	Out float64  `json:"out_per_second" doc:"Reviews stored."`
}

// Queues is what Kafka knows.
type Queues struct {
	ScorerLag int64          `json:"scorer_lag"`
	SinkLag   int64          `json:"sink_lag"`
	Scorers   []kafka.Member `json:"scorers"`
	Sinks     []kafka.Member `json:"sinks"`
	bottleneck.Verdict
}

// A Pulse supplies the figures of Live. Kafka reports only offsets, so a Pulse polls them to derive a rate.
type Pulse struct {
	db   *database.DB
	warm chan struct{} // closed once a rate can be known

	mu     sync.Mutex
	queues *Queues
	marks  []mark // oldest first
}

type mark struct {
	at        time.Time
	published int64
}

// StartPulse watches the cluster, which may be nil, until ctx ends.
func StartPulse(ctx context.Context, db *database.DB, cluster *kafka.Cluster) *Pulse {
	p := &Pulse{db: db, warm: make(chan struct{})}
	warm := sync.OnceFunc(func() { close(p.warm) })
	go func() {
		defer warm()
		for looks := 1; cluster != nil; looks++ {
			if !p.look(ctx, cluster) || looks == 2 {
				warm()
			}
			if retry.Sleep(ctx, time.Second) != nil {
				return
			}
		}
	}()
	return p
}

func (p *Pulse) look(ctx context.Context, cluster *kafka.Cluster) (answered bool) {
	ctx, cancel := context.WithTimeout(ctx, kafkaPatience)
	defer cancel()
	status, err := cluster.Status(ctx)
	p.mu.Lock()
	defer p.mu.Unlock()
	if err != nil {
		slog.Debug("cannot tell the lag", "error", err)
		p.queues, p.marks = nil, nil
		return false
	}
	p.marks = append(p.marks[max(len(p.marks)-historySeconds-rateSeconds, 0):], mark{time.Now(), status.Published})
	verdict := bottleneck.Find(status, p.rateIn(time.Now().Add(time.Millisecond)))
	p.queues = &Queues{status.ToScore, status.ToStore, status.Scorers, status.Sinks, verdict}
	return true
}

// Read waits, just after StartPulse, for the second that a rate takes.
func (p *Pulse) Read(ctx context.Context) (live Live, err error) {
	select {
	case <-p.warm:
	case <-ctx.Done():
		return live, context.Cause(ctx)
	}
	totals, err := query.Row[struct {
		Stored    uint64   `ch:"stored"`
		Negative  uint64   `ch:"negative"`
		Unscored  uint64   `ch:"unscored"`
		Rejects   uint64   `ch:"rejects"`
		Latencies []int64  `ch:"latencies"`
		BySecond  []uint64 `ch:"by_second"`
	}](ctx, p.db, statement("live"), query.Params{"seconds": historySeconds + rateSeconds})
	if err != nil {
		return live, err
	}
	live = Live{Time: time.Now().UTC(), Stored: totals.Stored, Rejects: totals.Rejects}
	live.Negative, live.Unscored = totals.Negative, totals.Unscored
	if len(totals.Latencies) == 2 {
		live.LatencyP50 = new(float64(totals.Latencies[0]) / 1000)
		live.LatencyP99 = new(float64(totals.Latencies[1]) / 1000)
	}
	p.addRates(&live, totals.BySecond)
	lastHour, err := minuteTrend(ctx, p.db, Filter{}, 60)
	if err != nil {
		return live, err
	}
	live.Minutes = lastHour.Windows
	live.Newest, err = selectReviews(ctx, p.db, statement("newest"), query.Params{"take": newestReviews})
	return live, err
}

// addRates takes how many reviews were stored in each second before now, the latest first.
func (p *Pulse) addRates(live *Live, stored []uint64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for ago := historySeconds - 1; ago >= 0; ago-- {
		var sum uint64
		for _, n := range stored[ago : ago+rateSeconds] {
			sum += n
		}
		live.Rate = Rate{In: p.rateIn(live.Time.Add(-time.Duration(ago) * time.Second)), Out: float64(sum) / rateSeconds}
		live.History = append(live.History, live.Rate)
	}
	live.Kafka = p.queues
}

func (p *Pulse) rateIn(at time.Time) *float64 {
	until, _ := slices.BinarySearchFunc(p.marks, at, func(m mark, at time.Time) int { return m.at.Compare(at) })
	if until < 2 {
		return nil
	}
	first := p.marks[max(until-1-rateSeconds, 0)]
	last := p.marks[until-1]
	// a topic recreated starts at 0
	return new(float64(max(last.published-first.published, 0)) / last.at.Sub(first.at).Seconds())
}

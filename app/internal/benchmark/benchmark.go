// Package benchmark measures the pipeline with real scorer processes, in topics and databases of its own.
package benchmark

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"sentistream/app/internal/bottleneck"
	"sentistream/internal/database"
	"sentistream/internal/kafka"
	"sentistream/schema"
)

// Prefix is in the name of every topic and group that a benchmark uses.
const Prefix = "bench-"

// A Plan says what to measure.
type Plan struct {
	// Cluster has topics that nothing else uses. DB is any database of the server, and is left alone.
	Cluster    *kafka.Cluster
	Partitions int
	DB         *database.DB
	Sandbox    Sandbox
	// Program is sentistream, and Environment holds the flags of its score command.
	Program     string
	Environment []string
	// Reviews are sent in a loop, under fresh ids.
	Reviews []*schema.Review

	Scorers, Sizes []int
	Repeats        int
	// Latency is measured at Rate reviews a second, for LatencyTime in each repeat. A Rate of 0 means half of the
	// throughput that was just measured.
	Rate        float64
	LatencyTime time.Duration
}

// A Report holds the results, by the number of scorers.
type Report struct {
	Model string `json:"model"`
	// Simulated scorers wait and do not classify.
	Simulated  bool         `json:"simulated"`
	Cores      int          `json:"cores"`
	Repeats    int          `json:"repeats"`
	Throughput []Throughput `json:"throughput"`
	Latency    []Latency    `json:"latency"`
}

// NewReport returns an empty Report on a model, or on simulated scorers that wait that long for each batch.
func NewReport(model string, simulated time.Duration, repeats int) Report {
	if simulated > 0 {
		model = fmt.Sprintf("simulated, %s a batch", simulated)
	}
	return Report{
		Model:     model,
		Simulated: simulated > 0,
		Cores:     runtime.GOMAXPROCS(0),
		Repeats:   repeats,
		Latency:   []Latency{},
	}
}

// Throughput is of one number of scorers on one size, from the first review published to the last one queryable.
type Throughput struct {
	Scorers          int    `json:"scorers"`
	Reviews          int    `json:"reviews"`
	Stored           int    `json:"stored"` // the rest were rejected
	Seconds          Spread `json:"seconds"`
	ReviewsPerSecond Spread `json:"reviews_per_second"`
	TokensPerSecond  Spread `json:"tokens_per_second"`
	// SpeedUp is this rate divided by the rate of the fewest scorers that were tried.
	// Efficiency is SpeedUp divided by the growth in scorers: 1 is linear.
	SpeedUp    float64 `json:"speed_up"`
	Efficiency float64 `json:"efficiency"`
	// Bottleneck is the one that was found most often during the runs.
	Bottleneck string `json:"bottleneck"`
	Use
}

// Latency runs from when a review was due to be published until it is queryable, so a publisher that falls behind
// counts too.
type Latency struct {
	Scorers int     `json:"scorers"`
	Offered float64 `json:"offered_per_second"`
	Reviews int     `json:"reviews"` // in each repeat
	P50     Spread  `json:"p50_seconds"`
	P95     Spread  `json:"p95_seconds"`
	P99     Spread  `json:"p99_seconds"`
	bottleneck.Verdict
}

// A Spread sums up the repeats.
type Spread struct {
	Median float64 `json:"median"`
	Min    float64 `json:"min"`
	Max    float64 `json:"max"`
}

func spreadOf(trials []trial, figure func(trial) float64) Spread {
	values := make([]float64, len(trials))
	for i, t := range trials {
		values[i] = figure(t)
	}
	slices.Sort(values)
	n := len(values)
	return Spread{(values[(n-1)/2] + values[n/2]) / 2, values[0], values[n-1]}
}

// Run adds to the report what it has measured, also when it fails or is interrupted, and removes its topics.
func (p *Plan) Run(ctx context.Context, report *Report) (err error) {
	defer func() {
		ctx, cancel := afterwards(ctx)
		defer cancel()
		if left := p.Cluster.Remove(ctx); left != nil {
			slog.Warn("the benchmark's topics are left behind", "topic", p.Cluster.Raw, "error", left)
		}
	}()
	// rows that could not be read
	p.Reviews = slices.DeleteFunc(p.Reviews, func(r *schema.Review) bool { return r.ID == "" })
	if len(p.Reviews) == 0 {
		return errors.New("the input has no review that can be read; `sentistream classify` says why")
	}
	var scorers fleet
	defer func() { scorers.stop() }()
	for _, n := range slices.Compact(slices.Sorted(slices.Values(p.Scorers))) {
		if p.Partitions%n != 0 {
			slog.Warn("the scorers get unequal shares; make --partitions a multiple of their number", "scorers", n, "partitions",
				p.Partitions)
		}
		if err := scorers.grow(ctx, p, n); err != nil {
			return err
		}
		if err := p.measure(ctx, scorers, report); err != nil {
			return errors.Join(scorers.failure(), err)
		}
	}
	return nil
}

func afterwards(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), 30*time.Second)
}

// warmUp is how many reviews each scorer gets before anything is timed.
const warmUp = 32

func (p *Plan) measure(ctx context.Context, scorers fleet, report *Report) error {
	if _, err := p.try(ctx, scorers, warmUp*len(scorers), 0); err != nil {
		return err
	}
	var capacity float64
	for _, size := range p.Sizes {
		trials, err := p.repeat(ctx, scorers, size, 0)
		if err != nil {
			return err
		}
		t := Throughput{
			Scorers: len(scorers), Reviews: size, Stored: trials[0].stored, Use: useOf(trials),
			Bottleneck:       commonest(trials).Bottleneck,
			Seconds:          spreadOf(trials, func(t trial) float64 { return t.seconds }),
			ReviewsPerSecond: spreadOf(trials, func(t trial) float64 { return float64(t.stored) / t.seconds }),
			TokensPerSecond:  spreadOf(trials, func(t trial) float64 { return t.tokens / t.seconds }),
		}
		report.add(t)
		capacity = max(capacity, t.ReviewsPerSecond.Median)
	}
	if p.LatencyTime == 0 {
		return nil
	}
	l := Latency{Scorers: len(scorers), Offered: cmp.Or(p.Rate, capacity/2)}
	l.Reviews = max(int(l.Offered*p.LatencyTime.Seconds()), 1)
	trials, err := p.repeat(ctx, scorers, l.Reviews, l.Offered)
	if err != nil {
		return err
	}
	quantile := func(q float64) Spread {
		return spreadOf(trials, func(t trial) float64 { return stat.Quantile(q, stat.Empirical, t.latencies, nil) })
	}
	l.Verdict = commonest(trials)
	l.P50 = quantile(0.5)
	l.P95 = quantile(0.95)
	l.P99 = quantile(0.99)
	report.Latency = append(report.Latency, l)
	return nil
}

func (p *Plan) repeat(ctx context.Context, scorers fleet, size int, rate float64) (trials []trial, err error) {
	for i := range p.Repeats {
		t, err := p.try(ctx, scorers, size, rate)
		if err != nil {
			return nil, err
		}
		slog.Info(fmt.Sprintf("run %d of %d", i+1, p.Repeats), "scorers", len(scorers), "reviews", size, "paced", rate > 0,
			"seconds", fmt.Sprintf("%.1f", t.seconds))
		trials = append(trials, t)
	}
	return trials, nil
}

func (r *Report) add(t Throughput) {
	base := t
	if i := slices.IndexFunc(r.Throughput, func(earlier Throughput) bool { return earlier.Reviews == t.Reviews }); i >= 0 {
		base = r.Throughput[i]
	}
	t.SpeedUp = t.ReviewsPerSecond.Median / base.ReviewsPerSecond.Median
	t.Efficiency = t.SpeedUp * float64(base.Scorers) / float64(t.Scorers)
	r.Throughput = append(r.Throughput, t)
}

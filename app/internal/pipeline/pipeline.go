// Package pipeline runs the stages in one process: a replay, a scorer, and a sink with its alert watcher.
// Reviews still pass between the stages only through Kafka.
package pipeline

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"sentistream/app/internal/insights/alerts"
	"sentistream/internal/kafka"
	"sentistream/internal/progress"
	"sentistream/producers"
	"sentistream/scorer"
	"sentistream/sinks"
)

// sinkGrace is how long the sink may take, at the end, over what the scorer has published.
const sinkGrace = 20 * time.Second

// A Pipeline is three stages on one cluster.
type Pipeline struct {
	Replay *producers.Replay
	Scorer *scorer.Scorer
	Sink   *sinks.Sink
	// Catalogue, if set, is published before the reviews.
	Catalogue *producers.Input
	// Webhook, if set, is sent the alerts.
	Webhook *alerts.Webhook
	// Loops says that the input is read over and over, under fresh ids.
	Loops bool

	// Set by Start.
	ctx                  context.Context // ends when the caller's does, or when a stage fails
	fail                 context.CancelCauseFunc
	stopScorer, stopSink func() error
	watcher              *alerts.Watcher
	stopWatcher          func()

	gate      gate
	streaming atomic.Bool
}

// A Summary says what became of the rows. Each count is taken where it happens, so that Read equals
// Stored + Duplicates + Filtered + Rejected is a check, not a definition.
type Summary struct {
	Read       int64 `json:"read"`
	Stored     int64 `json:"stored"`
	Duplicates int64 `json:"duplicates"`
	Filtered   int64 `json:"filtered"`
	Rejected   int64 `json:"rejected"`
	// Erased is the part of Filtered that was dropped because it has been erased.
	Erased int64 `json:"erased"`
	// UnsupportedLanguage counts the reviews that were stored as neutral, because no model knows their language.
	UnsupportedLanguage int64 `json:"unsupported_language"`
	// The catalogue's rows are in none of the counts above.
	producers.ProductCounts
	// Warnings counts values that became unknown, doubts about columns, and duplicates whose content differs.
	Warnings int64 `json:"warnings"`
	Missing
	// Seconds runs from the first review read to the last one queryable.
	Seconds float64 `json:"seconds"`
	// ReviewsPerSecond is how many were stored in that time, over Seconds.
	ReviewsPerSecond float64 `json:"reviews_per_second"`
}

func (s Summary) settled() int64 { return s.Stored + s.Duplicates + s.Filtered + s.Rejected }

func (p *Pipeline) summary() Summary {
	replayed := p.Replay.Counts()
	scored := p.Scorer.Counts()
	sunk := p.Sink.Counts()
	erased := sunk.Erased + p.gate.erased.Load()
	return Summary{
		Read: replayed.Read, Stored: sunk.Stored, Duplicates: sunk.Duplicates + p.gate.known.Load(),
		Filtered: scored.Filtered + erased, Erased: erased, UnsupportedLanguage: scored.UnsupportedLanguage,
		Rejected: replayed.Rejected + scored.Rejected + sunk.Rejected,
	}
}

// Start starts the scorer, the sink and the alert watcher. The caller must call Stop.
func (p *Pipeline) Start(ctx context.Context) {
	p.ctx, p.fail = context.WithCancelCause(ctx)
	p.watcher = newWatcher(p.Sink, p.Webhook)
	p.stopWatcher = p.watcher.Start(ctx)
	p.Sink.Consumer.Backlogged = p.scorerIsBehind
	p.stopSink = start(p.Sink.Run, p.fail)
	p.stopScorer = start(p.Scorer.Run, p.fail)
}

// scorerIsBehind reports whether more than a batch of the replay's reviews waits to be scored.
func (p *Pipeline) scorerIsBehind() bool {
	scored := p.Scorer.Counts()
	waiting := p.Replay.Counts().Published - scored.Scored - scored.Filtered - scored.Rejected
	return p.streaming.Load() && waiting > int64(p.Scorer.BatchSize())
}

// Wait returns when Start's context ends, or a stage fails.
func (p *Pipeline) Wait() { <-p.ctx.Done() }

// Stop lets the scorer and then the sink finish the batches in flight. It returns the error of a stage that failed.
func (p *Pipeline) Stop() error {
	defer p.fail(nil)
	defer p.stopWatcher()
	scorerErr := p.stopScorer()
	if !errors.As(context.Cause(p.ctx), new(stageError)) {
		grace, cancel := context.WithTimeout(context.WithoutCancel(p.ctx), sinkGrace)
		defer cancel()
		_ = kafka.Await(grace, p.Replay.Cluster.SinkBacklog) // what the sink does not get to stays in Kafka
	}
	return cmp.Or(scorerErr, p.stopSink())
}

// Stream replays the input, and returns once all that was read is queryable and checked for alerts.
// If the input turns out to be damaged, Stream returns both the summary of the rows before the damage
// and an error. After any other error the summary is nil.
func (p *Pipeline) Stream(in *producers.Input) (*Summary, error) {
	ctx := p.ctx
	leftOver, err := p.finishEarlierWork(ctx)
	if err != nil {
		return nil, err
	}
	var products producers.ProductCounts
	if p.Catalogue != nil {
		if products, err = producers.PublishProducts(ctx, p.Replay.Cluster, p.Catalogue); err != nil {
			return nil, err
		}
	}
	began := time.Now()
	storedBefore := p.summary().Stored
	bar := progress.Follow("scoring", func() (int64, int64) { return p.summary().settled(), in.Expected() })
	p.gate.attach(p)
	p.streaming.Store(true)
	readErr := p.Replay.Run(ctx, in)
	err = p.drain(ctx)
	p.streaming.Store(false)
	bar.Stop()
	if err != nil {
		return nil, err
	}

	s := p.summary()
	s.ProductCounts = products
	s.Missing = p.gate.missing
	s.Seconds = time.Since(began).Seconds()
	s.ReviewsPerSecond = float64(s.Stored-storedBefore) / s.Seconds
	s.Warnings = in.Warnings()
	if p.Catalogue != nil {
		s.Warnings += p.Catalogue.Warnings()
	}
	if s.settled() != s.Read && !leftOver && readErr == nil {
		slog.Warn("the counts are this process's own and do not add up: " +
			"other scorers, sinks or producers share the topics, or a batch was repeated")
	}
	if err := p.watcher.Finish(ctx); err != nil && ctx.Err() == nil {
		slog.Warn("cannot check for alerts; the next run or sink does", "error", err)
	}
	return &s, readErr
}

// RunSink runs a sink and its alert watcher until ctx ends. The webhook may be nil.
func RunSink(ctx context.Context, sink *sinks.Sink, webhook *alerts.Webhook) error {
	stopWatcher := newWatcher(sink, webhook).Start(ctx)
	defer stopWatcher()
	return sink.Run(ctx)
}

func newWatcher(sink *sinks.Sink, webhook *alerts.Webhook) *alerts.Watcher {
	return &alerts.Watcher{DB: sink.DB, Webhook: webhook, Leads: sink.Leads}
}

type stageError struct{ error }

// start runs a stage until the function returned is called. A stage that ends by itself ends the run.
func start(stage func(context.Context) error, fail context.CancelCauseFunc) (stop func() error) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error, 1)
	go func() {
		err := stage(ctx)
		if err != nil {
			fail(stageError{err})
		}
		done <- err
	}()
	return func() error {
		cancel()
		return <-done
	}
}

// finishEarlierWork stores what an interrupted run left in Kafka, so that the replay does not send it again.
func (p *Pipeline) finishEarlierWork(ctx context.Context) (found bool, err error) {
	toScore, toStore, err := lags(ctx, p.Replay.Cluster)
	if err != nil || toScore+toStore == 0 {
		return false, err
	}
	slog.Info("finishing what was already in Kafka first", "events", toScore+toStore)
	return true, p.drain(ctx)
}

func (p *Pipeline) drain(ctx context.Context) error {
	if err := kafka.Await(ctx, p.Replay.Cluster.ScorerBacklog); err != nil {
		return err
	}
	return kafka.Await(ctx, p.Replay.Cluster.SinkBacklog)
}

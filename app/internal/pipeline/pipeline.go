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
	"sentistream/connect"
	"sentistream/internal/database"
	"sentistream/internal/kafka"
	"sentistream/internal/progress"
	"sentistream/internal/retry"
	"sentistream/producers"
	"sentistream/scorer"
	"sentistream/sinks"
)

// sinkGrace is how long the sink may take, at the end, over what the scorer has published.
const sinkGrace = 20 * time.Second

// A Pipeline is three stages on one cluster.
type Pipeline struct {
	// Replay's Admit, Withhold and BatchSize are the pipeline's to set.
	Replay *producers.Replay
	Scorer *scorer.Scorer
	Sink   *sinks.Sink
	// Catalogue, if set, is published before the reviews.
	Catalogue *producers.Input
	// Webhook, if set, is sent the alerts.
	Webhook *alerts.Webhook
	// Loops says that the input is read over and over, under fresh ids.
	Loops bool
	// Snapshot, if set, says that the input is all of a source.
	Snapshot *Snapshot

	// Set by Start.
	ctx                  context.Context // ends when the caller's does, or when a stage fails
	fail                 context.CancelCauseFunc
	stopScorer, stopSink func() error
	watcher              *alerts.Watcher
	stopWatcher          func()

	gate      gate
	streaming atomic.Bool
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
	if !p.streaming.Load() {
		return false
	}
	scored := p.Scorer.Counts()
	waiting := p.Replay.Counts().Published - scored.Scored - scored.Deletes - scored.Filtered - scored.Rejected
	return waiting > int64(p.Scorer.BatchSize())
}

// Context ends when Start's does, or a stage fails.
func (p *Pipeline) Context() context.Context { return p.ctx }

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
		_ = kafka.Await(grace, p.Sink.Cluster.SinkBacklog) // what the sink does not get to stays in Kafka
	}
	return cmp.Or(scorerErr, p.stopSink())
}

// Stream replays the input, and returns once all that was read is queryable and checked for alerts.
// If the input turns out to be damaged, Stream returns both the summary of the rows before the damage
// and an error. After any other error the summary is nil.
func (p *Pipeline) Stream(in *producers.Input) (*Summary, error) {
	ctx := p.ctx
	leftOver, err := finishEarlierWork(ctx, p.Replay.Cluster)
	if err != nil {
		return nil, err
	}
	var products producers.ProductCounts
	if p.Catalogue != nil {
		if products, err = producers.PublishProducts(ctx, p.Replay.Cluster, p.Catalogue); err != nil {
			return nil, err
		}
	}
	if p.Snapshot != nil {
		if err := p.Snapshot.begin(ctx, p.Sink.DB, in); err != nil {
			return nil, err
		}
	}
	began := time.Now()
	storedBefore := p.summary().Stored
	bar := progress.Follow("scoring", func() (int64, int64) { return p.summary().settled(), Expected(p.Replay, in) })
	p.gate.prepare(p)
	p.Replay.Admit, p.Replay.Withhold = p.gate.admit, p.gate.dropErased
	p.Replay.BatchSize = min(max(4*p.Scorer.BatchSize(), 256), 16_384)
	p.streaming.Store(true)
	readErr := p.Replay.Run(ctx, in)
	err = connect.Drain(ctx, p.Replay.Cluster)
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
	var deleteErr error
	if p.Snapshot != nil {
		deleteErr = p.deleteLacking(ctx, in, &s)
	}
	return &s, cmp.Or(readErr, deleteErr, p.Settle())
}

// Expected is the total for a replay's progress, or 0 if the time left does not follow from the rows left.
func Expected(replay *producers.Replay, in *producers.Input) int64 {
	if replay.Speed > 0 {
		return 0
	}
	return in.Expected()
}

// deleteLacking ends a snapshot, and adds to its summary.
func (p *Pipeline) deleteLacking(ctx context.Context, in *producers.Input, s *Summary) (err error) {
	if s.Lacking, err = p.Snapshot.countLacking(ctx, p.Sink.DB); err != nil || s.Lacking == 0 {
		return err
	}
	if s.NotDeletedBecause = in.Gap(); s.NotDeletedBecause != "" {
		return nil
	}
	if p.Replay.Counts().Rejected > 0 {
		s.NotDeletedBecause = "some of its rows could not be read, and may be those reviews"
		return nil
	}
	if err := p.Snapshot.confirm(s.Lacking); err != nil {
		s.NotDeletedBecause = "that was not confirmed"
		return err
	}
	if err := p.Snapshot.deleteLacking(ctx, p.Sink.DB, p.Replay.Cluster); err != nil {
		return err
	}
	err = connect.Drain(ctx, p.Replay.Cluster)
	s.Deleted = p.Sink.Counts().Deleted
	return err
}

// Settle leaves one row for each review in the table, and checks for alerts.
func (p *Pipeline) Settle() error {
	if err := sweep(p.ctx, p.Sink.DB); err != nil {
		return err
	}
	if err := p.watcher.Finish(p.ctx); err != nil && p.ctx.Err() == nil {
		slog.Warn("cannot check for alerts; the next run or sink does", "error", err)
	}
	return nil
}

func sweep(ctx context.Context, db *database.DB) error {
	slow := time.AfterFunc(2*time.Second, func() { slog.Info("removing the rows that have been replaced") })
	defer slow.Stop()
	return retry.Do(ctx, "removing replaced reviews", func() error { return sinks.Sweep(ctx, db) })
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
func finishEarlierWork(ctx context.Context, cluster *kafka.Cluster) (found bool, err error) {
	toScore, toStore, err := lags(ctx, cluster)
	if err != nil || toScore+toStore == 0 {
		return false, err
	}
	slog.Info("finishing what was already in Kafka first", "events", toScore+toStore)
	return true, connect.Drain(ctx, cluster)
}

// Package pipeline runs a replay, a scorer and a sink in one process. They still meet only in Kafka.
package pipeline

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"time"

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

	gate gate
}

// A Summary says what became of the rows. Each count is taken where it happens, so that Read equals
// Stored + Duplicates + Filtered + Rejected is a check, not a definition.
type Summary struct {
	Read       int64 `json:"read"`
	Stored     int64 `json:"stored"`
	Duplicates int64 `json:"duplicates"`
	Filtered   int64 `json:"filtered"`
	Rejected   int64 `json:"rejected"`
	// The catalogue's rows are in none of the counts above.
	producers.ProductCounts
	// Warnings counts values that became unknown. Their rows were kept.
	Warnings int64 `json:"warnings"`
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
	return Summary{
		Read: replayed.Read, Stored: sunk.Stored, Duplicates: sunk.Duplicates + p.gate.known.Load(),
		Filtered: scored.Filtered, Rejected: replayed.Rejected + scored.Rejected + sunk.Rejected,
	}
}

// Run streams the input through, and calls report once all that was read is queryable, even if the input
// then turned out to be damaged. Scorer and sink run until report returns. If ctx ends first, they
// finish what they hold, and Run fails without a report.
func (p *Pipeline) Run(ctx context.Context, in *producers.Input, report func(context.Context, Summary) error) (err error) {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	stopSink := start(p.Sink.Run, fail)
	stopScorer := start(p.Scorer.Run, fail)
	defer func() {
		scorerErr := stopScorer()
		grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), sinkGrace)
		defer cancel()
		if !errors.As(context.Cause(ctx), new(stageError)) {
			_ = kafka.Await(grace, p.Replay.Cluster.SinkBacklog) // what it does not get to stays in Kafka
		}
		err = cmp.Or(scorerErr, stopSink(), err)
	}()

	leftOver, err := p.finishEarlierWork(ctx)
	if err != nil {
		return err
	}
	var products producers.ProductCounts
	if p.Catalogue != nil {
		if products, err = producers.PublishProducts(ctx, p.Replay.Cluster, p.Catalogue); err != nil {
			return err
		}
	}
	began, earlier := time.Now(), p.summary().Stored
	bar := progress.Follow("scoring", func() (int64, int64) { return p.summary().settled(), in.Expected() })
	defer bar.Stop()
	p.gate.open(p)
	readErr := p.Replay.Run(ctx, in)
	if err := p.drain(ctx); err != nil {
		return err
	}
	bar.Stop()

	s := p.summary()
	s.ProductCounts = products
	s.Warnings = in.Warnings()
	s.Seconds = time.Since(began).Seconds()
	if p.Catalogue != nil {
		s.Warnings += p.Catalogue.Warnings()
	}
	s.ReviewsPerSecond = float64(s.Stored-earlier) / s.Seconds
	if s.settled() != s.Read && !leftOver && readErr == nil {
		slog.Warn("the counts are this process's own and do not add up: other scorers, sinks or producers share the topics, or a batch was repeated")
	}
	if readErr != nil {
		fail(nil) // so that a report which would stay up does not
	}
	return cmp.Or(readErr, report(ctx, s))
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

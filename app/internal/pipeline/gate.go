package pipeline

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"sentistream/internal/erasure"
	"sentistream/internal/kafka"
	"sentistream/internal/retry"
	"sentistream/schema"
	"sentistream/sinks"
)

const (
	// The replay stays this far ahead of the scorers: a few of their batches, or seconds of their work.
	batchesAhead, secondsAhead = 8, 3
	maxUnstored                = 100_000
)

// A gate stands between the replay and Kafka. It drops the reviews that are stored already, so that they
// are not scored again, and those that are erased, so that their text does not reach Kafka. It also applies
// backpressure: it holds the replay back while the consumer lag is long, so that disk use is flat and an interrupted
// run leaves little behind.
type gate struct {
	known  atomic.Int64 // reviews dropped because they were stored already
	erased atomic.Int64 // rows dropped because they have been erased

	cluster    *kafka.Cluster
	sink       *sinks.Sink
	tombstones erasure.Set // as of the start of the run; the sink applies later ones
	minAhead   int64
	opened     time.Time
	admitted   int64
	room       int64 // how many more may pass before the lag must be read again
	missing    Missing
	sources    sourceCheck
}

// attach makes the replay pass each batch through the gate.
func (g *gate) attach(p *Pipeline) {
	batch := p.Scorer.BatchSize()
	g.cluster = p.Replay.Cluster
	g.sink = p.Sink
	g.minAhead = int64(batchesAhead * batch)
	g.opened = time.Now()
	g.sources.loops = p.Loops
	p.Replay.Admit = g.admit
	p.Replay.BatchSize = min(max(4*batch, 256), 16_384)
}

func (g *gate) admit(ctx context.Context, events []schema.Event) ([]schema.Event, error) {
	var stored map[string]bool
	err := retry.Do(ctx, "looking for stored reviews", func() (err error) {
		stored, err = g.lookUp(ctx, events)
		if err != nil {
			return err
		}
		return g.sources.warn(ctx, g.sink.DB, events, stored)
	})
	if err != nil {
		return nil, err
	}
	g.missing.count(events)
	events = slices.DeleteFunc(events, func(e schema.Event) bool {
		review, isReview := e.(*schema.Review)
		switch {
		case isReview && stored[review.ID]:
			g.known.Add(1)
		case g.tombstones.Covers(e):
			g.erased.Add(1)
		default:
			return false
		}
		return true
	})
	if len(events) == 0 {
		return nil, nil
	}
	if err := g.waitForRoom(ctx); err != nil {
		return nil, err
	}
	g.room -= int64(len(events))
	g.admitted += int64(len(events))
	return events, nil
}

// waitForRoom returns when both consumer groups' lags are under their limits.
func (g *gate) waitForRoom(ctx context.Context) error {
	for g.room <= 0 {
		toScore, toStore, err := lags(ctx, g.cluster)
		if err != nil {
			return err
		}
		rate := float64(g.admitted-toScore) / time.Since(g.opened).Seconds()
		allowed := max(g.minAhead, int64(secondsAhead*rate))
		g.room = min(allowed-toScore, maxUnstored-toStore)
		if g.room > 0 {
			break
		}
		if err := retry.Sleep(ctx, 100*time.Millisecond); err != nil {
			return err
		}
	}
	return nil
}

// lookUp asks ClickHouse only about the ids that the sink's filter suspects.
func (g *gate) lookUp(ctx context.Context, events []schema.Event) (stored map[string]bool, err error) {
	if g.tombstones == nil {
		if g.tombstones, err = erasure.Load(ctx, g.sink.DB); err != nil {
			return nil, g.sink.DB.Diagnose(err)
		}
	}
	var ids []string
	for _, e := range events {
		if r, ok := e.(*schema.Review); ok {
			ids = append(ids, r.ID)
		}
	}
	return sinks.Stored(ctx, g.sink.DB, g.sink.MayHave(ids))
}

func lags(ctx context.Context, cluster *kafka.Cluster) (toScore, toStore int64, err error) {
	err = retry.Do(ctx, "reading the lag", func() (err error) {
		toScore, toStore, err = cluster.Lags(ctx)
		return err
	})
	return toScore, toStore, err
}

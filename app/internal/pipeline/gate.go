package pipeline

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"sentistream/app/internal/insights"
	"sentistream/internal/database"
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
// are not scored again. It also applies backpressure: it holds the replay back while the consumer lag is long, so
// that disk use is flat and an interrupted run leaves little behind.
type gate struct {
	known atomic.Int64 // reviews dropped because they were stored already

	cluster    *kafka.Cluster
	db         *database.DB
	minAhead   int64
	opened     time.Time
	admitted   int64
	room       int64 // how many more may pass before the lag must be read again
	storeEmpty *bool // when the run began
}

// attach makes the replay pass each batch through the gate.
func (g *gate) attach(p *Pipeline) {
	batch := p.Scorer.BatchSize()
	g.cluster = p.Replay.Cluster
	g.db = p.Sink.DB
	g.minAhead = int64(batchesAhead * batch)
	g.opened = time.Now()
	p.Replay.Admit = g.admit
	p.Replay.BatchSize = min(max(4*batch, 256), 4096)
}

func (g *gate) admit(ctx context.Context, events []schema.Event) ([]schema.Event, error) {
	var stored map[string]bool
	err := retry.Do(ctx, "looking for stored reviews", func() (err error) {
		stored, err = g.lookUp(ctx, events)
		return err
	})
	if err != nil {
		return nil, err
	}
	before := len(events)
	events = slices.DeleteFunc(events, func(e schema.Event) bool {
		review, ok := e.(*schema.Review)
		return ok && stored[review.ID]
	})
	g.known.Add(int64(before - len(events)))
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

// lookUp skips the query if the table was empty when the run began. It could then find only repeats within the
// input, and the sink drops those.
func (g *gate) lookUp(ctx context.Context, events []schema.Event) (map[string]bool, error) {
	if g.storeEmpty == nil {
		totals, err := insights.CountStored(ctx, g.db)
		if err != nil {
			return nil, err
		}
		g.storeEmpty = new(totals.Reviews == 0)
	}
	if *g.storeEmpty {
		return nil, nil
	}
	var ids []string
	for _, e := range events {
		if r, ok := e.(*schema.Review); ok {
			ids = append(ids, r.ID)
		}
	}
	return sinks.Stored(ctx, g.db, ids)
}

func lags(ctx context.Context, cluster *kafka.Cluster) (toScore, toStore int64, err error) {
	err = retry.Do(ctx, "reading the lag", func() (err error) {
		toScore, toStore, err = cluster.Lags(ctx)
		return err
	})
	return toScore, toStore, err
}

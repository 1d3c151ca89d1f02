package pipeline

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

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

// A gate stands between the replay and Kafka. It spares the model the reviews that are stored already,
// and keeps the backlog short, so that disk use is flat and an interrupted run leaves little behind.
type gate struct {
	known atomic.Int64

	cluster    *kafka.Cluster
	db         *database.DB
	minAhead   int64
	opened     time.Time
	admitted   int64
	room       int64 // how many more may pass before the lag must be read again
	storeEmpty *bool // when the run began
}

func (g *gate) open(p *Pipeline) {
	batch := p.Scorer.BatchSize()
	g.cluster = p.Replay.Cluster
	g.db = p.Sink.DB
	g.minAhead = int64(batchesAhead * batch)
	g.opened = time.Now()
	p.Replay.Admit, p.Replay.BatchSize = g.admit, min(max(4*batch, 256), 4096)
}

func (g *gate) admit(ctx context.Context, events []schema.Event) ([]schema.Event, error) {
	var stored map[string]bool
	if err := retry.Do(ctx, "looking for stored reviews", func() (err error) {
		stored, err = g.lookUp(ctx, events)
		return err
	}); err != nil {
		return nil, err
	}
	before := len(events)
	events = slices.DeleteFunc(events, func(e schema.Event) bool { r, ok := e.(*schema.Review); return ok && stored[r.ID] })
	g.known.Add(int64(before - len(events)))

	for g.room <= 0 && len(events) > 0 {
		toScore, toStore, err := lags(ctx, g.cluster)
		if err != nil {
			return nil, err
		}
		rate := float64(g.admitted-toScore) / time.Since(g.opened).Seconds()
		if g.room = min(max(g.minAhead, int64(secondsAhead*rate))-toScore, maxUnstored-toStore); g.room <= 0 {
			if err := retry.Sleep(ctx, 100*time.Millisecond); err != nil {
				return nil, err
			}
		}
	}
	g.room, g.admitted = g.room-int64(len(events)), g.admitted+int64(len(events))
	return events, nil
}

// lookUp asks nothing of a store that began empty: only repeats within the input could be found, and the sink drops those.
func (g *gate) lookUp(ctx context.Context, events []schema.Event) (map[string]bool, error) {
	if g.storeEmpty == nil {
		var rows uint64
		if err := g.db.QueryRow(ctx, "SELECT count() FROM reviews").Scan(&rows); err != nil {
			return nil, g.db.Diagnose(err)
		}
		g.storeEmpty = new(rows == 0)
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

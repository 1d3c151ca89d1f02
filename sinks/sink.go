// Package sinks writes scored reviews, products and rejects to ClickHouse, and owns the tables.
//
// Invariant: each review has one current row in reviews, which holds its newest version, and the windows count each
// current row once, however often and in whatever order events are delivered, and however many sinks believe that a
// partition is theirs. Nothing about it rests on Kafka; store.go has the protocol, and sweep.go removes the other rows.
package sinks

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"sentistream/consumers"
	"sentistream/internal/database"
	"sentistream/internal/kafka"
	"sentistream/internal/metrics"
	"sentistream/internal/retry"
	"sentistream/internal/sinkgroup"
	"sentistream/schema"
)

// A Sink is one member of the sinks' group. The tables must be there: see Migrate.
type Sink struct {
	Cluster *kafka.Cluster
	DB      *database.DB
	// Consumer's BatchSize defaults to 100,000, and its BatchWait to 100 ms. Batches grow only under a backlog.
	Consumer consumers.Options
	// Queryable, if set, is called with when a batch's reviews were published, as soon as they and their windows can be
	// read.
	Queryable func(ingested []time.Time)

	writer  writer
	sweeper sweeper
	leads   atomic.Bool
	warned  sync.Once // of a date in the future
	mu      sync.Mutex
	counts  Counts
}

// Counts may be called while the Sink runs.
func (s *Sink) Counts() Counts {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.counts
}

// Leads reports whether this Sink has the first partition of the scored topic, and so should do what only one sink is
// to do. A frozen one goes on thinking so for a moment after it wakes.
func (s *Sink) Leads() bool { return s.leads.Load() }

// MayHave returns those of the review ids that may be stored. It asks only the Sink's filter, and so misses
// what other sinks have stored since this one's last batch. It may be called while the Sink runs.
func (s *Sink) MayHave(ids []string) []string { return s.writer.filter.suspects(ids) }

// Run stores events until ctx ends, and then finishes the batch in flight. It fails if the group is another
// database's.
func (s *Sink) Run(ctx context.Context) error {
	opts := s.Consumer
	opts.BatchSize = cmp.Or(opts.BatchSize, 100_000)
	opts.BatchWait = cmp.Or(opts.BatchWait, 100*time.Millisecond)
	opts.Moved = func(partitions map[string][]int32, gained bool) {
		if slices.Contains(partitions[s.Cluster.Scored], 0) {
			s.leads.Store(gained)
		}
		if s.Consumer.Moved != nil {
			s.Consumer.Moved(partitions, gained)
		}
	}
	defer s.writer.filter.release()
	err := retry.Do(ctx, "checking the sinks' group", func() (err error) {
		if _, err = s.Cluster.EnsureTopics(ctx); err == nil {
			opts.Owner, err = sinkgroup.Check(ctx, s.Cluster, s.DB)
		}
		return err
	})
	if err == nil {
		err = s.writer.start(ctx, s.DB)
	}
	if err != nil && ctx.Err() == nil {
		return err
	}
	sweeping, stopSweeping := context.WithCancel(ctx)
	var sweeps sync.WaitGroup
	sweeps.Go(func() { s.sweeper.run(sweeping, s.DB) })
	defer sweeps.Wait()
	defer stopSweeping()
	return consumers.Run(ctx, s.Cluster, s.Cluster.SinkGroup, s.Cluster.SinkTopics(), opts, s.handle)
}

func (s *Sink) handle(ctx context.Context, records []*kgo.Record) error {
	b := batch{reviews: make([]review, 0, len(records))}
	for _, r := range records {
		if err := s.decode(ctx, r, &b); err != nil {
			return err
		}
	}
	if err := s.writer.store(ctx, s.DB, &b); err != nil {
		return err
	}
	// A duplicate counts too: it may be the change of a sink that died before its sweep.
	s.sweeper.note(slices.ContainsFunc(b.reviews, mayChange))
	if s.Queryable != nil {
		s.Queryable(b.ingested)
	}
	for _, t := range b.ingested {
		metrics.Latency.Observe(time.Since(t).Seconds())
	}
	b.counts.addToMetrics()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.counts.add(b.counts)
	return nil
}

func mayChange(r review) bool { return r.Version.Replaces || r.Version.Generation > 0 }

func (s *Sink) decode(ctx context.Context, r *kgo.Record, b *batch) error {
	var event schema.Event = new(schema.ScoredReview)
	switch r.Topic {
	case s.Cluster.Rejected:
		event = new(schema.Reject)
	case s.Cluster.Products:
		event = new(schema.Product)
	}
	if err := s.Cluster.Decode(ctx, r, event); errors.Is(err, schema.ErrInvalid) {
		event = kafka.Reject(schema.StageSink, r, "", err)
		b.counts.Rejected++
	} else if err != nil {
		return err
	}
	switch e := event.(type) {
	case *schema.Reject:
		b.rejects = append(b.rejects, e)
	case *schema.Product:
		if e.IngestedAt.IsZero() && schema.ValidTime(r.Timestamp) {
			e.IngestedAt = r.Timestamp // and not now, which would make a redelivery the later record
		}
		b.products = append(b.products, listing{e, r.Offset})
	case *schema.ScoredReview:
		b.reviews = append(b.reviews, e)
		s.warnOfFutureDate(&e.Review)
		b.ingested = append(b.ingested, orNow(e.IngestedAt))
	}
	return nil
}

// warnOfFutureDate warns of the first review whose date is too far ahead for any time zone to explain.
func (s *Sink) warnOfFutureDate(r *schema.Review) {
	if !r.Time.After(orNow(r.IngestedAt).Add(48 * time.Hour)) {
		return
	}
	s.warned.Do(func() {
		slog.Warn("a review is dated in the future; such reviews are stored, but raise no alert and never count as recent: "+
			"check the dates in its source", "time", r.Time, "source", r.Source, "position", r.Position)
	})
}

package consumers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"golang.org/x/sync/semaphore"

	"sentistream/internal/kafka"
	"sentistream/internal/metrics"
	"sentistream/internal/retry"
	"sentistream/internal/stopwatch"
)

// A flight is a batch between its poll and its end.
type flight struct {
	polled   time.Time
	events   int
	next     offsets
	decoded  chan struct{} // closed once job or err is set
	prepared chan struct{} // closed once the job is prepared, or err is set
	job      Job
	err      error
}

// consume polls batches until polling ends. It prepares, finishes and commits them under work, and returns when
// no batch is in flight.
func (m *member) consume(work context.Context, decode Decoder) error {
	slots := semaphore.NewWeighted(int64(m.opts.InFlight))
	queue := make(chan *flight, m.opts.InFlight)
	finished := make(chan struct{})
	batches, abandon := context.WithCancel(work)
	defer abandon()

	var failure, commitErr error
	var background sync.WaitGroup
	background.Go(func() { m.interrupt(m.watchTopics(m.polling)) })
	background.Go(func() {
		commitErr = m.keepCommitting(work, finished)
		m.interrupt(commitErr)
	})
	background.Go(func() {
		defer close(finished)
		for f := range queue {
			<-f.prepared
			// After a failure no later batch may be committed, or the failed one would be skipped.
			if failure == nil {
				failure = m.complete(batches, f)
			}
			if failure != nil {
				m.interrupt(failure)
				abandon()
			}
			m.flights.Release(1)
			slots.Release(1)
		}
	})

	var pollErr error
	var turn <-chan struct{} // closed once the latest batch is decoded
	for pollErr == nil && m.polling.Err() == nil && slots.Acquire(m.polling, 1) == nil {
		var batch []*kgo.Record
		batch, pollErr = m.gather(m.polling)
		if len(batch) > 0 {
			f := m.launch(batches, batch, decode, turn)
			turn = f.decoded
			queue <- f
		} else {
			slots.Release(1)
		}
		m.client.AllowRebalance()
	}
	close(queue)
	m.interrupt(nil)
	background.Wait()

	if cause := context.Cause(m.polling); errors.As(cause, new(sessionError)) {
		return cmp.Or(failure, pollErr, cause)
	}
	return cmp.Or(failure, pollErr, commitErr)
}

// keepCommitting commits batches as they end, and once more when finished is closed.
func (m *member) keepCommitting(ctx context.Context, finished <-chan struct{}) error {
	for isLast := false; !isLast; {
		select {
		case <-m.ledger.wake:
		case <-finished:
			isLast = true
		}
		if err := m.commit(ctx); err != nil {
			return sessionError{fmt.Errorf("commit offsets: %w", err)}
		}
	}
	return nil
}

// launch decodes a batch once turn is closed, or at once if turn is nil, and then prepares it.
func (m *member) launch(ctx context.Context, batch []*kgo.Record, decode Decoder, turn <-chan struct{}) *flight {
	_ = m.flights.Acquire(context.WithoutCancel(ctx), 1) // it cannot wait: a slot is held, and no rebalance runs
	metrics.BatchSize.WithLabelValues(m.group).Observe(float64(len(batch)))
	f := &flight{
		polled: time.Now(), events: len(batch), next: m.ledger.after(batch),
		decoded: make(chan struct{}), prepared: make(chan struct{}),
	}
	records := slices.DeleteFunc(batch, kafka.HoldsNoEvent)
	go func() {
		defer close(f.prepared)
		if turn != nil {
			<-turn
		}
		f.err = m.retry(ctx, func(ctx context.Context) (err error) {
			f.job, err = decode(ctx, records)
			return err
		})
		close(f.decoded)
		if f.err == nil {
			f.err = m.retry(ctx, f.job.Prepare)
		}
	}()
	return f
}

func (m *member) retry(ctx context.Context, step func(context.Context) error) error {
	return retry.Do(ctx, "a batch of "+m.group, func() error { return step(ctx) })
}

// complete finishes a prepared batch, and has its offsets committed.
func (m *member) complete(ctx context.Context, f *flight) error {
	if f.err != nil {
		return f.err
	}
	ctx, waited := stopwatch.With(ctx)
	if err := m.retry(ctx, f.job.Finish); err != nil {
		return err
	}
	busy := m.meter.add(f.polled,
		sample{end: time.Now(), waited: waited(), events: f.events, isFull: f.events >= m.opts.BatchSize})
	metrics.Busy.WithLabelValues(m.group).Add(busy.Seconds())
	m.ledger.finish(f.next)
	return nil
}

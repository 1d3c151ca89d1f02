package consumers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/twmb/franz-go/pkg/kgo"
	"golang.org/x/sync/semaphore"

	"sentistream/internal/kafka"
	"sentistream/internal/metrics"
	"sentistream/internal/retry"
)

// A flight is a batch between its poll and its commit.
type flight struct {
	batch    []*kgo.Record
	prepared chan struct{} // closed once finish or err is set
	finish   func(context.Context) error
	err      error
}

// consume polls batches until polling ends. It prepares, finishes and commits them under work, and returns when
// no batch is in flight.
func (m *member) consume(polling, work context.Context, prepare Preparer) error {
	polling, interrupt := context.WithCancelCause(polling)
	work, abandon := context.WithCancel(work)
	defer abandon()

	slots := semaphore.NewWeighted(int64(m.opts.InFlight))
	queue := make(chan *flight, m.opts.InFlight)
	var failure error
	var background sync.WaitGroup
	background.Go(func() { interrupt(m.watchTopics(polling)) })
	background.Go(func() {
		for f := range queue {
			<-f.prepared
			// After a failure no later batch may be committed, or the failed one would be skipped.
			if failure == nil {
				failure = m.complete(work, f)
			}
			if failure != nil {
				interrupt(failure)
				abandon()
			}
			m.flights.Done()
			slots.Release(1)
		}
	})

	var pollErr error
	for pollErr == nil && polling.Err() == nil && slots.Acquire(polling, 1) == nil {
		var batch []*kgo.Record
		batch, pollErr = m.gather(polling)
		if len(batch) > 0 {
			queue <- m.launch(work, batch, prepare)
		} else {
			slots.Release(1)
		}
		m.client.AllowRebalance()
	}
	close(queue)
	interrupt(nil)
	background.Wait()

	if cause := context.Cause(polling); errors.As(cause, new(sessionError)) {
		return cmp.Or(failure, pollErr, cause)
	}
	return cmp.Or(failure, pollErr)
}

// launch starts preparing a batch.
func (m *member) launch(ctx context.Context, batch []*kgo.Record, prepare Preparer) *flight {
	m.flights.Add(1)
	metrics.BatchSize.WithLabelValues(m.group).Observe(float64(len(batch)))
	f := &flight{batch: batch, prepared: make(chan struct{})}
	records := slices.DeleteFunc(slices.Clone(batch), kafka.HoldsNoEvent)
	go func() {
		defer close(f.prepared)
		f.err = retry.Do(ctx, "a batch of "+m.group, func() (err error) {
			f.finish, err = prepare(ctx, records)
			return err
		})
	}()
	return f
}

// complete finishes a prepared batch, and commits its offsets.
func (m *member) complete(ctx context.Context, f *flight) error {
	if f.err != nil {
		return f.err
	}
	if err := retry.Do(ctx, "a batch of "+m.group, func() error { return f.finish(ctx) }); err != nil {
		return err
	}
	if err := m.commit(ctx, f.batch); err != nil {
		return sessionError{fmt.Errorf("commit offsets: %w", err)}
	}
	return nil
}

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
	decoded  chan struct{} // closed once job or err is set
	prepared chan struct{} // closed once the job is prepared, or err is set
	job      Job
	err      error
}

// consume polls batches until polling ends. It prepares, finishes and commits them under work, and returns when
// no batch is in flight.
func (m *member) consume(polling, work context.Context, decode Decoder) error {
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
	var turn <-chan struct{} // closed once the latest batch is decoded
	for pollErr == nil && polling.Err() == nil && slots.Acquire(polling, 1) == nil {
		var batch []*kgo.Record
		batch, pollErr = m.gather(polling)
		if len(batch) > 0 {
			f := m.launch(work, batch, decode, turn)
			turn = f.decoded
			queue <- f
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

// launch decodes a batch once turn is closed, or at once if turn is nil, and then prepares it.
func (m *member) launch(ctx context.Context, batch []*kgo.Record, decode Decoder, turn <-chan struct{}) *flight {
	m.flights.Add(1)
	metrics.BatchSize.WithLabelValues(m.group).Observe(float64(len(batch)))
	f := &flight{batch: batch, decoded: make(chan struct{}), prepared: make(chan struct{})}
	records := slices.DeleteFunc(slices.Clone(batch), kafka.HoldsNoEvent)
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

// complete finishes a prepared batch, and commits its offsets.
func (m *member) complete(ctx context.Context, f *flight) error {
	if f.err != nil {
		return f.err
	}
	if err := m.retry(ctx, f.job.Finish); err != nil {
		return err
	}
	if err := m.commit(ctx, f.batch); err != nil {
		return sessionError{fmt.Errorf("commit offsets: %w", err)}
	}
	return nil
}

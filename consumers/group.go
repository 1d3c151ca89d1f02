// Package consumers is the consumer-group loop that scorers and sinks share.
//
// Invariant: an offset is committed only after a Handler has returned nil for its record. So a record
// can be handled twice, and is never skipped.
package consumers

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"sentistream/internal/kafka"
	"sentistream/internal/retry"
)

// A Handler takes one batch. When it returns nil the records are durable downstream and their offsets
// are committed. After a crash, another member is given the records.
//
// The consumer owns the retry: after an error it calls the Handler with the same records again, with a back-off and
// without end. A Handler may retry a step itself only to save repeating earlier steps. It must dead-letter a record
// that can never succeed, since an error stalls the batch.
type Handler func(ctx context.Context, records []*kgo.Record) error

// A Decoder reads a batch's records, and returns the rest of the batch's work. Batches are decoded one at a time,
// in the order that they were polled.
type Decoder func(ctx context.Context, records []*kgo.Record) (Job, error)

// A Job is a decoded batch. Its steps, and its Decoder, are retried as a Handler is.
type Job interface {
	// Prepare does the slow work, which must have no effect downstream. Several jobs may be prepared at once.
	Prepare(ctx context.Context) error
	// Finish makes the result durable. Jobs are finished one at a time, in order.
	Finish(ctx context.Context) error
}

// A handlerJob leaves all of its work to a Handler.
type handlerJob struct {
	handle  Handler
	records []*kgo.Record
}

func (handlerJob) Prepare(context.Context) error      { return nil }
func (j handlerJob) Finish(ctx context.Context) error { return j.handle(ctx, j.records) }

// Options tune a member of a group.
type Options struct {
	// BatchSize is the most records in a batch.
	BatchSize int
	// BatchWait is how long the first record of a batch waits for the batch to fill.
	BatchWait time.Duration
	// Backlogged, if set, reports that the records' producer is behind. Latency is then long in any case, and a batch
	// waits up to a second to fill, since large batches cost less.
	Backlogged func() bool
	// InFlight is the most batches that are polled and not yet finished. Default 1.
	InFlight int
	// SessionTimeout is how long the partitions of a dead or frozen member stay idle. Default 10 s.
	SessionTimeout time.Duration
	// RebalanceTimeout is how long the group waits for a member. A batch may take half of it. After that, the member gives
	// up the partitions that move, and their next owner repeats its part of the batch. Default 60 s.
	RebalanceTimeout time.Duration
	// Moved, if set, is told of partitions as the member gains and loses them. It must not block.
	Moved func(partitions map[string][]int32, gained bool)
	// Owner, if set, names where the member delivers, without spaces. The member takes no events from a group that
	// delivers to another owner, and Run fails.
	Owner string
}

// drainTimeout is how long the batch in flight may take once the member is told to stop.
const drainTimeout = 30 * time.Second

// Run consumes the topics as a member of the group until ctx ends. It then finishes and commits the
// batch in flight, leaves the group and returns nil. It outlasts outages, lost sessions and topics that are
// recreated, and fails only on what a retry cannot fix, or if the last batch cannot be finished.
func Run(
	ctx context.Context, cluster *kafka.Cluster, group string, topics []string, opts Options, handle Handler,
) error {
	decode := func(_ context.Context, records []*kgo.Record) (Job, error) { return handlerJob{handle, records}, nil }
	return RunPipelined(ctx, cluster, group, topics, opts, decode)
}

// RunPipelined is Run for work in steps. With Options.InFlight above 1, the next batches are prepared while one is
// finished.
func RunPipelined(
	ctx context.Context, cluster *kafka.Cluster, group string, topics []string, opts Options, decode Decoder,
) error {
	opts.InFlight = max(opts.InFlight, 1)
	opts.BatchSize = max(opts.BatchSize, 1)
	opts.SessionTimeout = cmp.Or(opts.SessionTimeout, 10*time.Second)
	opts.RebalanceTimeout = cmp.Or(opts.RebalanceTimeout, time.Minute)
	if opts.Moved == nil {
		opts.Moved = func(map[string][]int32, bool) {}
	}

	// Work in flight outlives ctx by up to drainTimeout.
	work, abandon := context.WithCancelCause(context.WithoutCancel(ctx))
	defer abandon(nil)
	defer context.AfterFunc(ctx, func() {
		if retry.Sleep(work, drainTimeout) == nil {
			abandon(errors.New("stopped before the last batch was finished; it stays in Kafka for the next start"))
		}
	})()

	for ctx.Err() == nil {
		var m *member
		if err := retry.Do(ctx, "reaching Kafka", func() (err error) {
			m, err = join(ctx, cluster, group, topics, opts)
			return err
		}); err != nil {
			if ctx.Err() != nil {
				return nil
			}
			return err
		}
		err := m.consume(work, decode)
		m.leave()
		var lost sessionError
		if !errors.As(err, &lost) {
			return err
		}
		// A new client knows nothing stale, and starts from what is committed.
		slog.Warn("joining the group afresh", "group", group, "because", lost.error)
		_ = retry.Sleep(ctx, 500*time.Millisecond)
	}
	return nil
}

// A sessionError ends one membership, and not the run.
type sessionError struct{ error }

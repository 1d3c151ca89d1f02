package producers

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"

	"sentistream/internal/kafka"
	"sentistream/internal/metrics"
	"sentistream/internal/retry"
	"sentistream/schema"
)

const (
	replayBatch   = 2048
	loggedRejects = 5
)

var errTopicDeleted = errors.New(
	"the input topic was deleted during the replay, and reviews with it; run this again, which stores none twice")

// A Replay publishes files as a live stream.
type Replay struct {
	Cluster *kafka.Cluster
	// Rate is in reviews a second; 0 is as fast as they go.
	Rate float64
	// Speed, if not 0, sends reviews in order of review time, that many times faster than life.
	Speed float64
	// StateDir, if set, keeps checkpoints, so that an interrupted replay resumes.
	StateDir string
	// FromStart ignores a checkpoint.
	FromStart bool
	// BatchSize is the most rows that Admit sees at once. Default 2,048.
	BatchSize int
	// Admit, if set, may hold a batch back or leave events out of it.
	Admit func(context.Context, []schema.Event) ([]schema.Event, error)
	// Withhold, if set, may leave out events at the last moment. A paced replay sends them well after Admit.
	Withhold func(context.Context, []schema.Event) ([]schema.Event, error)

	mu     sync.Mutex
	counts Counts
}

// Counts say what a Replay has done with its rows.
type Counts struct {
	Read      int64 `json:"read"`
	Published int64 `json:"published"`
	Rejected  int64 `json:"rejected"`
	// Resumed rows were published by an earlier, interrupted replay, and are not in Read.
	Resumed int64 `json:"resumed"`
}

// Counts may be called while the Replay runs.
func (r *Replay) Counts() Counts {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.counts
}

func (r *Replay) count(change func(*Counts)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change(&r.counts)
}

// Run returns nil once Kafka has every row of the input, as a review, a product or a reject. It waits out outages.
func (r *Replay) Run(ctx context.Context, in *Input) error {
	topic, err := r.topicID(ctx)
	if err != nil {
		return err
	}
	checkpoint := openCheckpoint(r.StateDir, in, topic, r.Speed > 0)
	defer checkpoint.close()
	if r.FromStart {
		checkpoint.forget()
	}
	err = r.send(ctx, in, checkpoint)
	if errors.Is(err, errInputChanged) {
		slog.Warn("the input is not what the interrupted replay read; starting from its first row")
		checkpoint.forget()
		err = r.send(ctx, in, checkpoint)
	}
	if err != nil {
		checkpoint.save()
		return err
	}
	checkpoint.forget()
	topicNow, err := r.topicID(ctx)
	if err == nil && topicNow != topic {
		return errTopicDeleted
	}
	return err
}

func (r *Replay) topicID(ctx context.Context) (id [16]byte, err error) {
	err = retry.Do(ctx, "reaching Kafka", func() error {
		ids, err := r.Cluster.EnsureTopics(ctx)
		id = ids[r.Cluster.Raw]
		return err
	})
	return id, err
}

func (r *Replay) send(ctx context.Context, in *Input, checkpoint *checkpoint) error {
	publisher := r.Cluster.NewPublisher()
	defer publisher.Close()
	read := in.Read
	size := cmp.Or(r.BatchSize, replayBatch)
	pace := &pacer{rate: r.Rate, speed: r.Speed}
	if r.Speed > 0 {
		read = func(ctx context.Context, size int, use func([]schema.Event) error) error {
			return in.readByTime(ctx, size, r.Speed, use)
		}
		size = min(size, 256)
	} else if r.Rate > 0 {
		size = int(min(max(r.Rate/2, 1), float64(size))) // checkpoints fall between batches
	}
	err := read(ctx, size, func(batch []schema.Event) (err error) {
		fresh, err := checkpoint.skip(batch)
		if err != nil || len(fresh) == 0 {
			return err
		}
		r.count(func(c *Counts) { c.Read += int64(len(fresh)) })
		admitted := fresh
		if r.Admit != nil {
			if admitted, err = r.Admit(ctx, slices.Clone(fresh)); err != nil {
				return err
			}
		}
		if err := pace.release(ctx, admitted,
			func(due []schema.Event) error { return r.publish(ctx, publisher, due) }); err != nil {
			return err
		}
		checkpoint.advance(fresh)
		return nil
	})
	if err == nil && checkpoint.isBehind() {
		return errInputChanged
	}
	if !errors.Is(err, errInputChanged) {
		r.count(func(c *Counts) { c.Resumed += checkpoint.resumeAt.Rows })
	}
	return err
}

func (r *Replay) publish(ctx context.Context, publisher *kafka.Publisher, events []schema.Event) (err error) {
	if r.Withhold != nil {
		if events, err = r.Withhold(ctx, slices.Clone(events)); err != nil {
			return err
		}
	}
	now := time.Now()
	earlier := r.Counts().Rejected
	reviews := 0
	rejected := int64(0)
	for _, e := range events {
		switch e := e.(type) {
		case *schema.Review:
			e.IngestedAt = now
			reviews++
		case *schema.Product:
			e.IngestedAt = now
		case *schema.Reject:
			rejected++
			if earlier+rejected <= loggedRejects {
				slog.Warn("rejected a row; `sentistream rejects list` shows them all", "source", e.Source, "position", e.Position,
					"reason", e.Reason)
			}
		}
	}
	if err := publisher.Publish(ctx, events); err != nil {
		return err
	}
	published := int64(len(events)) - rejected
	metrics.Published.Add(float64(reviews))
	metrics.Rejects.WithLabelValues(schema.StageReplay).Add(float64(rejected))
	r.count(func(c *Counts) {
		c.Published += published
		c.Rejected += rejected
	})
	return nil
}

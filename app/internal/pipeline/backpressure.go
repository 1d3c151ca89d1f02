package pipeline

import (
	"context"
	"time"

	"sentistream/internal/kafka"
	"sentistream/internal/retry"
)

const (
	// A producer stays this far ahead of the scorers: a few of their batches, or seconds of their work.
	batchesAhead, secondsAhead = 8, 3
	maxUnstored                = 100_000
)

// A throttle applies backpressure: it holds a producer back while the consumer lag is long, so that disk use is flat
// and an interrupted run leaves little behind.
type throttle struct {
	cluster  *kafka.Cluster
	minAhead int64
	opened   time.Time
	admitted int64
	room     int64 // how many more may pass before the lag must be read again
}

func newThrottle(cluster *kafka.Cluster, scorersBatch int) throttle {
	return throttle{cluster: cluster, minAhead: int64(batchesAhead * scorersBatch), opened: time.Now()}
}

// wait returns when both consumer groups' lags are under their limits, and notes that so many events follow.
func (t *throttle) wait(ctx context.Context, events int) error {
	for t.room <= 0 {
		toScore, toStore, err := lags(ctx, t.cluster)
		if err != nil {
			return err
		}
		rate := float64(t.admitted-toScore) / time.Since(t.opened).Seconds()
		allowed := max(t.minAhead, int64(secondsAhead*rate))
		t.room = min(allowed-toScore, maxUnstored-toStore)
		if t.room > 0 {
			break
		}
		if err := retry.Sleep(ctx, 100*time.Millisecond); err != nil {
			return err
		}
	}
	t.room -= int64(events)
	t.admitted += int64(events)
	return nil
}

func lags(ctx context.Context, cluster *kafka.Cluster) (toScore, toStore int64, err error) {
	err = retry.Do(ctx, "reading the lag", func() (err error) {
		toScore, toStore, err = cluster.Lags(ctx)
		return err
	})
	return toScore, toStore, err
}

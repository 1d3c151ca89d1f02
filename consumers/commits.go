package consumers

import (
	"context"
	"log/slog"
	"maps"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"sentistream/internal/kafka"
)

const commitTimeout = 15 * time.Second

type partition struct {
	topic  string
	number int32
}

// A tenure is one stretch of time in which the member owns a partition.
type tenure struct {
	partition
	// losses is how often the member had lost the partition before.
	losses int
}

// offsets holds the next offset to read in each partition.
type offsets map[tenure]kgo.EpochOffset

// A ledger holds the offsets that are finished and not yet committed.
//
// Batches do not wait for their commits. The client holds commits back for as long as the group rebalances, and with a
// dead member that lasts until its session times out. Waiting would stop every partition, and not just the dead one's.
type ledger struct {
	mu      sync.Mutex
	losses  map[partition]int
	pending offsets
	// expected is the offset that the next fetched record should have.
	expected map[partition]int64

	wake       chan struct{}
	committing sync.Mutex
}

func newLedger() *ledger {
	return &ledger{
		losses: map[partition]int{}, pending: offsets{}, expected: map[partition]int64{}, wake: make(chan struct{}, 1),
	}
}

// after returns the offsets that follow a batch which has just been polled.
func (l *ledger) after(batch []*kgo.Record) offsets {
	last := map[partition]*kgo.Record{}
	for i, r := range batch {
		if i+1 == len(batch) || batch[i+1].Partition != r.Partition || batch[i+1].Topic != r.Topic {
			last[partition{r.Topic, r.Partition}] = r
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	next := offsets{}
	for p, r := range last {
		next[tenure{p, l.losses[p]}] = kgo.EpochOffset{Epoch: r.LeaderEpoch, Offset: r.Offset + 1}
	}
	return next
}

// finish notes that a batch is durable.
func (l *ledger) finish(next offsets) {
	l.mu.Lock()
	defer l.mu.Unlock()
	maps.Copy(l.pending, next)
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

// lose keeps batches that are still in flight from committing in these partitions. Their next owner may be further on.
func (l *ledger) lose(partitions map[string][]int32) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for topic, numbers := range partitions {
		for _, number := range numbers {
			l.losses[partition{topic, number}]++
			delete(l.expected, partition{topic, number})
		}
	}
}

func (l *ledger) takePending() map[string]map[int32]kgo.EpochOffset {
	l.mu.Lock()
	defer l.mu.Unlock()
	owned := map[string]map[int32]kgo.EpochOffset{}
	for t, offset := range l.pending {
		if t.losses == l.losses[t.partition] {
			if owned[t.topic] == nil {
				owned[t.topic] = map[int32]kgo.EpochOffset{}
			}
			owned[t.topic][t.number] = offset
		}
	}
	clear(l.pending)
	return owned
}

func (l *ledger) expect(p partition, offset int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.expected[p] = offset
}

// noteFetch warns if the partition's log now starts after the offset that was to be read next.
func (l *ledger) noteFetch(fetched kgo.FetchTopicPartition) {
	if len(fetched.Records) == 0 {
		return
	}
	p := partition{fetched.Topic, fetched.Partition}
	l.mu.Lock()
	defer l.mu.Unlock()
	if expected, known := l.expected[p]; known && min(fetched.LogStartOffset, fetched.Records[0].Offset) > expected {
		slog.Error("Kafka deleted events before they were read; raise the topic's retention, and replay their source again",
			"topic", p.topic, "partition", p.number, "events", fetched.Records[0].Offset-expected)
	}
	l.expected[p] = fetched.Records[len(fetched.Records)-1].Offset + 1
}

// commit returns once all that is finished has been committed, or with the first error.
func (m *member) commit(ctx context.Context) (err error) {
	m.ledger.committing.Lock()
	defer m.ledger.committing.Unlock()
	pending := m.ledger.takePending()
	if len(pending) == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, m.opts.RebalanceTimeout+commitTimeout)
	defer cancel()
	m.client.CommitOffsetsSync(kgo.PreCommitFnContext(ctx, m.stamp), pending,
		func(_ *kgo.Client, _ *kmsg.OffsetCommitRequest, resp *kmsg.OffsetCommitResponse, failure error) {
			if err = failure; err == nil {
				err = firstError(resp)
			}
		})
	return err
}

func (m *member) stamp(req *kmsg.OffsetCommitRequest) error {
	load := m.meter.load(time.Now())
	for _, t := range req.Topics {
		stamp := load.Before(kafka.OwnedStamp(m.ids[t.Topic], m.opts.Owner))
		for i := range t.Partitions {
			t.Partitions[i].Metadata = &stamp
		}
	}
	return nil
}

func firstError(resp *kmsg.OffsetCommitResponse) error {
	for _, t := range resp.Topics {
		for _, p := range t.Partitions {
			if err := kerr.ErrorForCode(p.ErrorCode); err != nil {
				return err
			}
		}
	}
	return nil
}

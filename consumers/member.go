package consumers

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
	"golang.org/x/sync/semaphore"

	"sentistream/internal/kafka"
	"sentistream/internal/memory"
	"sentistream/internal/retry"
)

const (
	// What waits in memory is one fetch from each broker, and the batches in flight.
	maxFetchBytes = 4 << 20

	// backlogWait is the longest that Options.Backlogged holds a batch back.
	backlogWait = time.Second

	watchEvery   = 2 * time.Second
	leaveTimeout = 3 * time.Second
)

// A member is one Kafka client in a group. It ends when its session fails, or when a topic is deleted or recreated.
type member struct {
	cluster *kafka.Cluster
	group   string
	topics  []string
	ids     kafka.TopicIDs
	opts    Options
	client  *kgo.Client
	cancel  context.CancelFunc  // of the client's own requests
	flights *semaphore.Weighted // held by each batch that is polled and not yet finished
	ledger  *ledger
	meter   *meter
	// polling ends when the member is to stop. interrupt ends it with a cause.
	polling   context.Context
	interrupt context.CancelCauseFunc

	stale map[string][]int32 // partitions whose commits are for an earlier topic; passed between two group callbacks
}

func join(ctx context.Context, cluster *kafka.Cluster, group string, topics []string, opts Options) (*member, error) {
	ids, err := cluster.EnsureTopics(ctx)
	if err != nil {
		return nil, err
	}
	clientCtx, cancel := context.WithCancel(context.Background())
	m := &member{cluster: cluster, group: group, topics: topics, ids: ids, opts: opts, cancel: cancel}
	m.flights = semaphore.NewWeighted(int64(opts.InFlight))
	m.ledger = newLedger()
	m.meter = new(meter)
	m.polling, m.interrupt = context.WithCancelCause(ctx)
	options := []kgo.Opt{
		kgo.WithContext(clientCtx),
		kgo.ConsumerGroup(group),
		kgo.ConsumeTopics(topics...),
		kgo.DisableAutoCommit(),
		kgo.BlockRebalanceOnPoll(), // until the polled records are counted in flights
		kgo.ConsumeResetOffset(kgo.NewOffset().AtStart()),
		kgo.FetchIsolationLevel(kgo.ReadCommitted()),
		kgo.KeepControlRecords(), // or the lag behind a transaction's marker would never reach 0
		kgo.FetchMaxBytes(maxFetchBytes),
		kgo.MaxDecompressBatchBytes(kafka.MaxBatchBytes),
		kgo.FetchMaxWait(500 * time.Millisecond),
		kgo.MetadataMinAge(500 * time.Millisecond),
		kgo.SessionTimeout(opts.SessionTimeout),
		kgo.HeartbeatInterval(min(time.Second, opts.SessionTimeout/4)),
		kgo.RebalanceTimeout(opts.RebalanceTimeout),
		kgo.OnOffsetsFetched(m.inspectCommits),
		kgo.AdjustFetchOffsetsFn(m.rewindStaleCommits),
		kgo.OnPartitionsAssigned(func(_ context.Context, _ *kgo.Client, partitions map[string][]int32) {
			if len(partitions) > 0 {
				slog.Debug("took partitions", "group", group, "partitions", partitions)
			}
			opts.Moved(partitions, true)
		}),
		kgo.OnPartitionsRevoked(m.handOver),
		kgo.OnPartitionsLost(m.lose),
	}
	if opts.Owner != "" {
		options = append(options, kafka.OwnedBy(opts.Owner))
	}
	m.client, err = cluster.NewClient(options...)
	if err != nil {
		cancel()
		m.interrupt(nil)
		return nil, retry.Permanent(err)
	}
	return m, nil
}

// leave hands the partitions over at once. If the broker is unavailable, the session times out instead.
func (m *member) leave() {
	giveUp := time.AfterFunc(leaveTimeout, m.cancel)
	defer giveUp.Stop()
	m.client.CloseAllowingRebalance()
	m.cancel()
}

// gather waits for a record, and then for the batch to fill or its time to pass.
func (m *member) gather(ctx context.Context) (batch []*kgo.Record, err error) {
	maxBytes := int(memory.Current().Batch)
	for size := 0; len(batch) < m.opts.BatchSize && size < maxBytes && ctx.Err() == nil && err == nil; {
		fetches := m.client.PollRecords(ctx, m.opts.BatchSize-len(batch))
		first := len(batch) == 0
		for r := range fetches.RecordsAll() {
			batch = append(batch, r)
			size += len(r.Value)
		}
		fetches.EachPartition(m.ledger.noteFetch)
		fetches.EachError(func(_ string, _ int32, cause error) {
			if oversized, ok := errors.AsType[*kgo.ErrDecompressTooLarge](cause); ok {
				batch = append(batch, kafka.SkipOversized(m.client, oversized))
			} else {
				err = errors.Join(err, m.classifyFetchError(cause))
			}
		})
		if len(batch) == 0 {
			break // a rebalance may be waiting for us
		}
		if first {
			var cancel context.CancelFunc
			ctx, cancel = m.whileFilling(ctx)
			defer cancel()
		}
	}
	return batch, err
}

// whileFilling returns a context that ends when a batch has waited long enough.
func (m *member) whileFilling(ctx context.Context) (context.Context, context.CancelFunc) {
	if m.opts.Backlogged == nil {
		return context.WithTimeout(ctx, m.opts.BatchWait)
	}
	const askEvery = 10 * time.Millisecond
	ctx, cancel := context.WithTimeout(ctx, max(m.opts.BatchWait, backlogWait))
	go func() {
		defer cancel()
		for wait := m.opts.BatchWait; retry.Sleep(ctx, wait) == nil && m.opts.Backlogged(); {
			wait = askEvery
		}
	}()
	return ctx, cancel
}

// classifyFetchError returns nil for an error that the client recovers from by itself.
func (m *member) classifyFetchError(err error) error {
	if refusal, ok := errors.AsType[kafka.OwnerError](err); ok {
		return retry.Permanent(refusal)
	}
	switch {
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return nil
	case errors.As(err, new(*kgo.ErrDataLoss)):
		slog.Error("Kafka has lost events; replay their source again", "error", err)
		return nil
	case errors.Is(err, kerr.InvalidSessionTimeout):
		return fmt.Errorf(
			"%w; set --session-timeout within the broker's group.min.session.timeout.ms and group.max.session.timeout.ms", err)
	}
	if err = m.cluster.Diagnose(err); retry.IsPermanent(err) {
		return err
	}
	return sessionError{err}
}

// handOver lets the batches in flight end and commits them, so that a planned rebalance repeats no work. It does not
// wait long enough to be evicted: two members would then evict each other with the same slow batch, for ever.
func (m *member) handOver(ctx context.Context, _ *kgo.Client, partitions map[string][]int32) {
	if len(partitions) == 0 { // the client calls it at each rebalance
		return
	}
	patience, cancel := context.WithTimeout(ctx, m.opts.RebalanceTimeout/2)
	defer cancel()
	if m.flights.Acquire(patience, int64(m.opts.InFlight)) == nil {
		m.flights.Release(int64(m.opts.InFlight))
	} else if ctx.Err() == nil {
		slog.Warn("a batch outlasts the rebalance, so another member repeats a part of it; "+
			"lower --batch-size, or raise --rebalance-timeout", "group", m.group)
	}
	if err := m.commit(ctx); err != nil {
		m.interrupt(sessionError{fmt.Errorf("commit offsets: %w", err)})
	}
	m.lose(ctx, nil, partitions)
}

func (m *member) lose(_ context.Context, _ *kgo.Client, partitions map[string][]int32) {
	m.ledger.lose(partitions)
	m.opts.Moved(partitions, false)
}

// inspectCommits runs each time that the member gains partitions, before it reads from them.
func (m *member) inspectCommits(ctx context.Context, _ *kgo.Client, resp *kmsg.OffsetFetchResponse) error {
	m.findStaleCommits(resp)
	if m.opts.Owner == "" {
		return nil
	}
	claims, err := m.cluster.ReadClaims(ctx, m.group, m.topics)
	if err != nil {
		return err
	}
	return claims.Admit(m.opts.Owner)
}

func (m *member) findStaleCommits(resp *kmsg.OffsetFetchResponse) {
	m.stale = map[string][]int32{}
	for _, t := range resp.Topics {
		for _, p := range t.Partitions {
			if p.Offset > 0 && p.Metadata != nil && kafka.ValidOffset(p.Offset, *p.Metadata, m.ids[t.Topic]) == 0 {
				m.stale[t.Topic] = append(m.stale[t.Topic], p.Partition)
			} else if p.Offset >= 0 {
				m.ledger.expect(partition{t.Topic, p.Partition}, p.Offset)
			}
		}
	}
}

func (m *member) rewindStaleCommits(
	_ context.Context, offsets map[string]map[int32]kgo.Offset,
) (map[string]map[int32]kgo.Offset, error) {
	for topic, partitions := range m.stale {
		for _, p := range partitions {
			if _, assigned := offsets[topic][p]; assigned {
				offsets[topic][p] = kgo.NewOffset().AtStart()
			}
		}
	}
	return offsets, nil
}

// watchTopics returns when ctx ends, or with a sessionError when a topic is no longer the one that we joined.
func (m *member) watchTopics(ctx context.Context) error {
	for unavailable := false; retry.Sleep(ctx, watchEvery) == nil; {
		ids, err := m.cluster.TopicIDs(ctx)
		if err != nil {
			if !unavailable && ctx.Err() == nil {
				slog.Warn("Kafka is unavailable; waiting for it", "error", err)
			}
			unavailable = true
			continue
		}
		unavailable = false
		for _, topic := range m.topics {
			if id, exists := ids[topic]; !exists || id != m.ids[topic] {
				return sessionError{fmt.Errorf("topic %s was deleted", topic)}
			}
		}
	}
	return nil
}

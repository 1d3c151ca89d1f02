package embedded

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"sentistream/internal/kafka"
)

// A Purge removes some records of one topic from the embedded broker's files.
//
// A log can only be cut from its start. So in each partition, a Purge starts a new segment file, publishes again
// the other records that the topic's group has yet to consume, and deletes all that came before. At every step the
// partition has each of those at least once, so a kill loses nothing.
//
// No partition is spared. Its files may hold expired records that no client can read, or a JSON message whose
// review got its id only from a scorer.
type Purge struct {
	Cluster *kafka.Cluster
	Topic   string
	// Suspect reports whether a record that has yet to be consumed may hold what must go.
	Suspect func(*kgo.Record) bool
	// Certain reports whether a suspect holds nothing else, and so may be deleted before it is consumed.
	Certain func(*kgo.Record) bool
}

// Run returns how many suspects remain, because they are neither consumed nor certain.
func (p Purge) Run(ctx context.Context) (remaining int, err error) {
	client, err := p.Cluster.NewClient(kgo.RecordPartitioner(kgo.ManualPartitioner()))
	if err != nil {
		return 0, err
	}
	defer client.Close()
	admin := kadm.NewClient(client)
	ends, err := admin.ListEndOffsets(ctx, p.Topic)
	if err != nil {
		return 0, fmt.Errorf("list the offsets of %s: %w", p.Topic, err)
	}
	for partition, end := range ends[p.Topic] {
		if end.Offset == 0 {
			continue
		}
		n, err := p.rewrite(ctx, client, partition)
		if err != nil {
			return remaining, fmt.Errorf("rewrite partition %d of %s: %w", partition, p.Topic, err)
		}
		remaining += n
	}
	return remaining, nil
}

func (p Purge) rewrite(ctx context.Context, client *kgo.Client, partition int32) (remaining int, err error) {
	admin := kadm.NewClient(client)
	cut, err := p.startSegment(ctx, client, partition)
	if err != nil {
		return 0, err
	}
	consumed, err := p.committed(ctx, admin, partition)
	if err != nil {
		return 0, err
	}
	var published kgo.FirstErrPromise
	for r, err := range p.records(ctx, admin, partition, consumed, cut) {
		if err != nil {
			return 0, err
		}
		if p.Suspect(r) {
			if p.Certain(r) {
				continue
			}
			remaining++
		}
		client.Produce(ctx, kafka.Copy(r), published.Promise())
	}
	if err := published.Err(); err != nil {
		return 0, fmt.Errorf("publish the events that are kept: %w", err)
	}
	var before kadm.Offsets
	before.AddOffset(p.Topic, partition, cut, -1)
	deleted, err := admin.DeleteRecords(ctx, before)
	return remaining, cmp.Or(err, deleted.Error())
}

// startSegment writes a filler as the first record of a new segment file, and returns its offset. The broker
// deletes only whole files. The filler also keeps the partition from being emptied; see keepConsumed.
func (p Purge) startSegment(ctx context.Context, client *kgo.Client, partition int32) (int64, error) {
	configure := func(ctx context.Context, change kadm.AlterConfig) error {
		change.Name = "segment.bytes"
		_, err := kadm.NewClient(client).AlterTopicConfigs(ctx, []kadm.AlterConfig{change}, p.Topic)
		return err
	}
	if err := configure(ctx, kadm.AlterConfig{Op: kadm.SetConfig, Value: new("1")}); err != nil {
		return 0, err
	}
	filler, err := client.ProduceSync(ctx, kafka.Filler(p.Topic, partition)).First()
	return filler.Offset, cmp.Or(err, configure(context.WithoutCancel(ctx), kadm.AlterConfig{Op: kadm.DeleteConfig}))
}

// committed returns the offset that the topic's group will read next.
func (p Purge) committed(ctx context.Context, admin *kadm.Client, partition int32) (int64, error) {
	ids, err := p.Cluster.TopicIDs(ctx)
	if err != nil {
		return 0, err
	}
	commits, err := admin.FetchOffsets(ctx, kafka.GroupOf(p.Topic))
	if err != nil && !errors.Is(err, kerr.GroupIDNotFound) {
		return 0, err
	}
	commit, _ := commits.Lookup(p.Topic, partition)
	return kafka.ValidOffset(commit.At, commit.Metadata, ids[p.Topic]), nil
}

// records yields the events from one offset up to another. From may lie before the start of the log.
func (p Purge) records(
	ctx context.Context, admin *kadm.Client, partition int32, from, to int64,
) iter.Seq2[*kgo.Record, error] {
	return func(yield func(*kgo.Record, error) bool) {
		starts, err := admin.ListStartOffsets(ctx, p.Topic)
		if err != nil {
			yield(nil, err)
			return
		}
		next := max(from, starts[p.Topic][partition].Offset)
		offsets := map[string]map[int32]kgo.Offset{p.Topic: {partition: kgo.NewOffset().At(next)}}
		client, err := p.Cluster.NewClient(kgo.ConsumePartitions(offsets), kgo.KeepControlRecords(),
			kgo.FetchIsolationLevel(kgo.ReadCommitted()))
		if err != nil {
			yield(nil, err)
			return
		}
		defer client.Close()
		for next < to {
			fetches := client.PollFetches(ctx)
			if err := fetches.Err(); err != nil {
				yield(nil, fmt.Errorf("read %s: %w", p.Topic, err))
				return
			}
			for r := range fetches.RecordsAll() {
				next = r.Offset + 1
				if r.Offset < to && !kafka.HoldsNoEvent(r) && !yield(r, nil) {
					return
				}
			}
		}
	}
}

// LockPurges waits until no other process purges this directory's broker. Two purges would cut the logs under each
// other.
func (d *Dir) LockPurges(ctx context.Context) (unlock func(), err error) {
	lock := flock.New(filepath.Join(d.Path, "purge.lock"))
	if _, err := lock.TryLockContext(ctx, 50*time.Millisecond); err != nil {
		return nil, fmt.Errorf("wait for another erasure: %w", err)
	}
	return func() { _ = lock.Close() }, nil
}

package embedded

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"path/filepath"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"

	"sentistream/internal/kafka"
	"sentistream/internal/retry"
)

const (
	expireEvery = 2 * time.Second
	// keepConsumed is how many consumed events stay in each partition, for other clients to look at.
	// It must not be 0: kfake learns a partition's next offset from its last event, and after a
	// restart would number an emptied one from 0, below the groups' commits.
	keepConsumed = 1000
)

func startKafka(_ context.Context, dir string, listener net.Listener) (stop func(), err error) {
	cluster, err := kfake.NewCluster(
		kfake.NumBrokers(1),
		kfake.ListenFn(func(string, string) (net.Listener, error) { return listener, nil }),
		kfake.DataDir(filepath.Join(dir, "data")),
		kfake.ClusterID("sentistream-embedded"),
		kfake.GroupMinSessionTimeout(time.Second),
		kfake.WithLogger(brokerLog{}),
		kfake.BrokerConfigs(map[string]string{
			"log.retention.ms":  "-1",      // events expire when consumed, never by age
			"log.segment.bytes": "1048576", // disk comes back a segment at a time
			// A century. After the default week, an idle group would lose its commits and handle the kept events again.
			"offsets.retention.minutes": "52560000",
		}),
	)
	if err != nil {
		return nil, err
	}
	client, err := kgo.NewClient(kgo.SeedBrokers(listener.Addr().String()))
	if err != nil {
		cluster.Close()
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	unblockRebalances(ctx, cluster, client)
	var janitor sync.WaitGroup
	janitor.Go(func() {
		for retry.Sleep(ctx, expireEvery) == nil {
			if err := expireConsumed(ctx, cluster, kadm.NewClient(client)); err != nil && ctx.Err() == nil {
				slog.Warn("expiring consumed events failed", "error", err)
			}
		}
	})
	return func() {
		cancel()
		janitor.Wait()
		client.Close()
		cluster.Close()
	}, nil
}

// expireConsumed deletes the events that every group with a commit on their topic has passed.
// Our own group counts before its first commit too, and a topic that no group reads keeps everything.
func expireConsumed(ctx context.Context, cluster *kfake.Cluster, admin *kadm.Client) error {
	groups, err := admin.ListGroups(ctx)
	if err != nil {
		return err
	}
	readers := map[string]map[string]kadm.OffsetResponses{} // by topic and group
	for group := range groups {
		commits, err := admin.FetchOffsets(ctx, group)
		if err != nil {
			return err
		}
		for topic := range commits {
			if readers[topic] == nil {
				readers[topic] = map[string]kadm.OffsetResponses{}
			}
			readers[topic][group] = commits
		}
	}
	for topic, commits := range readers {
		info := cluster.TopicInfo(topic)
		if own := kafka.GroupOf(topic); info == nil || own != "" && commits[own] == nil {
			continue
		}
		for _, p := range cluster.PartitionInfos(topic) {
			passed := p.HighWatermark
			for _, group := range commits {
				commit, _ := group.Lookup(topic, p.Partition)
				passed = min(passed, kafka.ValidOffset(commit.At, commit.Metadata, info.TopicID))
			}
			if before := passed - keepConsumed; before > p.LogStartOffset {
				if err := cluster.DeleteRecords(topic, p.Partition, before); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// brokerLog passes on kfake's warnings, which are how it reports a failing disk.
type brokerLog struct{}

func (brokerLog) Logf(level kfake.LogLevel, format string, args ...any) {
	if level <= kfake.LogLevelWarn {
		slog.Warn("embedded Kafka", "says", fmt.Sprintf(format, args...))
	}
}

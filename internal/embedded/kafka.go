package embedded

import (
	"context"
	"fmt"
	"io/fs"
	"log/slog"
	"net"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"sentistream/internal/disk"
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
	files := &brokerFiles{dir: filepath.Join(dir, "data"), linked: map[string]fs.FileInfo{}}
	ready := make(chan struct{})
	defer close(ready)
	cluster, err := openBroker(files, syncingListener{listener, files, ready})
	if err != nil {
		return nil, err
	}
	client, err := kgo.NewClient(kgo.SeedBrokers(listener.Addr().String()), kgo.ClientID(ownClientID))
	if err != nil {
		cluster.Close()
		return nil, fmt.Errorf("connect to the broker: %w", err)
	}
	admin := kadm.NewClient(client)
	ctx, cancel := context.WithCancel(context.Background())
	var janitor sync.WaitGroup
	stop = func() {
		cancel()
		janitor.Wait()
		client.Close()
		cluster.Close()
		_ = files.syncCommits() // kfake has rewritten their file; a failure is logged
	}
	if err := rewindLostCommits(ctx, cluster, admin, replaysPath(filepath.Dir(dir))); err != nil {
		stop()
		return nil, fmt.Errorf("rewind the commits past the end of a log: %w", err)
	}
	unblockRebalances(ctx, cluster, client)
	pauseWhileFull(cluster, dir)
	janitor.Go(func() {
		for retry.Sleep(ctx, expireEvery) == nil {
			if err := expireConsumed(ctx, cluster, admin); err != nil && ctx.Err() == nil {
				slog.Warn("expiring consumed events failed", "error", err)
			}
		}
	})
	return stop, nil
}

func openBroker(files *brokerFiles, listener net.Listener) (*kfake.Cluster, error) {
	if err := files.trimTornCommit(); err != nil {
		return nil, fmt.Errorf("read the groups' commits: %w", err)
	}
	opening := time.Now()
	cluster, err := kfake.NewCluster(
		kfake.NumBrokers(1),
		kfake.ListenFn(func(string, string) (net.Listener, error) { return listener, nil }),
		kfake.DataDir(files.dir),
		kfake.ClusterID("sentistream-embedded"),
		kfake.GroupMinSessionTimeout(time.Second),
		kfake.WithLogger(brokerLog{files}),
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
	files.cluster = cluster
	if err := disk.SyncTree(filepath.Dir(files.dir), opening); err != nil {
		cluster.Close()
		return nil, err
	}
	return cluster, nil
}

// pauseWhileFull refuses new events and topics while the disk is nearly full, with an error that clients retry.
// kfake would give an error that they do not retry, and would acknowledge a topic that it failed to save.
func pauseWhileFull(cluster *kfake.Cluster, dir string) {
	pause := disk.Pause{Writer: "the embedded Kafka"}
	cluster.Fault(kfake.Fault{
		Keys:  []kmsg.Key{kmsg.Produce, kmsg.CreateTopics, kmsg.CreatePartitions},
		Err:   kerr.KafkaStorageError,
		Count: -1,
		When: func(kmsg.Request) bool {
			full := disk.CheckRoom(dir, disk.Reserve)
			pause.Note(full)
			return full != nil
		},
	})
}

// expireConsumed deletes the events that every group with a commit on their topic has passed.
// Our own group counts before its first commit too, and a topic that no group reads keeps everything.
func expireConsumed(ctx context.Context, cluster *kfake.Cluster, admin *kadm.Client) error {
	groups, err := admin.ListGroups(ctx)
	if err != nil {
		return fmt.Errorf("list the groups: %w", err)
	}
	readers := map[string]map[string]kadm.OffsetResponses{} // by topic and group
	for group := range groups {
		commits, err := admin.FetchOffsets(ctx, group)
		if err != nil {
			return fmt.Errorf("fetch the offsets of %s: %w", group, err)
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
					return fmt.Errorf("delete the consumed events of %s: %w", topic, err)
				}
			}
		}
	}
	return nil
}

// brokerLog passes on kfake's warnings, which are how it reports a failing disk.
type brokerLog struct{ files *brokerFiles }

func (l brokerLog) Logf(level kfake.LogLevel, format string, args ...any) {
	if strings.HasPrefix(format, "persist group entry write") {
		_ = l.files.trimTornCommit() // failing that, a crash repeats the batches from here on
	}
	if level <= kfake.LogLevelWarn {
		slog.Warn("embedded Kafka", "says", fmt.Sprintf(format, args...))
	}
}

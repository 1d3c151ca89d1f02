package embedded

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kfake"

	"sentistream/internal/disk"
	"sentistream/internal/kafka"
)

// rewindLostCommits moves each commit that lies past the end of its log back to the log's start. Versions that did
// not sync could leave such commits after a power cut. The group would skip every new event below its commit.
//
// The start, and not the end, since events may have been added after the loss. The sink drops the repeats.
func rewindLostCommits(ctx context.Context, cluster *kfake.Cluster, admin *kadm.Client, checkpoints string) error {
	groups, err := admin.ListGroups(ctx)
	if err != nil {
		return fmt.Errorf("list the groups: %w", err)
	}
	for group := range groups {
		starts := startsOfShortLogs(cluster, group)
		if len(starts) == 0 {
			continue
		}
		slog.Warn("the embedded Kafka has lost events; run again the inputs that were being read when the machine "+
			"last went down, which stores no review twice", "group", group, "topics", starts.TopicsSet().Topics())
		if err := forgetCheckpoints(checkpoints); err != nil {
			return err
		}
		if err := admin.CommitAllOffsets(ctx, group, starts); err != nil {
			return fmt.Errorf("group %s: %w; start this command again", group, err)
		}
	}
	return nil
}

func startsOfShortLogs(cluster *kfake.Cluster, group string) (starts kadm.Offsets) {
	for name, commits := range cluster.GroupInfo(group).Commits {
		topic := cluster.TopicInfo(name)
		if topic == nil {
			continue
		}
		for _, p := range cluster.PartitionInfos(name) {
			commit := commits[p.Partition]
			if kafka.ValidOffset(commit.Offset, commit.Metadata, topic.TopicID) > p.HighWatermark {
				starts.Add(kadm.Offset{
					Topic: name, Partition: p.Partition, At: p.LogStartOffset, LeaderEpoch: -1, Metadata: commit.Metadata,
				})
			}
		}
	}
	return starts
}

// forgetCheckpoints makes interrupted replays start from their first row, as the rows they would skip may be lost.
func forgetCheckpoints(dir string) error {
	entries, _ := os.ReadDir(dir) // it is missing if there has been no replay
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) == ".json" {
			if err := os.Remove(filepath.Join(dir, entry.Name())); err != nil {
				return err
			}
		}
	}
	return disk.Sync(dir)
}

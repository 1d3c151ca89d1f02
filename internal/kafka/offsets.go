package kafka

import (
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"

	"sentistream/internal/retry"
)

const stampPrefix = "topic-id:"

// Stamp is the metadata to commit with an offset. Kafka files commits by topic name, so one that arrives
// after a topic was deleted and recreated would otherwise skip the start of the new topic.
func Stamp(topicID [16]byte) string { return stampPrefix + hex.EncodeToString(topicID[:]) }

// ValidOffset returns a committed offset, or 0 if there is none or it belongs to an earlier topic of
// the same name. A commit without a stamp, as an operator's reset is, counts.
func ValidOffset(offset int64, metadata string, topicID [16]byte) int64 {
	_, stamp := splitStamp(metadata)
	if offset < 0 || strings.HasPrefix(stamp, stampPrefix) && stamp != Stamp(topicID) {
		return 0
	}
	return offset
}

// A Backlog is where a group stands in each partition of its topics.
type Backlog map[partition]span

type partition struct {
	topicID [16]byte
	topic   string
	number  int32
}

type span struct {
	next, end int64
	load      Load // of the last commit
}

// Lag is how many events the group has yet to commit.
func (b Backlog) Lag() (lag int64) {
	for _, s := range b {
		lag += max(s.end-s.next, 0)
	}
	return lag
}

// ScorerBacklog looks at the scorers' group.
func (c *Cluster) ScorerBacklog(ctx context.Context) (Backlog, error) {
	return c.backlog(ctx, c.ScorerGroup, c.Raw)
}

// SinkBacklog looks at the sinks' group.
func (c *Cluster) SinkBacklog(ctx context.Context) (Backlog, error) {
	return c.backlog(ctx, c.SinkGroup, c.SinkTopics()...)
}

// backlog waits for an election to end. A healthy cluster holds one for each new topic, and creates the topic of the
// groups' commits only when it is first asked about a group.
func (c *Cluster) backlog(ctx context.Context, group string, topics ...string) (Backlog, error) {
	ctx, cancel := context.WithTimeout(ctx, 2*requestTimeout)
	defer cancel()
	var election error
	for {
		backlog, err := c.readBacklog(ctx, group, topics)
		if err != nil && ctx.Err() != nil {
			return nil, cmp.Or(election, err) // which says more than that the time is up
		}
		if !isAny(err, kerr.CoordinatorNotAvailable, kerr.CoordinatorLoadInProgress, kerr.NotCoordinator,
			kerr.LeaderNotAvailable, kerr.NotLeaderForPartition, kerr.OffsetNotAvailable) {
			return backlog, err
		}
		election = err
		_ = retry.Sleep(ctx, 200*time.Millisecond) // the next turn notices if the time is up
	}
}

func (c *Cluster) readBacklog(ctx context.Context, group string, topics []string) (Backlog, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	ids, err := c.idsOf(ctx, topics)
	if err != nil {
		return nil, err
	}
	admin := kadm.NewClient(c.client)
	commits, commitsErr := admin.FetchOffsets(ctx, group)
	if errors.Is(commitsErr, kerr.GroupIDNotFound) {
		commitsErr = nil
	}
	starts, startsErr := admin.ListStartOffsets(ctx, topics...)
	ends, endsErr := admin.ListCommittedOffsets(ctx, topics...)
	if err := cmp.Or(commitsErr, startsErr, endsErr, commits.Error(), starts.Error(), ends.Error()); err != nil {
		return nil, c.Diagnose(err)
	}
	backlog := Backlog{}
	ends.Each(func(end kadm.ListedOffset) {
		id := ids[end.Topic]
		start, _ := starts.Lookup(end.Topic, end.Partition)
		commit, _ := commits.Lookup(end.Topic, end.Partition)
		load, _ := cutLoad(commit.Metadata)
		next := max(start.Offset, ValidOffset(commit.At, commit.Metadata, id))
		backlog[partition{id, end.Topic, end.Partition}] = span{next, end.Offset, load}
	})
	return backlog, nil
}

// Await returns once a group has committed all that was published before the call, however much is
// published meanwhile. It waits out outages. Look is ScorerBacklog or SinkBacklog.
func Await(ctx context.Context, look func(context.Context) (Backlog, error)) error {
	var goal Backlog
	for pause := 10 * time.Millisecond; ; pause = min(2*pause, 25*time.Millisecond) {
		var now Backlog
		if err := retry.Do(ctx, "reading the lag", func() (err error) {
			now, err = look(ctx)
			return err
		}); err != nil {
			return err
		}
		if goal == nil {
			goal = now
		}
		reached := true
		for p, s := range now {
			reached = reached && s.next >= min(goal[p].end, s.end)
		}
		if reached {
			return nil
		}
		if err := retry.Sleep(ctx, pause); err != nil {
			return err
		}
	}
}

// Lags returns how many events wait for the scorers and for the sinks.
func (c *Cluster) Lags(ctx context.Context) (toScore, toStore int64, err error) {
	scorers, err := c.ScorerBacklog(ctx)
	if err != nil {
		return 0, 0, err
	}
	sinks, err := c.SinkBacklog(ctx)
	return scorers.Lag(), sinks.Lag(), err
}

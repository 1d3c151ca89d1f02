package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"sentistream/internal/retry"
)

// A group gives each event to one member, so all of its members must deliver to one place: the group's owner.
// A member names its owner in its client id and in each commit. Both can be read with the rights that a member needs
// anyway. Members that name no owner, as those of earlier releases do, may join any group.
const (
	ownerInClientID = "sentistream-for-"
	// The owner comes before the topic's stamp. Earlier releases would rewind a stamp with anything after it.
	ownerInCommit = "owner:"
)

// OwnedBy is the option with which a member names its owner to the rest of the group.
func OwnedBy(owner string) kgo.Opt { return kgo.ClientID(ownerInClientID + owner) }

// OwnedStamp is Stamp for a member that may have an owner. An owner's name holds no space.
func OwnedStamp(topicID [16]byte, owner string) string {
	if owner == "" {
		return Stamp(topicID)
	}
	return ownerInCommit + owner + " " + Stamp(topicID)
}

// splitStamp undoes OwnedStamp, and passes over a Load.
func splitStamp(metadata string) (owner, stamp string) {
	_, metadata = cutLoad(metadata)
	named, owned := strings.CutPrefix(metadata, ownerInCommit)
	if !owned {
		return "", metadata
	}
	owner, stamp, _ = strings.Cut(named, " ")
	return owner, stamp
}

// Claims say whose a group is.
type Claims struct {
	group string
	// Commits lists the owner of each commit that names one, and Members that of each member, or "" if it names none.
	Commits, Members []string
	// Ownerless lists the topics in which a member without an owner has committed events.
	Ownerless []string
}

// ReadClaims looks at a group's members, and at its commits in the topics.
func (c *Cluster) ReadClaims(ctx context.Context, group string, topics []string) (Claims, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	claims := Claims{group: group}
	ids, err := c.idsOf(ctx, topics)
	if err != nil {
		return claims, err
	}
	// The members first: one that leaves between the two requests has committed by the second.
	admin := kadm.NewClient(c.client)
	groups, err := admin.DescribeGroups(ctx, group)
	if err = cmp.Or(err, groups.Error()); err != nil && !errors.Is(err, kerr.GroupIDNotFound) {
		return claims, fmt.Errorf("describe group %s: %w", group, c.Diagnose(err))
	}
	for _, m := range groups[group].Members {
		owner, owned := strings.CutPrefix(m.ClientID, ownerInClientID)
		if !owned {
			owner = ""
		}
		claims.Members = append(claims.Members, owner)
	}
	commits, err := admin.FetchOffsets(ctx, group)
	if err = cmp.Or(err, commits.Error()); err != nil && !errors.Is(err, kerr.GroupIDNotFound) {
		return claims, fmt.Errorf("read the commits of group %s: %w", group, c.Diagnose(err))
	}
	commits.Each(func(commit kadm.OffsetResponse) {
		switch owner, stamp := splitStamp(commit.Metadata); {
		case stamp != Stamp(ids[commit.Topic]): // an operator's reset, or a commit in an earlier topic of that name
		case owner != "":
			claims.Commits = append(claims.Commits, owner)
		case commit.At > 0:
			claims.Ownerless = append(claims.Ownerless, commit.Topic)
		}
	})
	return claims, nil
}

// Admit returns an OwnerError if the group is another owner's. The commits decide, so that a member at work is not
// stopped by one that has joined by mistake. Before the first commit, any member of another owner does.
func (c Claims) Admit(owner string) error {
	claimants := c.Commits
	if len(claimants) == 0 {
		claimants = c.Members
	}
	if i := slices.IndexFunc(claimants, func(other string) bool { return other != "" && other != owner }); i >= 0 {
		return retry.Permanent(OwnerError{Group: c.group, Owner: claimants[i], Refused: owner})
	}
	return nil
}

// An OwnerError refuses a member. Only the sinks' group has an owner, which is a database.
type OwnerError struct {
	Group string
	// Owner is "" if it is known only not to be Refused.
	Owner, Refused string
}

func (e OwnerError) Error() string {
	owner := "another database"
	if e.Owner != "" {
		owner = "database " + e.Owner
	}
	return fmt.Sprintf("Kafka group %s stores in %s, and would split its reviews with database %s; "+
		"check --clickhouse and --data-dir, give a second pipeline a --topic-prefix of its own, "+
		"or, to replace that database with this one, stop its sinks and add --take-over", e.Group, owner, e.Refused)
}

// GiveSinkGroup makes the sinks' group the owner's, with a commit in every partition. With rewind the group starts
// again from the oldest events that Kafka has. The broker refuses that while the group has members.
func (c *Cluster) GiveSinkGroup(ctx context.Context, owner string, rewind bool) error {
	backlog, err := c.SinkBacklog(ctx)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	admin := kadm.NewClient(c.client)
	starts, err := admin.ListStartOffsets(ctx, c.SinkTopics()...)
	if err := cmp.Or(err, starts.Error()); err != nil {
		return fmt.Errorf("list the oldest offsets: %w", c.Diagnose(err))
	}
	var offsets kadm.Offsets
	for p, at := range backlog {
		if rewind {
			at.next = starts[p.topic][p.number].Offset
		}
		offsets.Add(kadm.Offset{
			Topic: p.topic, Partition: p.number, At: at.next, LeaderEpoch: -1, Metadata: OwnedStamp(p.topicID, owner),
		})
	}
	committed, err := admin.CommitOffsets(ctx, c.SinkGroup, offsets)
	if err := cmp.Or(err, committed.Error()); err != nil {
		return fmt.Errorf("commit for group %s: %w", c.SinkGroup, c.Diagnose(err))
	}
	return nil
}

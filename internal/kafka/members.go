package kafka

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// A Member is one consumer of a group.
type Member struct {
	ID         string  `json:"member_id"`
	Host       string  `json:"host"       doc:"As the broker sees it."`
	Partitions []int32 `json:"partitions" doc:"None while the group rebalances."`
	Lag        int64   `json:"lag"`
	Busy       float64 `json:"busy" doc:"The share of the last five seconds in which it had a batch."`
	// Load is the last that was committed in its partitions.
	Load Load `json:"-"`
}

// loadLifetime is how long a Load counts as current. An idle member commits nothing.
const loadLifetime = 10 * time.Second

// IsCurrent reports whether the member has committed lately.
func (m Member) IsCurrent() bool { return time.Since(m.Load.At) < loadLifetime }

// A Status is the cluster at one moment.
type Status struct {
	// Published grows by one with each review in the raw topic.
	Published        int64
	ToScore, ToStore int64
	// Partitions is the number of the raw topic's.
	Partitions     int
	Scorers, Sinks []Member
}

// Status looks at both groups.
func (c *Cluster) Status(ctx context.Context) (s Status, err error) {
	raw, err := c.ScorerBacklog(ctx)
	if err != nil {
		return s, err
	}
	scored, err := c.SinkBacklog(ctx)
	if err != nil {
		return s, err
	}
	s = Status{ToScore: raw.Lag(), ToStore: scored.Lag(), Partitions: len(raw)}
	for _, at := range raw {
		s.Published += at.end
	}
	if s.Scorers, err = c.members(ctx, c.ScorerGroup, raw); err != nil {
		return s, err
	}
	s.Sinks, err = c.members(ctx, c.SinkGroup, scored)
	return s, err
}

func (c *Cluster) members(ctx context.Context, group string, backlog Backlog) ([]Member, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	groups, err := kadm.NewClient(c.client).DescribeGroups(ctx, group)
	if err == nil {
		err = groups.Error()
	}
	if err != nil && !errors.Is(err, kerr.GroupIDNotFound) {
		return nil, c.Diagnose(err)
	}
	members := []Member{}
	for _, described := range groups[group].Members {
		members = append(members, newMember(described, backlog))
	}
	slices.SortFunc(members, func(a, b Member) int { return strings.Compare(a.ID, b.ID) })
	return members, nil
}

func newMember(described kadm.DescribedGroupMember, backlog Backlog) Member {
	m := Member{ID: described.MemberID, Host: strings.TrimPrefix(described.ClientHost, "/"), Partitions: []int32{}}
	assigned, ok := described.Assigned.AsConsumer()
	if !ok {
		return m
	}
	for p, at := range backlog {
		if slices.ContainsFunc(assigned.Topics, func(t kmsg.ConsumerMemberAssignmentTopic) bool {
			return t.Topic == p.topic && slices.Contains(t.Partitions, p.number)
		}) {
			m.Partitions = append(m.Partitions, p.number)
			m.Lag += max(at.end-at.next, 0)
			if at.load.At.After(m.Load.At) {
				m.Load = at.load
			}
		}
	}
	slices.Sort(m.Partitions)
	m.Partitions = slices.Compact(m.Partitions) // a sink reads several topics
	if m.IsCurrent() {
		m.Busy = m.Load.Busy
	}
	return m
}

package kafka

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
)

// A Member is one consumer of a group.
type Member struct {
	ID         string  `json:"member_id"`
	Host       string  `json:"host"       doc:"As the broker sees it."`
	Partitions []int32 `json:"partitions" doc:"None while the group rebalances."`
	Lag        int64   `json:"lag"`
}

// A Status is the cluster at one moment.
type Status struct {
	// Published grows by one with each review in the raw topic.
	Published        int64
	ToScore, ToStore int64
	Scorers          []Member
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
	s.ToScore, s.ToStore = raw.Lag(), scored.Lag()
	lags := map[int32]int64{}
	for p, at := range raw {
		s.Published += at.end
		lags[p.number] = max(at.end-at.next, 0)
	}
	s.Scorers, err = c.scorers(ctx, lags)
	return s, err
}

func (c *Cluster) scorers(ctx context.Context, lags map[int32]int64) ([]Member, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	groups, err := kadm.NewClient(c.client).DescribeGroups(ctx, c.ScorerGroup)
	if err == nil {
		err = groups.Error()
	}
	if err != nil && !errors.Is(err, kerr.GroupIDNotFound) {
		return nil, c.Diagnose(err)
	}
	members := []Member{}
	for _, described := range groups[c.ScorerGroup].Members {
		m := Member{ID: described.MemberID, Host: strings.TrimPrefix(described.ClientHost, "/"), Partitions: []int32{}}
		if assigned, ok := described.Assigned.AsConsumer(); ok {
			for _, topic := range assigned.Topics {
				m.Partitions = append(m.Partitions, topic.Partitions...)
			}
		}
		slices.Sort(m.Partitions)
		for _, p := range m.Partitions {
			m.Lag += lags[p]
		}
		members = append(members, m)
	}
	slices.SortFunc(members, func(a, b Member) int { return strings.Compare(a.ID, b.ID) })
	return members, nil
}

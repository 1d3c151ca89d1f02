package kafka

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
)

// An Overrun is a commit past the end of its partition. The broker has lost events, and the group would skip the
// new ones that take their offsets.
type Overrun struct {
	Group     string `json:"group"`
	Topic     string `json:"topic"`
	Partition int32  `json:"partition"`
	Committed int64  `json:"committed"`
	End       int64  `json:"end"`
}

func (o Overrun) String() string {
	return fmt.Sprintf("%s has committed offset %d of %s/%d, which ends at %d",
		o.Group, o.Committed, o.Topic, o.Partition, o.End)
}

// Overruns looks at the scorers' and the sinks' groups.
func (c *Cluster) Overruns(ctx context.Context) ([]Overrun, error) {
	overruns := []Overrun{}
	for group, look := range map[string]func(context.Context) (Backlog, error){
		c.ScorerGroup: c.ScorerBacklog, c.SinkGroup: c.SinkBacklog,
	} {
		backlog, err := look(ctx) // it reads the commits before the ends, so a running group never seems ahead
		if err != nil {
			return nil, err
		}
		for p, s := range backlog {
			if s.next > s.end {
				overruns = append(overruns, Overrun{group, p.topic, p.number, s.next, s.end})
			}
		}
	}
	slices.SortFunc(overruns, func(a, b Overrun) int {
		return cmp.Or(cmp.Compare(a.Topic, b.Topic), cmp.Compare(a.Partition, b.Partition))
	})
	return overruns, nil
}

// Rewind moves a commit back to the start of its partition, since any event there may be new.
// The group must have no members.
func (c *Cluster) Rewind(ctx context.Context, o Overrun) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	admin := kadm.NewClient(c.client)
	starts, err := admin.ListStartOffsets(ctx, o.Topic)
	if err := cmp.Or(err, starts.Error()); err != nil {
		return fmt.Errorf("list the offsets of %s: %w", o.Topic, c.Diagnose(err))
	}
	var start kadm.Offsets
	start.AddOffset(o.Topic, o.Partition, starts[o.Topic][o.Partition].Offset, -1)
	committed, err := admin.CommitOffsets(ctx, o.Group, start)
	switch err = cmp.Or(err, committed.Error()); {
	case isAny(err, kerr.UnknownMemberID, kerr.IllegalGeneration, kerr.RebalanceInProgress):
		return fmt.Errorf("group %s has members; stop them, wait until their sessions end, and run this again", o.Group)
	case err != nil:
		return fmt.Errorf("rewind %s: %w", o.Group, c.Diagnose(err))
	}
	return nil
}

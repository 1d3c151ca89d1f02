package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"

	"sentistream/internal/retry"
)

// errMayNotCreate keeps a refusal to create a topic from being diagnosed as a lack of rights on the topic itself.
var errMayNotCreate = errors.New("it does not exist, and this user may not create it")

// TopicIDs holds the id of each topic by name. A topic that is deleted and recreated gets a new one.
type TopicIDs map[string][16]byte

func (c *Cluster) allTopics() []string {
	return []string{c.Raw, c.Scored, c.Rejected, c.Products, c.schemasTopic}
}

// EnsureTopics creates the topics that are missing, and returns the ids of all. It passes over a topic that this user
// may not see or create, unless the Role needs that topic.
func (c *Cluster) EnsureTopics(ctx context.Context) (TopicIDs, error) {
	ctx, cancel := context.WithTimeout(ctx, 3*requestTimeout)
	defer cancel()
	needed := c.rights().topics()
	wanted := c.allTopics()
	for {
		found, err := c.lookUpTopics(ctx, wanted, needed)
		if err != nil || len(found.missing) == 0 {
			return found.ids, c.Diagnose(err)
		}
		for _, topic := range found.missing {
			err := c.createTopic(ctx, topic, c.replicasForNewTopic(found.brokers))
			if isDenied(err) && !slices.Contains(needed, topic) {
				wanted = slices.DeleteFunc(wanted, func(other string) bool { return other == topic })
				continue
			}
			if isDenied(err) {
				err = errMayNotCreate
			}
			if err != nil {
				return nil, c.Diagnose(fmt.Errorf("creating topic %s: %w", topic, err))
			}
		}
		if err := retry.Sleep(ctx, 20*time.Millisecond); err != nil { // brokers learn of a topic after its controller
			return nil, c.Diagnose(fmt.Errorf("waiting for topics %v: %w", found.missing, err))
		}
	}
}

// Remove deletes the topics and the groups, whose members must have left.
func (c *Cluster) Remove(ctx context.Context) error {
	admin := kadm.NewClient(c.client)
	_, _ = admin.DeleteGroups(ctx, c.ScorerGroup, c.SinkGroup) // a group without topics expires by itself
	deleted, err := admin.DeleteTopics(ctx, c.allTopics()...)
	return c.Diagnose(cmp.Or(err, deleted.Error()))
}

// TopicIDs returns the ids of those of the Role's topics that exist now.
func (c *Cluster) TopicIDs(ctx context.Context) (TopicIDs, error) {
	return c.idsOf(ctx, c.rights().topics())
}

func (c *Cluster) idsOf(ctx context.Context, topics []string) (TopicIDs, error) {
	found, err := c.lookUpTopics(ctx, topics, topics)
	return found.ids, c.Diagnose(err)
}

// A topicLookup is what a broker says about some topics.
type topicLookup struct {
	ids      TopicIDs
	replicas map[string]int // the fewest that any partition of the topic has
	missing  []string
	brokers  int // that are alive
}

// lookUpTopics asks the broker itself, where kadm would answer from the client's cache.
// A topic that this user may not see is an error only if it is among the needed ones.
func (c *Cluster) lookUpTopics(ctx context.Context, topics, needed []string) (topicLookup, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	req := kmsg.NewPtrMetadataRequest()
	for _, topic := range topics {
		req.Topics = append(req.Topics, kmsg.MetadataRequestTopic{Topic: &topic})
	}
	resp, err := req.RequestWith(ctx, c.client)
	if err != nil {
		return topicLookup{}, fmt.Errorf("look up the topics: %w", err)
	}
	found := topicLookup{ids: TopicIDs{}, replicas: map[string]int{}, brokers: len(resp.Brokers)}
	for _, t := range resp.Topics {
		name := *t.Topic
		switch err := kerr.ErrorForCode(t.ErrorCode); {
		case err == nil:
			found.ids[name] = t.TopicID
			for _, p := range t.Partitions {
				found.replicas[name] = min(cmp.Or(found.replicas[name], len(p.Replicas)), len(p.Replicas))
			}
		case errors.Is(err, kerr.UnknownTopicOrPartition):
			found.missing = append(found.missing, name)
		case !isDenied(err) || slices.Contains(needed, name):
			return topicLookup{}, fmt.Errorf("topic %s: %w", name, err)
		}
	}
	return found, nil
}

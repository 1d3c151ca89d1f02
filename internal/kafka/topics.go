package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"

	"sentistream/internal/retry"
)

// TopicIDs holds the id of each topic by name. A topic that is deleted and recreated gets a new one.
type TopicIDs map[string][16]byte

// EnsureTopics creates the topics that are missing, and returns the ids of all.
func (c *Cluster) EnsureTopics(ctx context.Context) (TopicIDs, error) {
	ctx, cancel := context.WithTimeout(ctx, 3*requestTimeout)
	defer cancel()
	for {
		ids, missing, err := c.lookUpTopics(ctx)
		if err != nil || len(missing) == 0 {
			return ids, c.Diagnose(err)
		}
		brokers, err := kadm.NewClient(c.client).ListBrokers(ctx)
		if err != nil {
			return nil, c.Diagnose(err)
		}
		for _, topic := range missing {
			if err := c.createTopic(ctx, topic, c.replicasForNewTopic(len(brokers))); err != nil {
				return nil, c.Diagnose(fmt.Errorf("creating topic %s: %w", topic, err))
			}
		}
		if err := retry.Sleep(ctx, 20*time.Millisecond); err != nil { // brokers learn of a topic after its controller
			return nil, c.Diagnose(fmt.Errorf("waiting for topics %v: %w", missing, err))
		}
	}
}

// Remove deletes the topics and the groups, whose members must have left.
func (c *Cluster) Remove(ctx context.Context) error {
	admin := kadm.NewClient(c.client)
	_, _ = admin.DeleteGroups(ctx, c.ScorerGroup, c.SinkGroup) // a group without topics expires by itself
	deleted, err := admin.DeleteTopics(ctx, c.Raw, c.Scored, c.Rejected, c.Products, c.schemasTopic)
	return c.Diagnose(cmp.Or(err, deleted.Error()))
}

// TopicIDs returns the ids of the topics that exist now.
func (c *Cluster) TopicIDs(ctx context.Context) (TopicIDs, error) {
	ids, _, err := c.lookUpTopics(ctx)
	return ids, c.Diagnose(err)
}

// lookUpTopics asks the broker itself, where kadm would answer from the client's cache.
func (c *Cluster) lookUpTopics(ctx context.Context) (ids TopicIDs, missing []string, err error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	req := kmsg.NewPtrMetadataRequest()
	for _, topic := range []string{c.Raw, c.Scored, c.Rejected, c.Products, c.schemasTopic} {
		req.Topics = append(req.Topics, kmsg.MetadataRequestTopic{Topic: &topic})
	}
	resp, err := req.RequestWith(ctx, c.client)
	if err != nil {
		return nil, nil, err
	}
	ids = TopicIDs{}
	for _, t := range resp.Topics {
		switch err := kerr.ErrorForCode(t.ErrorCode); {
		case err == nil:
			ids[*t.Topic] = t.TopicID
		case errors.Is(err, kerr.UnknownTopicOrPartition):
			missing = append(missing, *t.Topic)
		default:
			return nil, nil, fmt.Errorf("topic %s: %w", *t.Topic, err)
		}
	}
	return ids, missing, nil
}

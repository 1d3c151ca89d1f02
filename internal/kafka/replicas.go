package kafka

import (
	"context"
	"errors"
	"log/slog"
	"strconv"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
)

// With three replicas, of which two must acknowledge, a topic stays writable and whole through the loss of any broker.
const (
	safeReplicas = 3
	minInSyncKey = "min.insync.replicas"
)

// replicasForNewTopic does not leave the choice to the broker, whose default is one replica on a cluster of any size.
func (c *Cluster) replicasForNewTopic(brokers int) int16 {
	if c.cfg.Replication > 0 {
		return c.cfg.Replication
	}
	return int16(min(max(brokers, 1), safeReplicas))
}

// createTopic succeeds if the topic exists already.
func (c *Cluster) createTopic(ctx context.Context, topic string, replicas int16) error {
	partitions := c.cfg.Partitions
	configs := map[string]*string{}
	if topic == c.schemasTopic {
		partitions = 1
		configs["cleanup.policy"] = new("compact")
	}
	if replicas >= safeReplicas {
		configs[minInSyncKey] = new(strconv.Itoa(int(replicas)/2 + 1))
	}
	admin := kadm.NewClient(c.client)
	_, err := admin.CreateTopic(ctx, partitions, replicas, configs, topic)
	refused := errors.Is(err, kerr.PolicyViolation) || errors.Is(err, kerr.InvalidConfig)
	if refused && configs[minInSyncKey] != nil { // a managed service may keep this setting to itself
		delete(configs, minInSyncKey)
		_, err = admin.CreateTopic(ctx, partitions, replicas, configs, topic)
	}
	if errors.Is(err, kerr.TopicAlreadyExists) {
		return nil
	}
	if err == nil {
		slog.Debug("created a topic", "topic", topic, "partitions", partitions, "replicas", replicas)
	}
	return err
}

package kafka

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strconv"
	"strings"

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

// ReplicationWarning says which topics the loss of one broker would block or damage, and how to fix that.
// It is "" if there are none, and for the embedded broker, which never has a second.
func (c *Cluster) ReplicationWarning(ctx context.Context) (string, error) {
	if c.cfg.Dial != nil {
		return "", nil
	}
	found, err := c.lookUpTopics(ctx, c.allTopics(), nil)
	if err != nil {
		return "", c.Diagnose(err)
	}
	topics := slices.Sorted(maps.Keys(found.replicas))
	var few []string
	for _, topic := range topics {
		if found.replicas[topic] < safeReplicas {
			few = append(few, fmt.Sprintf("%s has %d", topic, found.replicas[topic]))
		}
	}
	if len(few) > 0 {
		fix := "add replicas with kafka-reassign-partitions.sh"
		if found.brokers < safeReplicas {
			fix = "run three brokers, and " + fix
		}
		return fmt.Sprintf("with fewer than %d replicas, a failed broker can stop the pipeline or lose reviews (%s); %s",
			safeReplicas, strings.Join(few, ", "), fix), nil
	}
	if lax := c.acknowledgedByOne(ctx, topics); len(lax) > 0 {
		return fmt.Sprintf("one replica alone may acknowledge a review in %s; set %s=2 with kafka-configs.sh",
			strings.Join(lax, ", "), minInSyncKey), nil
	}
	return "", nil
}

// acknowledgedByOne returns the topics whose min.insync.replicas is 1. It leaves out those whose settings cannot be
// read, as that takes the right DescribeConfigs, which no Role needs.
func (c *Cluster) acknowledgedByOne(ctx context.Context, topics []string) (lax []string) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	described, _ := kadm.NewClient(c.client).DescribeTopicConfigs(ctx, topics...)
	for _, topic := range described {
		for _, setting := range topic.Configs {
			if setting.Key == minInSyncKey && setting.MaybeValue() == "1" {
				lax = append(lax, topic.Name)
			}
		}
	}
	slices.Sort(lax)
	return lax
}

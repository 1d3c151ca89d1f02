// Package kafka is what the stages share about a cluster: how to reach it, its topics and groups,
// how events are published to it, and how far its groups have come.
package kafka

import (
	"cmp"
	"context"
	"crypto/tls"
	"net"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/sasl"

	"sentistream/schema"
)

// DefaultPartitions is how many partitions a topic is created with, and so how many scorers can work at once.
const DefaultPartitions = 16

// requestTimeout bounds one look at the cluster, so that an outage is reported and not sat through in silence.
const requestTimeout = 10 * time.Second

const (
	rawTopic, scoredTopic, rejectedTopic = "reviews.raw", "reviews.scored", "reviews.rejected"
	productsTopic                        = "reviews.products"
	scorerGroup, sinkGroup               = "sentistream-scorer", "sentistream-sink"
)

// GroupOf returns the group of ours that consumes a topic, whatever its prefix, or "" if none does.
func GroupOf(topic string) string {
	groups := map[string]string{
		rawTopic:      scorerGroup,
		scoredTopic:   sinkGroup,
		rejectedTopic: sinkGroup,
		productsTopic: sinkGroup,
	}
	for name, group := range groups {
		if prefix, ok := strings.CutSuffix(topic, name); ok {
			return prefix + group
		}
	}
	return ""
}

// Config says how to reach a cluster and what to call things in it.
type Config struct {
	Brokers []string
	// Dial replaces the network, for the embedded broker.
	Dial func(context.Context) (net.Conn, error)
	TLS  *tls.Config
	SASL sasl.Mechanism
	// Registry, if set, makes events go out in the Confluent wire format.
	Registry *Registry
	// Role limits the topics that must be usable.
	Role Role

	// Prefix goes before the name of every topic and group.
	Prefix string
	// Partitions and Replication apply to topics that do not exist yet. Replication 0 is one for each broker, up to 3.
	Partitions  int32
	Replication int16
}

// A Cluster is a Kafka cluster with sentistream's topics. It is safe for concurrent use.
type Cluster struct {
	Raw, Scored, Rejected, Products string // topics
	ScorerGroup, SinkGroup          string

	cfg          Config
	schemasTopic string
	client       *kgo.Client
	decoder      schema.Decoder
}

// New does not touch the network.
func New(cfg Config) (*Cluster, error) {
	cfg.Partitions = cmp.Or(cfg.Partitions, DefaultPartitions)
	c := &Cluster{
		Raw:          cfg.Prefix + rawTopic,
		Scored:       cfg.Prefix + scoredTopic,
		Rejected:     cfg.Prefix + rejectedTopic,
		Products:     cfg.Prefix + productsTopic,
		ScorerGroup:  cfg.Prefix + scorerGroup,
		SinkGroup:    cfg.Prefix + sinkGroup,
		schemasTopic: cfg.Prefix + "reviews.schemas",
		cfg:          cfg,
	}
	c.decoder.Directory = &directory{cluster: c}
	var err error
	c.client, err = c.NewClient(kgo.MetadataMinAge(100 * time.Millisecond))
	return c, err
}

// SinkTopics are those that the sinks consume.
func (c *Cluster) SinkTopics() []string { return []string{c.Scored, c.Rejected, c.Products} }

// Close releases the Cluster's own connections, not those of its clients and publishers.
func (c *Cluster) Close() { c.client.Close() }

// NewClient returns a client of this cluster with further options.
func (c *Cluster) NewClient(opts ...kgo.Opt) (*kgo.Client, error) {
	base := []kgo.Opt{kgo.SeedBrokers(c.cfg.Brokers...), kgo.ClientID("sentistream"), kgo.DisableClientMetrics()}
	base = append(base, kgo.MetadataMaxAge(10*time.Second)) // or new partitions would wait five minutes
	if c.cfg.Dial != nil {
		base = append(base, kgo.Dialer(func(ctx context.Context, _, _ string) (net.Conn, error) { return c.cfg.Dial(ctx) }))
	}
	if c.cfg.TLS != nil {
		base = append(base, kgo.DialTLSConfig(c.cfg.TLS))
	}
	if c.cfg.SASL != nil {
		base = append(base, kgo.SASL(c.cfg.SASL))
	}
	return kgo.NewClient(append(base, opts...)...)
}

// Ping checks that a broker answers.
func (c *Cluster) Ping(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	return c.Diagnose(c.client.Ping(ctx))
}

// PingRegistry checks that the schema registry answers, if there is one.
func (c *Cluster) PingRegistry(ctx context.Context) error {
	if c.cfg.Registry == nil {
		return nil
	}
	return c.cfg.Registry.Ping(ctx)
}

// Prepare checks that the brokers and the schema registry answer, and creates the topics that are missing.
func (c *Cluster) Prepare(ctx context.Context) error {
	if err := c.PingRegistry(ctx); err != nil {
		return err
	}
	if err := c.Ping(ctx); err != nil {
		return err
	}
	_, err := c.EnsureTopics(ctx)
	return err
}

// Decode fills e from a record's value. An error that does not wrap schema.ErrInvalid is an outage.
func (c *Cluster) Decode(ctx context.Context, r *kgo.Record, e schema.Event) error {
	if err := checkNotOversized(r); err != nil {
		return err
	}
	return c.decoder.Decode(ctx, r.Value, e)
}

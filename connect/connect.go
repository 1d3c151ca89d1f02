// Package connect opens the Kafka cluster and the ClickHouse database that producers, scorer and sinks work on.
// Each can be a real service, or the embedded one of a data directory. examples/stages runs all three stages.
package connect

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/twmb/franz-go/pkg/sasl"

	"sentistream/internal/database"
	"sentistream/internal/embedded"
	"sentistream/internal/kafka"
	"sentistream/internal/metrics"
)

// A Cluster is a Kafka cluster with sentistream's topics. Pass it to the stages, and Close it once they have ended.
// Its other methods are the stages' own, and may change.
type Cluster = kafka.Cluster

// A DB is a pool of connections to one ClickHouse database. It has the methods of clickhouse-go's driver.Conn, such as
// Query and Close. Its other methods are the stages' own, and may change.
type DB = database.DB

// A DataDir holds the embedded Kafka and ClickHouse. Each starts on first use, unless another process runs it already.
type DataDir struct{ dir *embedded.Dir }

// OpenDataDir creates the folder if it is missing. The program's --data-dir can share it.
func OpenDataDir(path string) (*DataDir, error) {
	dir, err := embedded.Open(path)
	if err != nil {
		return nil, err
	}
	return &DataDir{dir}, nil
}

// Close stops the services that this process runs. Close their Clusters and DBs first.
func (d *DataDir) Close() { d.dir.Close() }

// KafkaOptions say how to reach Kafka. Give either Brokers or DataDir.
type KafkaOptions struct {
	Brokers []string
	DataDir *DataDir
	TLS     *tls.Config
	SASL    sasl.Mechanism
	// SchemaRegistry is a URL, which may hold a user and a password. Events then go out in the Confluent wire format.
	SchemaRegistry string
	// TopicPrefix goes before the name of every topic and group.
	TopicPrefix string
	// Partitions and Replication apply to new topics. The defaults are 16, and a replica on each broker up to three.
	Partitions  int32
	Replication int16
}

// Kafka connects, and creates the topics that are missing. It fails if Kafka is unavailable.
func Kafka(ctx context.Context, o KafkaOptions) (_ *Cluster, err error) {
	cfg := kafka.Config{
		Brokers: o.Brokers, TLS: o.TLS, SASL: o.SASL,
		Role: kafka.WholePipeline, Prefix: o.TopicPrefix, Partitions: o.Partitions, Replication: o.Replication,
	}
	if (len(o.Brokers) == 0) == (o.DataDir == nil) {
		return nil, errors.New("connect to Kafka: give either Brokers or DataDir")
	}
	if o.SchemaRegistry != "" {
		if cfg.Registry, err = kafka.NewRegistry(kafka.RegistryConfig{URL: o.SchemaRegistry}); err != nil {
			return nil, fmt.Errorf("connect to the schema registry: %w", err)
		}
	}
	if o.DataDir != nil {
		if err := o.DataDir.dir.ReachKafka(ctx, &cfg); err != nil {
			return nil, err
		}
	}
	cluster, err := kafka.New(cfg)
	if err != nil {
		return nil, fmt.Errorf("connect to Kafka: %w", err)
	}
	if err := cluster.Prepare(ctx); err != nil {
		cluster.Close()
		return nil, fmt.Errorf("connect to Kafka: %w", err)
	}
	return cluster, nil
}

// ClickHouseOptions say how to reach ClickHouse. Give either DSN or DataDir.
type ClickHouseOptions struct {
	// DSN is like https://user:password@host:8443/database, or clickhouse://... for the native protocol.
	DSN     string
	DataDir *DataDir
	// TLS replaces the defaults of a DSN that uses TLS.
	TLS *tls.Config
	// Cluster, if set, is where the tables are created, replicated.
	Cluster string
}

// ClickHouse returns a pool, which connects on first use. sinks.Migrate creates the database and its tables.
func ClickHouse(ctx context.Context, o ClickHouseOptions) (*DB, error) {
	cfg := database.Config{DSN: o.DSN, TLS: o.TLS, Cluster: o.Cluster}
	if (o.DSN == "") == (o.DataDir == nil) {
		return nil, errors.New("connect to ClickHouse: give either DSN or DataDir")
	}
	if o.DataDir != nil {
		if err := o.DataDir.dir.ReachClickHouse(ctx, &cfg); err != nil {
			return nil, err
		}
	}
	db, err := database.New(cfg)
	if err != nil {
		return nil, fmt.Errorf("connect to ClickHouse: %w", err)
	}
	return db, nil
}

// Drain waits until the scorers and then the sinks have committed all that has been published. Every review is then
// queryable. It waits for as long as a stage is not running, so give it a context that ends when a stage does.
func Drain(ctx context.Context, cluster *Cluster) error {
	if err := kafka.Await(ctx, cluster.ScorerBacklog); err != nil {
		return fmt.Errorf("wait for the scorers: %w", err)
	}
	if err := kafka.Await(ctx, cluster.SinkBacklog); err != nil {
		return fmt.Errorf("wait for the sinks: %w", err)
	}
	return nil
}

// Metrics returns the counters and histograms of this process's stages. They are not in Prometheus's default registry.
func Metrics() prometheus.Gatherer { return metrics.Registry }

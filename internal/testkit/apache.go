package testkit

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"
)

// ApacheJars is the folder of Apache Kafka's jars, or "" if tests are to use the embedded broker.
func ApacheJars() string { return os.Getenv("SENTISTREAM_TEST_KAFKA_JARS") }

// An ApacheKafka is one KRaft node, broker and controller both.
type ApacheKafka struct {
	*Process
	Addr string

	t          testing.TB
	properties string
}

// ApacheOptions add to an ApacheKafka's plain-text listener.
type ApacheOptions struct {
	// Listeners holds further addresses by security protocol.
	Listeners  map[string]string
	Properties []string
	FormatArgs []string
}

// NewApacheKafka formats a folder, and starts a node on it.
func NewApacheKafka(t testing.TB, dir string, o ApacheOptions) *ApacheKafka {
	k := &ApacheKafka{t: t, Addr: FreeAddr()}
	controller, listeners := FreeAddr(), "PLAINTEXT://"+k.Addr
	for protocol, addr := range o.Listeners {
		listeners += "," + protocol + "://" + addr
	}
	k.properties = WriteFile(t, "server.properties", fmt.Sprintf(`process.roles=broker,controller
node.id=1
controller.quorum.voters=1@%[1]s
controller.listener.names=CONTROLLER
listeners=%[2]s,CONTROLLER://%[1]s
advertised.listeners=%[2]s
listener.security.protocol.map=CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT,SSL:SSL,SASL_SSL:SASL_SSL
log.dirs=%[3]s
auto.create.topics.enable=false
offsets.topic.replication.factor=1
offsets.topic.num.partitions=2
group.min.session.timeout.ms=1000
group.initial.rebalance.delay.ms=0
broker.session.timeout.ms=4000
broker.heartbeat.interval.ms=500
log.index.size.max.bytes=65536
log.cleaner.dedupe.buffer.size=4194304
%[4]s
`, controller, listeners, filepath.Join(dir, "apache"), strings.Join(o.Properties, "\n")))
	format := []string{"format", "--cluster-id", "c2VudGlzdHJlYW0tdGVzdA", "--config", k.properties}
	k.java("kafka.tools.StorageTool", append(format, o.FormatArgs...)...).Succeed()
	k.Start()
	return k
}

func (k *ApacheKafka) java(class string, args ...string) *Process {
	return Start(k.t, nil, "java", append([]string{
		"-Xmx512m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
		"-cp", filepath.Join(ApacheJars(), "*"), class,
	}, args...)...)
}

// Start starts the node again, and waits until it takes clients.
func (k *ApacheKafka) Start() {
	k.Process = k.java("kafka.Kafka", k.properties)
	Eventually(k.t, "Apache Kafka is up", func() bool {
		if k.Exited() {
			k.t.Fatal("Apache Kafka exited")
		}
		client := Must(kgo.NewClient(kgo.SeedBrokers(k.Addr)))
		defer client.Close()
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		brokers, err := kadm.NewClient(client).ListBrokers(ctx)
		return err == nil && len(brokers) == 1
	})
}

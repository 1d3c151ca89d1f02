package testkit

import (
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"
)

// ApacheJars is the folder of Apache Kafka's jars, or "" if tests are to use the embedded broker.
func ApacheJars() string { return os.Getenv("SENTISTREAM_TEST_KAFKA_JARS") }

// ApacheBrokers is how many nodes of Apache Kafka a test's pipeline runs on.
func ApacheBrokers() int {
	return Must(strconv.Atoi(cmp.Or(os.Getenv("SENTISTREAM_TEST_BROKERS"), "1")))
}

// An ApacheKafka is one KRaft node, broker and controller both.
type ApacheKafka struct {
	*Process
	Addr string

	t          testing.TB
	id         int32
	properties string
	javaArgs   []string
}

// ApacheOptions add to an ApacheKafka's plain-text listener.
type ApacheOptions struct {
	// Listeners holds further addresses by security protocol. They suit a cluster of one node.
	Listeners  map[string]string
	Properties []string
	FormatArgs []string
	JavaArgs   []string
}

//go:embed kafka/server.properties
var serverProperties string

// NewApacheKafka formats a folder, and starts a cluster of one node on it.
func NewApacheKafka(t testing.TB, dir string, o ApacheOptions) *ApacheKafka {
	return NewApacheCluster(t, dir, 1, o)[0]
}

// NewApacheCluster formats a folder for each node, and returns once all the nodes know each other.
func NewApacheCluster(t testing.TB, dir string, size int, o ApacheOptions) []*ApacheKafka {
	var controllers, voters []string
	for i := range size {
		controllers = append(controllers, FreeAddr())
		voters = append(voters, fmt.Sprintf("%d@%s", i+1, controllers[i]))
	}
	var nodes []*ApacheKafka
	for i := range size {
		k := &ApacheKafka{t: t, id: int32(i + 1), Addr: FreeAddr(), javaArgs: o.JavaArgs}
		listeners := "PLAINTEXT://" + k.Addr
		for protocol, addr := range o.Listeners {
			listeners += "," + protocol + "://" + addr
		}
		own := []string{
			fmt.Sprint("node.id=", k.id),
			"controller.quorum.voters=" + strings.Join(voters, ","),
			"listeners=" + listeners + ",CONTROLLER://" + controllers[i],
			"advertised.listeners=" + listeners,
			"log.dirs=" + filepath.Join(dir, fmt.Sprint("apache-", k.id)),
			fmt.Sprint("offsets.topic.replication.factor=", min(size, 3)),
		}
		k.properties = WriteFile(t, "server.properties", serverProperties+strings.Join(append(own, o.Properties...), "\n"))
		format := []string{"format", "--cluster-id", "c2VudGlzdHJlYW0tdGVzdA", "--config", k.properties}
		k.Process = k.java("kafka.tools.StorageTool", append(format, o.FormatArgs...)...)
		nodes = append(nodes, k)
	}
	for _, k := range nodes { // none takes clients until a majority runs
		k.Succeed()
		k.Process = k.java("kafka.Kafka", k.properties)
	}
	for _, k := range nodes {
		k.awaitBrokers(size)
	}
	return nodes
}

// ApacheAddrs lists the nodes' addresses as --brokers takes them.
func ApacheAddrs(nodes []*ApacheKafka) string {
	var addrs []string
	for _, k := range nodes {
		addrs = append(addrs, k.Addr)
	}
	return strings.Join(addrs, ",")
}

func (k *ApacheKafka) java(class string, args ...string) *Process {
	own := []string{"-Dorg.slf4j.simpleLogger.defaultLogLevel=warn", "-cp", filepath.Join(ApacheJars(), "*"), class}
	return startJava(k.t, slices.Concat(k.javaArgs, own, args)...)
}

// startJava trades a JVM's top speed for a quick start and little memory.
func startJava(t testing.TB, args ...string) *Process {
	return Start(t, nil, "java", append([]string{"-Xmx512m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"}, args...)...)
}

// Start starts the node again, and waits until it takes clients.
func (k *ApacheKafka) Start() {
	k.Process = k.java("kafka.Kafka", k.properties)
	k.awaitBrokers(1)
}

// awaitBrokers waits until the node lists itself, among at least that many brokers.
func (k *ApacheKafka) awaitBrokers(least int) {
	Eventually(k.t, "Apache Kafka is up", func() bool {
		if k.Exited() {
			k.t.Fatal("Apache Kafka exited")
		}
		client := Must(kgo.NewClient(kgo.SeedBrokers(k.Addr)))
		defer client.Close()
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		brokers, err := kadm.NewClient(client).ListBrokers(ctx)
		return err == nil && len(brokers) >= least && slices.Contains(brokers.NodeIDs(), k.id)
	})
}

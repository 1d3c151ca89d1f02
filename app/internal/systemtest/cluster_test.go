package systemtest

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kadm"

	"sentistream/app/internal/monitor"
	. "sentistream/internal/testkit"
)

// needCluster keeps the tests of `make test-cluster` out of the other targets.
func needCluster(t *testing.T) {
	if ApacheJars() == "" {
		t.Skip("they need Apache Kafka; `make test-cluster` runs them")
	}
	t.Parallel()
}

// kafkaCheck runs doctor, and returns what it says of Kafka.
func (w *world) kafkaCheck(args ...string) monitor.Check {
	w.t.Helper()
	doctor := w.start(append([]string{"doctor"}, args...)...)
	doctor.Wait()
	var result monitor.Checks
	Check(json.Unmarshal([]byte(doctor.Stdout()), &result))
	return result.Checks[slices.IndexFunc(result.Checks, func(c monitor.Check) bool { return c.Name == "Kafka" })]
}

func TestOneOfThreeBrokersKilledOnCluster(t *testing.T) {
	needCluster(t)
	dir := t.TempDir()
	w := newWorldOn(t, dir, NewApacheCluster(t, dir, 3, ApacheOptions{}))
	client := Must(w.cluster.NewClient())
	defer client.Close()
	admin := kadm.NewClient(client)

	// Nothing has asked about a group yet, so the cluster has no coordinator.
	if check := w.kafkaCheck(); !check.OK || check.Warning != "" {
		t.Errorf("of a new cluster, doctor says %+v", check)
	}
	topics := Must(admin.ListTopics(t.Context()))
	for name, topic := range topics {
		if replicas := topic.Partitions.NumReplicas(); replicas != 3 {
			t.Errorf("%s has %d replicas", name, replicas)
		}
	}
	if len(topics) != 5 {
		t.Errorf("the topics are %v", topics.Names())
	}
	// A broker that has yet to hear of a new topic gives doctor nothing to warn of.
	warns := func(warning string, args ...string) {
		Eventually(t, "doctor warns: "+warning, func() bool { return strings.Contains(w.kafkaCheck(args...).Warning, warning) })
	}
	warns("two.reviews.raw has 2", "--topic-prefix", "two.", "--replication", "2")
	warns("add replicas", "--topic-prefix", "two.")
	Must(admin.CreateTopic(t.Context(), 1, 3, nil, "lax.reviews.raw"))
	warns("in lax.reviews.raw; set min.insync.replicas=2", "--topic-prefix", "lax.")

	// The broker that coordinates the sinks leads a third of the partitions too. It does not come back.
	w.start("score")
	w.start("sink")
	replay := w.start("replay", w.reviews(9000), "--rate", "600")
	w.progress()
	coordinator := admin.FindGroupCoordinators(t.Context(), w.cluster.SinkGroup)[w.cluster.SinkGroup]
	Check(coordinator.Err)
	w.chooseBroker(int(coordinator.NodeID) - 1)
	w.broker.Kill()
	replay.Succeed()
	w.start("replay", w.reviews(500)).Succeed() // a client that never knew the dead broker
	w.audit()
}

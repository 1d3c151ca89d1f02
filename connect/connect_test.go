package connect_test

import (
	"strings"
	"testing"

	"sentistream/connect"
	. "sentistream/internal/testkit"
)

func TestBadOptionsNameTheirFault(t *testing.T) {
	says := func(want string) func(any, error) {
		return func(_ any, err error) {
			t.Helper()
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
	dir := Must(connect.OpenDataDir(t.TempDir()))
	defer dir.Close()
	says("either Brokers or DataDir")(connect.Kafka(t.Context(), connect.KafkaOptions{}))
	says("either Brokers or DataDir")(connect.Kafka(t.Context(), connect.KafkaOptions{Brokers: []string{"127.0.0.1:1"}, DataDir: dir}))
	says("schema registry")(connect.Kafka(t.Context(), connect.KafkaOptions{DataDir: dir, SchemaRegistry: "registry"}))
	says("either DSN or DataDir")(connect.ClickHouse(t.Context(), connect.ClickHouseOptions{}))
	says("not a DSN")(connect.ClickHouse(t.Context(), connect.ClickHouseOptions{DSN: "db:8123"}))
}

func TestKafkaByItsAddress(t *testing.T) {
	broker := Must(Dir(t).Kafka.Addr(t.Context()))
	cluster := Must(connect.Kafka(t.Context(), connect.KafkaOptions{Brokers: []string{broker}, TopicPrefix: "eu.", Partitions: 2}))
	defer cluster.Close()
	Check(connect.Drain(t.Context(), cluster))
	if ids := Must(cluster.TopicIDs(t.Context())); ids["eu.reviews.raw"] == [16]byte{} {
		t.Errorf("the topics are %v", ids)
	}
}

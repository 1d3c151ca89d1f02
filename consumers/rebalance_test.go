package consumers

import (
	"context"
	"log/slog"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"sentistream/internal/kafka"
	. "sentistream/internal/testkit"
)

func groupState(t *testing.T, c *kafka.Cluster) kadm.DescribedGroup {
	client := Must(c.NewClient())
	defer client.Close()
	return Must(kadm.NewClient(client).DescribeGroups(t.Context(), c.ScorerGroup))[c.ScorerGroup]
}

func TestBatchesGoOnWhileTheGroupWaitsForADeadMember(t *testing.T) {
	c := Cluster(t, Dir(t), 4)
	var handled atomic.Int64
	options := Options{BatchSize: 5, RebalanceTimeout: 10 * time.Minute}
	consume(t, c, options, func(_ context.Context, records []*kgo.Record) error {
		handled.Add(int64(len(records)))
		return nil
	})
	publish(t, c, 10)
	Eventually(t, "the first member works", func() bool { return lag(t, c) == 0 })

	// This member joins, and then never speaks again.
	client := Must(c.NewClient())
	defer client.Close()
	join := kmsg.JoinGroupRequest{
		Group: c.ScorerGroup, SessionTimeoutMillis: 300_000, RebalanceTimeoutMillis: 600_000, ProtocolType: "consumer",
		Protocols: []kmsg.JoinGroupRequestProtocol{{Name: "cooperative-sticky", Metadata: new(kmsg.NewConsumerMemberMetadata()).AppendTo(nil)}},
	}
	join.MemberID = Must(join.RequestWith(t.Context(), client)).MemberID
	generation := Must(join.RequestWith(t.Context(), client)).Generation
	Must((&kmsg.SyncGroupRequest{Group: c.ScorerGroup, MemberID: join.MemberID, Generation: generation}).RequestWith(t.Context(), client))
	consume(t, c, options, func(context.Context, []*kgo.Record) error { return nil })
	Eventually(t, "the group waits for it", func() bool { return groupState(t, c).State == "PreparingRebalance" })
	time.Sleep(2 * time.Second) // for the first member's heartbeat to tell it so

	publish(t, c, 200)
	Eventually(t, "all is handled meanwhile", func() bool { return handled.Load() == 210 })
	if state := groupState(t, c).State; state != "PreparingRebalance" {
		t.Errorf("the group is %s", state)
	}
	leave := kmsg.LeaveGroupRequest{Group: c.ScorerGroup, Members: []kmsg.LeaveGroupRequestMember{{MemberID: join.MemberID}}}
	Must(leave.RequestWith(t.Context(), client))
	Eventually(t, "it is committed afterwards", func() bool { return lag(t, c) == 0 })
}

func TestASlowBatchEvictsNobody(t *testing.T) {
	c := Cluster(t, Dir(t), 2)
	publish(t, c, 20)
	var batches atomic.Int64
	slow := func(context.Context, []*kgo.Record) error {
		batches.Add(1)
		time.Sleep(4 * time.Second)
		return nil
	}
	options := Options{BatchSize: 100, BatchWait: 300 * time.Millisecond, RebalanceTimeout: 2 * time.Second}
	consume(t, c, options, slow)
	Eventually(t, "the first member has a batch", func() bool { return batches.Load() > 0 })
	consume(t, c, options, slow)
	Eventually(t, "all is committed", func() bool { return lag(t, c) == 0 })
	if n := batches.Load(); n > 4 {
		t.Errorf("it took %d batches", n)
	}
}

func TestNewPartitionsAreRead(t *testing.T) {
	Long(t, Slow)
	c := Cluster(t, Dir(t), 1)
	var seen tally
	consume(t, c, Options{BatchSize: 100}, seen.handle)
	publish(t, c, 1)
	Eventually(t, "the member works", func() bool { return lag(t, c) == 0 })
	client := Must(c.NewClient(kgo.RecordPartitioner(kgo.ManualPartitioner())))
	defer client.Close()
	Must(kadm.NewClient(client).CreatePartitions(t.Context(), 1, c.Raw))
	Check(client.ProduceSync(t.Context(), &kgo.Record{Topic: c.Raw, Partition: 1, Value: []byte("1")}).FirstErr())
	Eventually(t, "the new partition is read", func() bool { return lag(t, c) == 0 }) // well before the default five minutes
	seen.wantOnceEach(t, 2)
}

func TestEventsThatExpiredUnreadAreReported(t *testing.T) {
	var log strings.Builder
	defer slog.SetDefault(slog.Default())
	slog.SetDefault(slog.New(slog.NewTextHandler(&log, nil)))
	l := newLedger()
	l.expect(partition{"t", 0}, 10)
	fetch := func(start, offset int64) {
		l.noteFetch(kgo.FetchTopicPartition{Topic: "t", FetchPartition: kgo.FetchPartition{LogStartOffset: start, Records: []*kgo.Record{{Offset: offset}}}})
	}
	fetch(0, 15) // after an aborted transaction
	fetch(40, 40)
	if strings.Count(log.String(), "deleted events") != 1 || !strings.Contains(log.String(), "events=24") {
		t.Error(log.String())
	}
}

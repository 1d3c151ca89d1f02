package embedded_test

import (
	"context"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"sentistream/internal/kafka"
	. "sentistream/internal/testkit"
)

// A member speaks the group protocol by hand. Its rebalance timeout is so long that a group which relies on it hangs.
type member struct {
	ctx        context.Context
	client     *kgo.Client
	id         string
	session    time.Duration
	generation int32
}

func newMember(t *testing.T, c *kafka.Cluster, session time.Duration) *member {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	m := &member{ctx: ctx, client: Must(c.NewClient()), session: session}
	t.Cleanup(func() { cancel(); m.client.Close() })
	_ = m.join() // which hands out an id
	return m
}

func (m *member) join() error {
	req := kmsg.JoinGroupRequest{
		Group: "g", MemberID: m.id, SessionTimeoutMillis: int32(m.session.Milliseconds()), RebalanceTimeoutMillis: 3_600_000,
		ProtocolType: "test", Protocols: []kmsg.JoinGroupRequestProtocol{{Name: "test"}},
	}
	resp, err := req.RequestWith(m.ctx, m.client)
	if err != nil {
		return err
	}
	m.id, m.generation = resp.MemberID, resp.Generation
	return kerr.ErrorForCode(resp.ErrorCode)
}

// joinLater returns once the group has the request.
func (m *member) joinLater(t *testing.T) <-chan error {
	joined := make(chan error, 1)
	go func() { joined <- m.join() }()
	Eventually(t, "the group rebalances", func() bool { return m.group().State == "PreparingRebalance" })
	return joined
}

func (m *member) group() kadm.DescribedGroup {
	return Must(kadm.NewClient(m.client).DescribeGroups(m.ctx, "g"))["g"]
}

// Once a leader has gone, kfake tells every member that it leads, so one that waits may well bring an assignment.
func TestAGroupOutlivesALeaderThatNeverAssigns(t *testing.T) {
	t.Parallel()
	for _, leaves := range []bool{false, true} {
		c := Cluster(t, Dir(t), 1)
		leader, follower := newMember(t, c, 8*time.Second), newMember(t, c, 5*time.Second)
		Check(leader.join())
		joined := follower.joinLater(t)
		Check(leader.join())
		Check(<-joined)
		if leaves {
			leave := kmsg.LeaveGroupRequest{Group: "g", Members: []kmsg.LeaveGroupRequestMember{{MemberID: follower.id}}}
			time.AfterFunc(time.Second, func() { _, _ = leave.RequestWith(follower.ctx, follower.client) })
		}
		sync := kmsg.SyncGroupRequest{
			Group: "g", MemberID: follower.id, Generation: follower.generation, GroupAssignment: []kmsg.SyncGroupRequestGroupAssignment{{MemberID: follower.id}},
		}
		if resp, err := sync.RequestWith(follower.ctx, follower.client); err != nil || resp.ErrorCode == 0 {
			t.Fatalf("the follower got %+v, %v", resp, err)
		}
		if err := newMember(t, c, time.Second).join(); err != nil {
			t.Fatal(err)
		}
	}
}

func TestAMemberOutlastsASlowRebalance(t *testing.T) {
	t.Parallel()
	c := Cluster(t, Dir(t), 1)
	quick, slow := newMember(t, c, 5*time.Second), newMember(t, c, time.Minute)
	Check(quick.join())
	joined := slow.joinLater(t)
	Check(quick.join())
	Check(<-joined)
	newMember(t, c, time.Minute).joinLater(t)
	joined = quick.joinLater(t)
	time.Sleep(quick.session + 2*time.Second)
	Check(slow.join())
	if err := <-joined; err != nil {
		t.Fatal(err)
	}
}

func TestAMemberThatDiesWhileJoiningExpires(t *testing.T) {
	t.Parallel()
	c := Cluster(t, Dir(t), 1)
	survivor := newMember(t, c, time.Minute)
	Check(survivor.join())
	for range 6 { // kfake notices a closed connection about half the time
		dying := newMember(t, c, time.Second)
		joined := dying.joinLater(t)
		dying.client.Close()
		if <-joined == nil {
			t.Fatal("it joined before it died")
		}
		Check(survivor.join())
		Eventually(t, "the dead member is gone", func() bool { return len(survivor.group().Members) == 1 })
		Check(survivor.join())
	}
}

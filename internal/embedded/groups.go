package embedded

import (
	"context"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"sentistream/internal/retry"
)

// The two states of a group in which members wait: for the others to join, and for the leader's assignment.
const joining, syncing = "PreparingRebalance", "CompletingRebalance"

// unblockRebalances keeps kfake's groups from hanging when members die, stall or leave in the middle of a
// rebalance. groups_test.go shows each case.
//
// A member that waits cannot send heartbeats. kfake expires it without an answer, and if it was waiting for
// its assignment, miscounts the group's joins for good. A new member that dies while it waits is never expired.
// Heartbeats on its behalf, until just after the wait, work around all three.
func unblockRebalances(ctx context.Context, cluster *kfake.Cluster, client *kgo.Client) {
	standIn := func(group, member, state string) {
		var before *kfake.GroupInfo
		cluster.SleepControl(func() { before = cluster.GroupInfo(group) })
		if before == nil || member == "" {
			return
		}
		go func() {
			for waiting := true; waiting && retry.Sleep(ctx, 200*time.Millisecond) == nil; {
				now := cluster.GroupInfo(group)
				if now == nil {
					return
				}
				beat := kmsg.HeartbeatRequest{Group: group, MemberID: member, Generation: now.Epoch}
				_, _ = beat.RequestWith(ctx, client)
				waiting = now.State == state && now.Epoch == before.Epoch
			}
		}()
	}
	// Leaving while it waits for its assignment makes the same miscount, so a member leaves afterwards.
	awaitAssignment := func(group string) {
		for info := cluster.GroupInfo(group); info != nil && info.State == syncing; info = cluster.GroupInfo(group) {
			if retry.Sleep(ctx, 10*time.Millisecond) != nil {
				return
			}
		}
	}
	for _, key := range []kmsg.Key{kmsg.JoinGroup, kmsg.SyncGroup, kmsg.LeaveGroup} {
		cluster.ControlKey(int16(key), func(r kmsg.Request) (kmsg.Response, error, bool) {
			cluster.KeepControl()
			switch req := r.(type) {
			case *kmsg.JoinGroupRequest:
				standIn(req.Group, req.MemberID, joining)
			case *kmsg.SyncGroupRequest:
				standIn(req.Group, req.MemberID, syncing)
			case *kmsg.LeaveGroupRequest:
				cluster.SleepControl(func() { awaitAssignment(req.Group) })
			}
			return nil, nil, false // kfake goes on to answer it
		})
	}
}

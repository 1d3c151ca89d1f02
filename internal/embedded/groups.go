package embedded

import (
	"context"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"sentistream/internal/retry"
)

// mendRebalances works around three ways in which kfake's groups hang when members die or dawdle in
// the middle of a rebalance. groups_test.go shows each.
func mendRebalances(ctx context.Context, cluster *kfake.Cluster, client *kgo.Client) {
	isAt := func(group, state string, generation int32) bool {
		info := cluster.GroupInfo(group)
		return info != nil && info.State == state && info.Epoch == generation
	}

	// kfake miscounts the joins, for good, if it removes a member that waits for its assignment.
	// So a follower's request is held back until it can be answered at once.
	cluster.ControlKey(int16(kmsg.SyncGroup), func(r kmsg.Request) (kmsg.Response, error, bool) {
		cluster.KeepControl()
		if req := r.(*kmsg.SyncGroupRequest); len(req.GroupAssignment) == 0 {
			cluster.SleepControl(func() {
				for ctx.Err() == nil && isAt(req.Group, "CompletingRebalance", req.Generation) {
					time.Sleep(5 * time.Millisecond)
				}
			})
		}
		return nil, nil, false
	})

	// A member that waits for the others to join cannot send heartbeats, and kfake expires it without an
	// answer. And a new member that dies while it waits is never expired. Heartbeats on its behalf,
	// until just after the wait, mend both.
	cluster.ControlKey(int16(kmsg.JoinGroup), func(r kmsg.Request) (kmsg.Response, error, bool) {
		cluster.KeepControl()
		req := r.(*kmsg.JoinGroupRequest)
		var before *kfake.GroupInfo
		if cluster.SleepControl(func() { before = cluster.GroupInfo(req.Group) }); before == nil || req.MemberID == "" {
			return nil, nil, false
		}
		go func() {
			for waiting := true; waiting && retry.Sleep(ctx, 200*time.Millisecond) == nil; {
				now := cluster.GroupInfo(req.Group)
				if now == nil {
					return
				}
				beat := kmsg.HeartbeatRequest{Group: req.Group, MemberID: req.MemberID, Generation: now.Epoch}
				_, _ = beat.RequestWith(ctx, client)
				waiting = now.State == "PreparingRebalance" && now.Epoch == before.Epoch
			}
		}()
		return nil, nil, false
	})
}

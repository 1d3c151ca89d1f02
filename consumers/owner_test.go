package consumers

import (
	"context"
	"errors"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"sentistream/internal/kafka"
	. "sentistream/internal/testkit"
)

// The second member joins unchecked, as one does that starts at the same moment as the first.
func TestAMemberOfAnotherOwnerTakesNoEvents(t *testing.T) {
	c := Cluster(t, Dir(t), 4)
	var handled tally
	stop := consume(t, c, Options{BatchSize: 100, Owner: "first"}, handled.handle)
	publish(t, c, 100)
	Eventually(t, "the first member has committed", func() bool { return lag(t, c) == 0 })

	intrude := func(when string) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		publish(t, c, 100)
		err := Run(ctx, c, c.ScorerGroup, []string{c.Raw}, Options{Owner: "second"}, func(context.Context, []*kgo.Record) error {
			cancel()
			return nil
		})
		if refusal, ok := errors.AsType[kafka.OwnerError](err); !ok || refusal.Owner != "first" || ctx.Err() != nil {
			t.Errorf("%s: got %v; handled events: %v", when, err, ctx.Err() != nil)
		}
	}
	intrude("beside the first")
	Eventually(t, "the first member has carried on", func() bool { return lag(t, c) == 0 })
	Check(stop())
	intrude("after the first")

	consume(t, c, Options{BatchSize: 100}, handled.handle)
	Eventually(t, "a member without an owner has carried on", func() bool { return lag(t, c) == 0 })
	handled.Lock()
	defer handled.Unlock()
	for value, times := range handled.times {
		if times != 3 {
			t.Fatalf("%s was published three times, and handled %d times", value, times)
		}
	}
}

func TestAnOwnersCommitInAnEarlierTopicDoesNotCount(t *testing.T) {
	stamp := kafka.OwnedStamp([16]byte{1}, "shop")
	if same, other := kafka.ValidOffset(7, stamp, [16]byte{1}), kafka.ValidOffset(7, stamp, [16]byte{2}); same != 7 || other != 0 {
		t.Errorf("the offset is %d in its topic, and %d in another", same, other)
	}
}

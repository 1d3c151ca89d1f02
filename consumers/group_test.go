package consumers

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"sentistream/internal/kafka"
	"sentistream/internal/retry"
	. "sentistream/internal/testkit"
)

func publish(t *testing.T, c *kafka.Cluster, n int) {
	var records []*kgo.Record
	for i := range n {
		records = append(records, &kgo.Record{Topic: c.Raw, Key: fmt.Append(nil, i), Value: fmt.Append(nil, i)})
	}
	p := c.NewPublisher()
	defer p.Close()
	Check(p.Send(t.Context(), records))
}

func consume(t *testing.T, c *kafka.Cluster, o Options, handle Handler) (stop func() error) {
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error, 1)
	go func() { done <- Run(ctx, c, c.ScorerGroup, []string{c.Raw}, o, handle) }()
	stop = sync.OnceValue(func() error { cancel(); return <-done })
	t.Cleanup(func() { _ = stop() })
	return stop
}

func lag(t *testing.T, c *kafka.Cluster) int64 {
	toScore, _, err := c.Lags(t.Context())
	Check(err)
	return toScore
}

// tally counts how often each value is handled.
type tally struct {
	sync.Mutex
	times   map[string]int
	largest int
}

func (c *tally) handle(_ context.Context, records []*kgo.Record) error {
	c.Lock()
	defer c.Unlock()
	if c.largest = max(c.largest, len(records)); c.times == nil {
		c.times = map[string]int{}
	}
	for _, r := range records {
		c.times[string(r.Value)]++
	}
	return nil
}

func (c *tally) wantOnceEach(t *testing.T, n int) {
	t.Helper()
	c.Lock()
	defer c.Unlock()
	for i := range n {
		if times := c.times[fmt.Sprint(i)]; times != 1 {
			t.Fatalf("record %d was handled %d times", i, times)
		}
	}
}

func TestNothingIsCommittedUntilItIsHandled(t *testing.T) {
	c := Cluster(t, Dir(t), 2)
	publish(t, c, 10)
	var handled tally
	failures := 0
	consume(t, c, Options{BatchSize: 10, BatchWait: time.Minute}, func(ctx context.Context, records []*kgo.Record) error {
		if failures++; failures > 3 {
			return handled.handle(ctx, records)
		}
		if got := lag(t, c); got != 10 {
			t.Errorf("lag is %d while the handler fails", got)
		}
		return errors.New("unavailable")
	})
	Check(kafka.Await(t.Context(), c.ScorerBacklog))
	handled.wantOnceEach(t, 10)
}

func TestStoppingFinishesAndCommitsTheBatchInFlight(t *testing.T) {
	c := Cluster(t, Dir(t), 1)
	publish(t, c, 25)
	ctx, stop := context.WithCancel(t.Context())
	Check(Run(ctx, c, c.ScorerGroup, []string{c.Raw}, Options{BatchSize: 10, BatchWait: time.Minute}, func(work context.Context, _ []*kgo.Record) error {
		stop()
		return work.Err()
	}))
	if got := lag(t, c); got != 15 {
		t.Fatalf("lag is %d, want 15", got)
	}
}

func TestPlannedRebalancesRepeatNothing(t *testing.T) {
	const records = 3000
	c := Cluster(t, Dir(t), 6)
	publish(t, c, records)
	var all tally
	var stopLast func() error
	for range 3 {
		var working atomic.Bool
		stop := consume(t, c, Options{BatchSize: 7, InFlight: 3}, func(ctx context.Context, batch []*kgo.Record) error {
			working.Store(true)
			time.Sleep(20 * time.Millisecond)
			return all.handle(ctx, batch)
		})
		Eventually(t, "the newcomer has work, or none is left", func() bool { return working.Load() || lag(t, c) == 0 })
		if stopLast != nil {
			Check(stopLast())
		}
		stopLast = stop
	}
	Check(kafka.Await(t.Context(), c.ScorerBacklog))
	if all.wantOnceEach(t, records); all.largest != 7 {
		t.Errorf("the largest batch had %d records", all.largest)
	}
}

func TestACommitForAnEarlierTopicSkipsNothing(t *testing.T) {
	c := Cluster(t, Dir(t), 1)
	publish(t, c, 20)
	client := Must(c.NewClient())
	defer client.Close()
	var stale kadm.Offsets
	stale.Add(kadm.Offset{Topic: c.Raw, At: 15, LeaderEpoch: -1, Metadata: kafka.Stamp([16]byte{1})})
	Check(kadm.NewClient(client).CommitAllOffsets(t.Context(), c.ScorerGroup, stale))

	var handled tally
	consume(t, c, Options{BatchSize: 100}, handled.handle)
	Check(kafka.Await(t.Context(), c.ScorerBacklog))
	handled.wantOnceEach(t, 20)
}

func TestAbortedTransactionsArePassedOver(t *testing.T) {
	c := Cluster(t, Dir(t), 1)
	client := Must(c.NewClient(kgo.TransactionalID("shop"), kgo.DefaultProduceTopic(c.Raw)))
	defer client.Close()
	for value, outcome := range []kgo.TransactionEndTry{kgo.TryCommit, kgo.TryAbort} {
		Check(client.BeginTransaction())
		Check(client.ProduceSync(t.Context(), kgo.StringRecord(fmt.Sprint(value))).FirstErr())
		Check(client.EndTransaction(t.Context(), outcome))
	}
	var handled tally
	consume(t, c, Options{BatchSize: 100}, handled.handle)
	Eventually(t, "the markers are committed too", func() bool { return lag(t, c) == 0 })
	if handled.wantOnceEach(t, 1); len(handled.times) != 1 {
		t.Errorf("handled %v", handled.times)
	}
}

// The first of three batches is prepared last. In the second run it then fails for good.
func TestPipelinedBatchesAreFinishedAndCommittedInOrder(t *testing.T) {
	for _, fault := range []error{nil, retry.Permanent(errors.New("the device is gone"))} {
		c := Cluster(t, Dir(t), 1)
		publish(t, c, 30)
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		var laterPrepared sync.WaitGroup
		laterPrepared.Add(2)
		var finished []int64
		options := Options{BatchSize: 10, BatchWait: time.Minute, InFlight: 3}
		var nextDecoded int64
		err := RunPipelined(ctx, c, c.ScorerGroup, []string{c.Raw}, options, func(_ context.Context, records []*kgo.Record) (Job, error) {
			first := records[0].Offset
			if first == 0 {
				time.Sleep(100 * time.Millisecond) // the later batches would overtake this one
			}
			if first != nextDecoded {
				t.Errorf("the batch at %d is decoded before the one at %d", first, nextDecoded)
			}
			nextDecoded += 10
			prepare := func() error {
				if first > 0 {
					laterPrepared.Done()
					return nil
				}
				laterPrepared.Wait()
				return fault
			}
			finish := func() error {
				Eventually(t, "just the earlier batches are committed", func() bool { return lag(t, c) == 30-first })
				if finished = append(finished, first); len(finished) == 3 {
					stop()
				}
				return nil
			}
			return funcJob{prepare, finish}, nil
		})
		want := "[0 10 20] 0"
		if fault != nil {
			want = "[] 30"
		}
		if got := fmt.Sprint(finished, " ", lag(t, c)); got != want || !errors.Is(err, fault) {
			t.Errorf("finished and lag are %s, and the error %v; want %s and %v", got, err, want, fault)
		}
	}
}

type funcJob struct{ prepare, finish func() error }

func (j funcJob) Prepare(context.Context) error { return j.prepare() }
func (j funcJob) Finish(context.Context) error  { return j.finish() }

func TestABatchWaitsWhileItsProducerIsBehind(t *testing.T) {
	asked := 0
	m := member{opts: Options{BatchWait: time.Millisecond, Backlogged: func() bool { asked++; return asked < 3 }}}
	synctest.Test(t, func(t *testing.T) {
		waits := func(want time.Duration) {
			t.Helper()
			began := time.Now()
			ctx, cancel := m.whileFilling(t.Context())
			defer cancel()
			<-ctx.Done()
			if got := time.Since(began); got != want {
				t.Errorf("it waited %v, want %v", got, want)
			}
			synctest.Wait()
		}
		waits(21 * time.Millisecond)
		waits(time.Millisecond)
		m.opts.Backlogged = func() bool { return true }
		waits(backlogWait)
	})
}

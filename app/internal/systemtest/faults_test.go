package systemtest

import (
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"

	. "sentistream/internal/testkit"
)

// Each scenario returns once every review has been published. The audit follows.
var scenarios = []struct {
	name string
	play func(*world)
}{
	{"ClickHouse unavailable for a minute", databaseUnavailable},
	{"producer killed", producerKilled},
	{"scorer killed", func(w *world) { stageKilled(w, "score", "sink") }},
	{"scorer killed with batches in flight", scorerKilledInFlight},
	{"sink killed", func(w *world) { stageKilled(w, "sink", "score") }},
	{"broker killed", func(w *world) { underLoad(w, func() { w.broker.Kill(); w.startBroker() }) }},
	{"database killed", func(w *world) { underLoad(w, func() { w.database.Kill(); w.startDatabase() }) }},
	{"run killed", runKilled},
	{"sink killed between insert and commit", func(w *world) { sinkKilledAfter(w, insertWindows) }},
	{"sink killed between table and windows", func(w *world) { sinkKilledAfter(w, insertReviews) }},
	{"windows fail after the table", func(w *world) { meddled(w, insertWindows, func(func()) bool { return false }) }},
	{"reply to the table's insert lost", func(w *world) { meddled(w, insertReviews, loseReply) }},
	{"reply to the windows' insert lost", func(w *world) { meddled(w, insertWindows, loseReply) }},
	{"sink frozen before the table", func(w *world) { sinkFrozen(w, insertReviews) }},
	{"sink frozen before the windows", func(w *world) { sinkFrozen(w, insertWindows) }},
	{"scorer frozen", scorerFrozen},
	{"members come and go", membersComeAndGo},
	{"batches slower than the rebalance timeout", slowBatches},
	{"topics deleted and recreated", topicsRecreated},
	{"one file replayed twice at once", replayedTwice},
}

func TestFaultsOnKafka(t *testing.T) {
	Long(t, Slow)
	t.Parallel()
	for _, s := range scenarios {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t)
			s.play(w)
			w.audit()
		})
	}
}

// If this passed the audit, the scenarios would prove nothing.
func TestAuditFailsWithoutTheProtectionOnKafka(t *testing.T) {
	Long(t, Slow)
	t.Parallel()
	w := newWorld(t)
	w.proxy.unprotected.Store(true)
	sinkFrozen(w, insertReviews)
	w.settle()
	err := Audit(t.Context(), w.db, w.ids)
	if t.Log(err); err == nil || !strings.Contains(err.Error(), " 0 lost") || strings.Contains(err.Error(), " 0 doubled") {
		t.Fatalf("want doubled reviews, got %v", err)
	}
}

// underLoad causes a fault twice while reviews flow.
func underLoad(w *world, fault func()) {
	w.start("score")
	w.start("sink")
	for range 2 {
		replay, _ := w.stream()
		w.progress()
		fault()
		replay.Succeed()
	}
}

func databaseUnavailable(w *world) {
	w.start("score")
	sink := w.start("sink")
	replay, _ := w.stream()
	w.progress()
	w.database.Kill()
	time.Sleep(time.Minute) // to outlast the limits on an attempt and on the age of a lookup
	w.startDatabase()
	replay.Succeed()
	// Five seconds is the longest pause, and each is at least half of its nominal length.
	if tries := strings.Count(sink.Stderr(), "trying again"); tries < 5 || tries > 60 {
		w.t.Errorf("the sink tried %d times; want a back-off", tries)
	}
}

func producerKilled(w *world) {
	w.start("score")
	w.start("sink")
	// At this rate the replay would take over 150 s, which is longer than Eventually waits. So the kill interrupts it.
	const total = 32_000
	args := []string{"replay", w.reviews(total), "--rate", "200"}
	replay := w.start(args...)
	Eventually(w.t, "some are stored", func() bool { return w.count("reviews") >= 800 })
	replay.Kill()
	if again := numbers(w.start(args[:2]...).Succeed()); again["resumed"] < 400 || again["read"] == 0 || again["resumed"]+again["read"] != total {
		w.t.Errorf("did not resume near where it stopped: %v", again)
	}
}

func stageKilled(w *world, victim, other string) {
	w.start(other)
	p := w.start(victim)
	for range 2 {
		replay, _ := w.stream()
		w.progress()
		p.Kill()
		p = w.start(victim)
		replay.Succeed()
	}
}

// With two workers a scorer has three batches in flight, and a backlog keeps all three full.
func scorerKilledInFlight(w *world) {
	w.start("sink")
	w.start("replay", w.reviews(6000)).Succeed()
	for range 3 {
		scorer := w.start("score", "--workers", "2", "--batch-size", "40")
		w.progress()
		scorer.Kill()
	}
	w.start("score", "--workers", "2")
}

func runKilled(w *world) {
	file := w.reviews(6000)
	for range 2 {
		before := max(w.count("reviews"), 0)
		run := w.start("run", file, "--rate", "300")
		Eventually(w.t, "more reviews are stored", func() bool { return w.count("reviews") > before })
		if run.Exited() {
			w.t.Fatal("the run ended before it could be killed")
		}
		run.Kill()
	}
	before := w.count("reviews")
	if s := numbers(w.start("run", file).Succeed()); s["read"] != 6000 || s["duplicates"] < float64(before) {
		w.t.Errorf("with %d stored, the last run says %v", before, s)
	}
}

func loseReply(send func()) bool {
	send()
	return false
}

func meddled(w *world, statement string, meddle func(send func()) bool) {
	underLoad(w, func() {
		trap := w.proxy.onNext(statement, meddle)
		more := w.start("replay", w.reviews(10)) // in case the stream is already through
		Eventually(w.t, "the fault has happened", trap.over.Load)
		more.Succeed()
	})
}

func sinkKilledAfter(w *world, statement string) {
	w.start("score")
	sink := w.start("sink")
	trap := w.proxy.onNext(statement, func(send func()) bool {
		send()
		sink.Kill()
		return false
	})
	replay, _ := w.stream()
	Eventually(w.t, "the sink is killed", trap.over.Load)
	w.start("sink")
	replay.Succeed()
}

// sinkFrozen stops a sink with a statement on its way, which arrives after another has done all its work.
func sinkFrozen(w *world, statement string) {
	w.start("score")
	frozen, woken := w.start("sink"), make(chan struct{})
	trap := w.proxy.onNext(statement, func(send func()) bool {
		frozen.Signal(syscall.SIGSTOP)
		select {
		case <-woken:
		case <-w.t.Context().Done():
		}
		send()
		return true
	})
	replay, _ := w.stream()
	Eventually(w.t, "the sink is frozen", trap.sprung.Load)
	successor := w.start("sink")
	replay.Succeed()
	w.settle()
	close(woken)
	Eventually(w.t, "the late statement has arrived", trap.over.Load)
	frozen.Signal(syscall.SIGCONT)
	successor.Interrupt() // so that only the woken sink can store the rest
	w.start("replay", w.reviews(500)).Succeed()
}

func scorerFrozen(w *world) {
	w.start("sink")
	frozen := w.start("score", "--batch-wait", "300ms", "--batch-size", "1000") // nearly always holding a batch
	replay, _ := w.stream()
	w.progress()
	frozen.Signal(syscall.SIGSTOP)
	successor := w.start("score")
	replay.Succeed()
	w.settle()
	frozen.Signal(syscall.SIGCONT)
	successor.Interrupt()
	w.start("replay", w.reviews(500)).Succeed()
}

func membersComeAndGo(w *world) {
	scorer, sink := w.startReady("score"), w.startReady("sink")
	for range 3 {
		replay, _ := w.stream()
		nextScorer, nextSink := w.startReady("score"), w.startReady("sink")
		Eventually(w.t, "the old and the new members all have partitions", func() bool {
			return w.workingMembers(w.cluster.ScorerGroup) == 2 && w.workingMembers(w.cluster.SinkGroup) == 2
		})
		w.progress()
		scorer.Interrupt()
		sink.Interrupt()
		scorer, sink = nextScorer, nextSink
		replay.Succeed()
	}
}

func slowBatches(w *world) {
	const slow = 6 * time.Second
	impatient := []string{"--rebalance-timeout", "1s"}
	w.start(append([]string{"score", "--batch-wait", slow.String(), "--batch-size", "100000"}, impatient...)...)
	w.start(append([]string{"sink"}, impatient...)...)
	trap := w.proxy.onNext(insertReviews, func(send func()) bool {
		time.Sleep(slow)
		send()
		return true
	})
	replay, _ := w.stream()
	time.Sleep(slow / 3)
	w.start(append([]string{"score"}, impatient...)...)
	Eventually(w.t, "the sink is held up", trap.sprung.Load)
	w.start(append([]string{"sink"}, impatient...)...)
	Eventually(w.t, "the slow insert has arrived", trap.over.Load)
	replay.Succeed()
}

// topicsRecreated deletes events that were never consumed, so the file is replayed: offsets start from 0 again.
func topicsRecreated(w *world) {
	w.start("score")
	w.start("sink")
	client := Must(w.cluster.NewClient())
	defer client.Close()
	for _, topics := range [][]string{{w.cluster.Raw}, {w.cluster.Scored, w.cluster.Rejected}} {
		replay, args := w.stream()
		w.progress()
		Check(Must(kadm.NewClient(client).DeleteTopics(w.t.Context(), topics...)).Error())
		if replay.Wait() != 0 {
			containsAll(w.t, replay.Stderr(), "deleted during the replay")
		}
		w.start(args[:2]...).Succeed()
		w.settle()
	}
}

func replayedTwice(w *world) {
	for range 2 {
		w.start("score")
		w.start("sink")
	}
	first, args := w.stream()
	if second := numbers(w.start(args...).Succeed()); second["published"]+second["resumed"] != 3000 {
		w.t.Errorf("the second replay says %v", second)
	}
	first.Succeed()
}

var hasStored = regexp.MustCompile(`(?m)^sentistream_stored_total [1-9]`)

// With everything embedded, the broker and the database die with the stages.
func TestEmbeddedRunKilled(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	file, ids := reviewFile(t, 0, 8000)
	args := []string{"run", file, "--data-dir", dir, "--model", tinyModel, "--json"}
	for i := range 3 {
		run := Start(t, nil, sentistream, append(args, "--rate", "200")...)
		time.Sleep(time.Duration(i) * 300 * time.Millisecond) // during start-up
		run.Kill()
	}
	for range 3 {
		addr := FreeAddr()
		run := Start(t, nil, sentistream, append(args, "--rate", "200", "--listen", addr)...)
		Eventually(t, "this run has stored reviews", func() bool { return hasStored.MatchString(get(addr, "/metrics")) })
		run.Kill()
	}
	if last := numbers(Start(t, nil, sentistream, args...).Succeed()); last["duplicates"] == 0 || last["stored"] == 0 {
		t.Errorf("the kills did not fall in the middle of the file: %v", last)
	}
	if err := Audit(t.Context(), attach(t, dir), ids); err != nil {
		t.Fatal(err)
	}
}

// workingMembers counts a group's members that have partitions.
func (w *world) workingMembers(group string) (n int) {
	client := Must(w.cluster.NewClient())
	defer client.Close()
	groups, _ := kadm.NewClient(client).DescribeGroups(w.t.Context(), group)
	for _, member := range groups[group].Members {
		if assigned, ok := member.Assigned.AsConsumer(); ok && len(assigned.Topics) > 0 {
			n++
		}
	}
	return n
}

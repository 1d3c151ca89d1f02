package systemtest

import (
	"path/filepath"
	"strings"
	"testing"

	. "sentistream/internal/testkit"
)

const splitRefusal = "would split its reviews"

func TestASecondDatabaseIsRefusedOnKafka(t *testing.T) {
	Long(t, Slow)
	t.Parallel()
	w := newWorld(t)
	other := []string{"--clickhouse", w.proxy.URL + "/other"}
	embedded := []string{"--clickhouse", "", "--data-dir", t.TempDir()} // its database has the world's name
	foreign, _ := reviewFile(t, 1_000_000, 50)
	refuseAll := func() {
		t.Helper()
		w.refused(w.start(append([]string{"sink"}, other...)...), splitRefusal)
		w.refused(w.start(append([]string{"run", foreign}, embedded...)...), splitRefusal)
	}

	w.start("score")
	sink := w.start("sink")
	Eventually(t, "the sink has partitions", func() bool { return w.workingMembers(w.cluster.SinkGroup) == 1 })
	refuseAll() // beside a sink that has committed nothing
	file := w.reviews(200)
	w.start("replay", file).Succeed()
	w.audit()
	sink.Interrupt()
	w.refused(w.start(append([]string{"sink"}, other...)...), splitRefusal) // after it
	w.start("replay", w.reviews(20)).Succeed()
	refuseAll() // while its reviews wait
	sink = w.start("sink")
	w.audit()
	sink.Interrupt()

	if afresh := numbers(w.start(append([]string{"run", file, "--topic-prefix", "b."}, other...)...).Succeed()); afresh["stored"] != 200 {
		t.Errorf("with a prefix of its own, the run says %v", afresh)
	}
	w.audit()
}

func TestARestoredDatabaseTakesOverOnKafka(t *testing.T) {
	Long(t, Slow)
	t.Parallel()
	w := newWorld(t)
	w.start("score")
	earlier := w.start("sink")
	w.start("replay", w.reviews(200)).Succeed()
	w.audit()
	backup := filepath.Join(t.TempDir(), "reviews.backup")
	w.start("backup", "--out", backup).Succeed()
	w.start("replay", w.reviews(200)).Succeed() // the backup lacks these
	w.audit()

	server := newDocumentedServer(t)
	restored := func(args ...string) *Process {
		return w.start(append(args, "--clickhouse", server.DSN(NativeTCP, writingUser, documentedDatabase),
			"--clickhouse-password-file", WriteFile(t, "password", server.Password))...)
	}
	restored("restore", backup).Succeed()
	w.refused(restored("sink"), "--take-over")
	successor := restored("sink", "--take-over")
	Eventually(t, "it waits for the earlier sink", func() bool { return strings.Contains(successor.Stderr(), "still has members") })
	earlier.Interrupt()
	w.start("replay", w.reviews(200)).Succeed()
	w.db = server.Database(documentedDatabase)
	Eventually(t, "the successor has them all", func() bool { return w.count("reviews") >= len(w.ids) })
	w.audit()
	w.refused(w.start("sink"), splitRefusal)

	// The flag does nothing the second time.
	successor.Interrupt()
	again := restored("sink", "--take-over")
	w.start("replay", w.reviews(10)).Succeed()
	w.audit()
	if counts := numbers(again.Interrupt()); counts["stored"] != 10 || counts["duplicates"] != 0 {
		t.Errorf("the next sink counts %v", counts)
	}
}

// One data directory may fill one database after another, but leaves none of a run's reviews to the next.
func TestAnIdleEmbeddedKafkaFollowsTheDatabase(t *testing.T) {
	Long(t, Slow)
	u, server := newUser(t), NewClickHouseServer(t)
	run := func(name string) *Process {
		return u.start("run", "--sample", "--model", "linear", "--json", "--clickhouse", server.DSN(HTTP, Admin, name))
	}
	run("first").Succeed()
	second := run("second")
	if counts := numbers(second.Succeed()); counts["stored"] != 420 || counts["duplicates"] != 0 {
		t.Errorf("the second run says %v", counts)
	}
	containsAll(t, second.Stderr(), "last stored in another database")

	waiting, _ := reviewFile(t, 0, 10)
	u.start("replay", waiting).Succeed()
	third := run("third")
	if third.Wait() == 0 {
		t.Error("a third database took the reviews that waited for the second")
	}
	containsAll(t, third.Stderr(), splitRefusal)
}

package systemtest

import (
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
	"time"

	. "sentistream/internal/testkit"
)

// A machine has the broker, the database and the replay's checkpoints on one image.
type machine struct {
	*world
	disk   *image
	random *rand.Rand

	scorer, sink, replay *Process
	input                string // of the replay
}

func newMachine(t *testing.T) *machine {
	Long(t, Slow)
	t.Parallel()
	disk := newImage(t)
	w := newWorldOn(t, filepath.Join(disk.dir, "data"), nil)
	w.changing = true
	return &machine{world: w, disk: disk, random: seededRandom(t)}
}

func (m *machine) running() []*Process {
	return []*Process{m.broker, m.database, m.scorer, m.sink, m.replay}
}

func (m *machine) startStages() {
	m.scorer, m.sink = m.start("score"), m.start("sink")
	m.feed()
}

// feed keeps a replay going. A killed one resumes from its checkpoint, and no finished one is repeated, so a review
// that is lost after Kafka has acknowledged it stays lost.
func (m *machine) feed() {
	switch {
	case m.replay != nil && !m.replay.Exited():
		return
	case m.replay == nil || m.replay.Wait() == 0:
		m.input = m.reviews(1500)
	case m.replay.Wait() > 0:
		m.t.Fatal("the replay failed")
	}
	m.replay = m.start("replay", m.input, "--rate", "400")
}

// work returns at a random moment after more reviews have been stored.
func (m *machine) work() {
	before := m.count("current_reviews")
	Eventually(m.t, "more reviews are stored", func() bool {
		if m.scorer.Exited() || m.sink.Exited() || m.broker.Exited() || m.database.Exited() {
			m.t.Fatal("a process ended by itself")
		}
		m.feed()
		return m.count("current_reviews") > before
	})
	m.sleepUpTo(600 * time.Millisecond)
}

func (m *machine) sleepUpTo(limit time.Duration) {
	time.Sleep(time.Duration(m.random.Int64N(int64(limit))))
}

func (m *machine) cut(running ...*Process) { m.disk.cut(m.random.IntN(2) == 0, running...) }

func (m *machine) boot() {
	m.startBroker()
	m.startDatabase()
}

// finish audits what is on the disk, and not what the services remember.
func (m *machine) finish() {
	m.replay.Succeed()
	m.settle()
	m.cut(m.running()...)
	m.boot()
	m.start("score") // for an offset that a full disk kept from being committed
	m.start("sink")
	m.audit()
	m.start("doctor").Succeed()
}

// Each third cut hits a `run` that hosts the services itself, at any moment from its start to just after its summary.
// SENTISTREAM_TEST_CUTS makes a longer run.
func TestPowerCuts(t *testing.T) {
	m := newMachine(t)
	cuts := numberFromEnv("SENTISTREAM_TEST_CUTS", 4)
	var unfinished string // the input of a `run` that has printed no summary yet
	for i := range cuts {
		if i%3 != 2 {
			if i > 0 {
				m.boot()
			}
			m.startStages()
			m.work()
			m.cut(m.running()...)
			continue
		}
		if unfinished == "" {
			unfinished = m.reviews(600)
		}
		run := m.start("run", unfinished, "--brokers", "", "--clickhouse", "", "--rate", "600", "--keep", "--listen", "off")
		limit := time.Now().Add(time.Duration(m.random.Int64N(int64(7 * time.Second))))
		Eventually(t, "it is time", func() bool { return run.Stdout() != "" || run.Exited() || time.Now().After(limit) })
		if run.Exited() {
			t.Fatal("the run ended by itself")
		}
		m.cut(run)
		if run.Stdout() != "" {
			unfinished = ""
		}
	}
	m.boot()
	m.startStages()
	if unfinished != "" {
		m.start("replay", unfinished).Succeed()
	}
	m.finish()
	t.Logf("%d cuts; %d reviews, 0 lost, 0 doubled, 0 changed", cuts, len(m.ids))
}

var saysHowMuchToFree = regexp.MustCompile(`has paused.* is full; free \d+ MB`)

// SENTISTREAM_TEST_FILLS makes a longer run.
func TestFullDisks(t *testing.T) {
	m := newMachine(t)
	fills := numberFromEnv("SENTISTREAM_TEST_FILLS", 6)
	m.startStages()
	for i := range fills {
		m.work()
		until := time.Now().Add(time.Duration(m.random.Int64N(int64(500 * time.Millisecond))))
		Eventually(t, "the disk has been full for long enough", func() bool {
			m.disk.fill() // again, as the services free a little by themselves
			if i == 0 {
				m.feed()
			}
			return time.Now().After(until) && saysHowMuchToFree.MatchString(logsOf(m.broker, m.database))
		})
		m.disk.free()
	}
	m.work()
	m.finish()
	t.Logf("%d fills; %d reviews, 0 lost, 0 doubled, 0 changed", fills, len(m.ids))
}

// withAndWithoutTheProtection lets a fault strike after a `run` has stored its reviews. This program must pass the
// audit. The second release, which has none of the protections, must fail it with the given harm.
func withAndWithoutTheProtection(t *testing.T, harm string, strike func(u user, disk *image, program string) (local *Process)) {
	Long(t, Slow)
	t.Parallel()
	audit := func(t *testing.T, program string) error {
		u, disk := newUserOnAnImage(t)
		u.startProgram(program, "trends").Succeed()
		Check(execute("sync", "--file-system", u.dir)) // so that the fault costs rows, and not the tables themselves
		file, ids := reviewFile(t, 0, 1000)
		u.startProgram(program, "run", file, "--listen", "off").Succeed()
		return Audit(t.Context(), databaseOf(strike(u, disk, program)), ids)
	}
	t.Run("with", func(t *testing.T) {
		t.Parallel()
		if err := audit(t, sentistream); err != nil {
			t.Error(err)
		}
	})
	t.Run("without", func(t *testing.T) {
		t.Parallel()
		// The harm is a race, which the release wins now and then.
		const tries = 8
		for range tries {
			err := audit(t, release(t, secondRelease))
			t.Logf("%.200v", err)
			if err != nil && regexp.MustCompile(harm).MatchString(err.Error()) {
				return
			}
		}
		t.Errorf("none of %d tries ended in %s", tries, harm)
	})
}

func TestDiskFaultAfterTheSummary(t *testing.T) {
	withAndWithoutTheProtection(t, "[1-9][0-9]* lost", func(u user, disk *image, _ string) *Process {
		disk.cut(true)
		return startLocal(u.t, "--data-dir", u.dir)
	})
}

// The engine checks for room before it rewrites a part. The disk fills after that, so no reserve can help.
func TestDiskFaultWhileAPartIsWritten(t *testing.T) {
	withAndWithoutTheProtection(t, "[1-9][0-9]* lost|code: (33|246),", func(u user, disk *image, program string) *Process {
		local := startLocalWith(u.t, program, "--data-dir", u.dir)
		query := func(sql string) *Process { return u.startProgram(program, "query", sql) }
		// A projection has a folder of its own. The failure to make one is an error that the engine does notice.
		query("ALTER TABLE reviews DROP PROJECTION IF EXISTS by_id, DROP PROJECTION IF EXISTS versions_by_id " +
			"SETTINGS mutations_sync = 2").Succeed()
		rewrite := query("ALTER TABLE reviews UPDATE level = level + sleep(3) WHERE true SETTINGS mutations_sync = 2")
		Eventually(u.t, "the new part has begun", func() bool {
			return len(Must(filepath.Glob(filepath.Join(u.dir, tableFolders, "reviews", "tmp_mut_*")))) > 0
		})
		Eventually(u.t, "the engine has met the full disk", func() bool {
			disk.fill()
			return saysHowMuchToFree.MatchString(local.Stderr()) || rewrite.Exited()
		})
		disk.free()
		rewrite.Wait()
		return local
	})
}

func newUserOnAnImage(t *testing.T) (user, *image) {
	disk := newImage(t)
	return user{t, filepath.Join(disk.dir, "data")}, disk
}

// What the second release left unsynced is on disk once this one has opened it.
func TestUpgradeOfAnUnsyncedDataDirectory(t *testing.T) {
	t.Parallel()
	released := release(t, secondRelease)
	u, disk := newUserOnAnImage(t)
	file, ids := reviewFile(t, 0, 1000)
	u.startProgram(released, "run", file, "--listen", "off").Succeed()
	waiting, moreIDs := reviewFile(t, 1000, 100)
	u.startProgram(released, "replay", waiting).Succeed()
	disk.cut(true, startLocal(t, "--data-dir", u.dir))
	last, lastIDs := reviewFile(t, 1100, 10)
	u.start("run", last).Succeed()
	if err := Audit(t.Context(), attach(t, u.dir), slices.Concat(ids, moreIDs, lastIDs)); err != nil {
		t.Error(err)
	}
}

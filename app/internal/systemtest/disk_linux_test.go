package systemtest

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	. "sentistream/internal/testkit"
)

// The broker, the database and the replay's checkpoints share a small file system, which fills up under load.
func TestFullDiskOnKafka(t *testing.T) {
	Long(t, Slow)
	t.Parallel()
	dir := t.TempDir()
	if err := unix.Mount("tmpfs", dir, "tmpfs", 0, "size=192m"); err != nil {
		t.Skipf("cannot mount a small file system, which takes root: %v", err)
	}
	t.Cleanup(func() { Check(unix.Unmount(dir, unix.MNT_DETACH)) })
	w := newWorldIn(t, dir)
	stages := []*Process{w.start("score"), w.start("sink"), w.start("replay", w.reviews(9000), "--rate", "600")}
	w.progress()

	ballast := Must(os.Create(filepath.Join(dir, "ballast")))
	fill := func() {
		for size := 1 << 20; size >= 4096; {
			if _, err := ballast.Write(make([]byte, size)); err != nil {
				size /= 16
			}
		}
	}
	Eventually(t, "a stage notices", func() bool {
		fill()
		log := stages[0].Stderr() + stages[1].Stderr() + stages[2].Stderr()
		return strings.Contains(log, "trying again") || strings.Contains(log, "waiting for it")
	})
	for range 30 {
		fill() // as the services free a little by themselves
		time.Sleep(100 * time.Millisecond)
	}
	Check(ballast.Close())
	Check(os.Remove(ballast.Name()))
	if w.apache != nil { // which halts when a write fails
		w.broker.Kill()
		w.startBroker()
	}
	stages[2].Succeed()
	w.audit()

	// What was written while the disk was full must also survive a restart.
	w.broker.Kill()
	w.database.Kill()
	w.startBroker()
	w.startDatabase()
	w.start("replay", w.reviews(500)).Succeed()
	w.audit()
}

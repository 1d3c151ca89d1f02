package systemtest

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	. "sentistream/internal/testkit"
)

// An image is an ext4 file system in a file, on a loop device. The file holds only what has reached the "disk".
type image struct {
	t         *testing.T
	file, dir string
}

// newImage mounts an empty image. Only the calling goroutine and its child processes see the mount, and it ends with them.
func newImage(t *testing.T) *image {
	runtime.LockOSThread() // for good: the namespace belongs to the thread, which ends with the goroutine
	if err := unix.Unshare(unix.CLONE_NEWNS); err != nil {
		t.Skipf("they mount a file system, which takes root: %v", err)
	}
	Check(unix.Mount("", "/", "", unix.MS_REC|unix.MS_PRIVATE, ""))
	d := &image{t: t, file: WriteFile(t, "disk.img", ""), dir: t.TempDir()}
	Check(os.Truncate(d.file, 400<<20))
	if err := execute("mkfs.ext4", "-q", "-m0", "-b4096", "-i8192", "-Elazy_itable_init=0,lazy_journal_init=0", d.file); err != nil {
		t.Skipf("they need mkfs.ext4: %v", err)
	}
	if err := d.mount(); err != nil {
		t.Skipf("they need a loop device: %v", err)
	}
	t.Cleanup(func() { _ = unix.Unmount(d.dir, unix.MNT_DETACH) })
	return d
}

func execute(program string, args ...string) error {
	if out, err := exec.Command(program, args...).CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w: %s", program, err, out)
	}
	return nil
}

// mount turns off the flush with which ext4 covers for programs that rename a file without syncing it.
func (d *image) mount() error { return execute("mount", "-o", "loop,noauto_da_alloc", d.file, d.dir) }

// cut kills the processes, and replaces the file system with a copy of what had reached its disk.
//
// With afterCommit, another program's sync has just committed the journal. Renames and deletions are then on disk,
// while the content of files that nobody synced is not.
func (d *image) cut(afterCommit bool, running ...*Process) {
	for _, p := range running {
		p.Signal(unix.SIGKILL)
	}
	for _, p := range running {
		p.Kill()
	}
	if afterCommit {
		other := Must(os.CreateTemp(d.dir, "other"))
		Check(other.Sync())
		Check(other.Close())
	}
	copied := d.file + ".cut"
	for before := []byte(nil); !bytes.Equal(before, d.writes()); { // a copy that the kernel wrote during is of no instant
		before = d.writes()
		Check(execute("cp", "--sparse=always", d.file, copied))
	}
	Check(unix.Unmount(d.dir, unix.MNT_DETACH))
	Check(os.Rename(copied, d.file))
	Check(d.mount())
}

// writes returns the loop device's counts of finished writes and of requests in flight.
func (d *image) writes() []byte {
	var stat unix.Stat_t
	Check(unix.Stat(d.dir, &stat))
	counts := bytes.Fields(Must(os.ReadFile(fmt.Sprintf("/sys/dev/block/%d:%d/stat", unix.Major(stat.Dev), unix.Minor(stat.Dev)))))
	return bytes.Join([][]byte{counts[4], counts[8]}, []byte(" "))
}

// fill takes every free block.
func (d *image) fill() {
	ballast := Must(os.OpenFile(filepath.Join(d.dir, "ballast"), os.O_WRONLY|os.O_CREATE, 0o600))
	defer ballast.Close()
	for size := int64(1 << 30); size >= 4096; {
		if unix.Fallocate(int(ballast.Fd()), 0, Must(ballast.Stat()).Size(), size) != nil {
			size /= 8
		}
	}
}

func (d *image) free() { Check(os.Truncate(filepath.Join(d.dir, "ballast"), 0)) }

func logsOf(processes ...*Process) string {
	var logs strings.Builder
	for _, p := range processes {
		logs.WriteString(p.Stderr())
	}
	return logs.String()
}

package atomicfile

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// createUnnamed opens a file in dir that has no name, so that nothing is left of it if the process is killed. It
// returns nil where the file system cannot do that, or where the file could not be given a name later.
func createUnnamed(dir string) *os.File {
	f, err := os.OpenFile(dir, os.O_RDWR|unix.O_TMPFILE, 0o600)
	if err != nil {
		return nil
	}
	if _, err := os.Stat(procPath(f)); err != nil {
		_ = f.Close()
		return nil
	}
	return f
}

// link gives an unnamed file a name that is not taken.
func link(f *os.File, name string) error {
	err := unix.Linkat(unix.AT_FDCWD, procPath(f), unix.AT_FDCWD, name, unix.AT_SYMLINK_FOLLOW)
	return os.NewSyscallError("linkat", err)
}

func procPath(f *os.File) string { return fmt.Sprint("/proc/self/fd/", f.Fd()) }

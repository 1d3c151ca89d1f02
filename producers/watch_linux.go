package producers

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// isBeingWritten catches a writer that pauses for longer than the settle time. The kernel refuses a read
// lease on a file that is open for writing. It tells only the file's owner, and root.
func isBeingWritten(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close() // which ends the lease
	_, err = unix.FcntlInt(f.Fd(), unix.F_SETLEASE, unix.F_RDLCK)
	return errors.Is(err, unix.EAGAIN)
}

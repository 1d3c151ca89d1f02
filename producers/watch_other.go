//go:build !linux

package producers

// isBeingWritten has no way to know here, which leaves the settle time.
func isBeingWritten(string) bool { return false }

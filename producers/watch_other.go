//go:build !linux

package producers

// isBeingWritten always reports false: only Linux can tell, so elsewhere the settle time alone decides.
func isBeingWritten(string) bool { return false }

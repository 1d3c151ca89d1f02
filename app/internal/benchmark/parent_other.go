//go:build !linux

package benchmark

import "os/exec"

// Only Linux can end a child with its parent.
func endWithParent(*exec.Cmd) {}

package atomicfile

import (
	"io"
	"os"
	"path/filepath"
	"testing"
)

// What the folder holds in the middle of a write is what a kill would leave.
func TestAKillLeavesNoTemporaryFile(t *testing.T) {
	dir := t.TempDir()
	expected := 0
	if f := createUnnamed(dir); f == nil {
		expected = 1 // this file system has only named files
	} else {
		_ = f.Close()
	}
	path := filepath.Join(dir, "out")
	err := Write(path, 0o644, func(w io.Writer) error {
		_, err := w.Write(make([]byte, 1<<20))
		if files, _ := os.ReadDir(dir); len(files) != expected {
			t.Errorf("the folder has %v", files)
		}
		return err
	})
	files, _ := os.ReadDir(dir)
	if data, _ := os.ReadFile(path); err != nil || len(data) != 1<<20 || len(files) != 1 {
		t.Errorf("%v; %d bytes, among %v", err, len(data), files)
	}
}

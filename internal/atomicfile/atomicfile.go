// Package atomicfile writes files that are either whole or absent, whenever the process dies or the power fails.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"sentistream/internal/disk"
)

// Write replaces path with what write produces, creating its folder if need be. When it returns nil the
// file is on disk. After an error in write, or on a full disk, the previous contents are untouched.
func Write(path string, perm os.FileMode, write func(io.Writer) error) (err error) {
	dir := filepath.Dir(path)
	if err := disk.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	temporary := filepath.Join(dir, "."+filepath.Base(path)+"."+rand.Text()[:10]+".tmp")
	f := createUnnamed(dir)
	isUnnamed := f != nil
	if !isUnnamed {
		if f, err = os.OpenFile(temporary, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600); err != nil {
			return err
		}
	}
	defer func() {
		if err != nil {
			_ = f.Close()
			_ = os.Remove(temporary)
		}
	}()
	w := bufio.NewWriterSize(f, 256<<10)
	if err := write(w); err != nil {
		return err
	}
	if err := errors.Join(w.Flush(), f.Chmod(perm), f.Sync()); err != nil {
		return err
	}
	if isUnnamed {
		// The link's count must be on disk before the name is, or a power cut could leave a name without a file.
		if err := errors.Join(link(f, temporary), f.Sync()); err != nil {
			return err
		}
	}
	if err := f.Close(); err != nil {
		return err
	}
	if err := os.Rename(temporary, path); err != nil {
		return err
	}
	return disk.SyncFolders(dir)
}

// WriteBytes is Write for contents that are already in memory.
func WriteBytes(path string, perm os.FileMode, data []byte) error {
	return Write(path, perm, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// Check says whether Write could replace path, for before long work. It changes no file.
func Check(path string) error {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return fmt.Errorf("%s is a folder; name a file", path)
	}
	errEnough := errors.New("it can be written")
	if err := Write(path, 0o600, func(io.Writer) error { return errEnough }); !errors.Is(err, errEnough) {
		return err
	}
	return nil
}

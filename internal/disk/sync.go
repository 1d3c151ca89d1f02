// Package disk makes files outlast a power cut, and says when a disk is too full to write to.
package disk

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	// Syncs that run together share one commit of the file system's journal. Each holds a thread.
	parallelSyncs = 32
	// clockSlack allows for the coarse clock that file systems stamp files with.
	clockSlack = 20 * time.Millisecond
)

// Sync returns once the files' contents, and the folders' entries, are on disk. It passes over a path that has been
// removed.
func Sync(paths ...string) error {
	if len(paths) == 1 {
		return syncOne(paths[0])
	}
	var syncs errgroup.Group
	syncs.SetLimit(parallelSyncs)
	for _, path := range paths {
		syncs.Go(func() error { return syncOne(path) })
	}
	return syncs.Wait()
}

func syncOne(path string) error {
	f, err := os.Open(path)
	if err != nil {
		return unlessRemoved(err)
	}
	defer f.Close()
	return f.Sync()
}

// SyncTree syncs the files and folders under root, and root itself, that have changed since the given time. The zero
// time takes them all.
func SyncTree(root string, since time.Time) error {
	paths, err := Changed(root, since)
	if err != nil {
		return err
	}
	return Sync(paths...)
}

// Changed lists what SyncTree would sync.
func Changed(root string, since time.Time) (paths []string, err error) {
	err = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() && !entry.Type().IsRegular() {
			return unlessRemoved(err)
		}
		info, err := entry.Info()
		if err == nil && info.ModTime().Add(clockSlack).After(since) {
			paths = append(paths, path)
		}
		return unlessRemoved(err)
	})
	return paths, err
}

// MkdirAll is os.MkdirAll for folders that must outlast a power cut.
func MkdirAll(path string, perm os.FileMode) error {
	var parents []string // of the folders that are missing
	for dir := filepath.Clean(path); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		parents = append(parents, filepath.Dir(dir))
	}
	if err := os.MkdirAll(path, perm); err != nil {
		return err
	}
	return SyncFolders(parents...)
}

// SyncFolders is Sync for folders that a user has chosen. It passes over one that may be written to but not read,
// and over a file system that cannot sync folders.
func SyncFolders(paths ...string) error {
	err := Sync(paths...)
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
		return nil
	}
	return err
}

func unlessRemoved(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

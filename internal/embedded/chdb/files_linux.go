package chdb

// The engine's handling of files has two faults that lose data. files_linux.c passes the engine's calls of write and
// rename through this file, which mends both.
//
// chDB ignores a failed write, where ClickHouse throws (WriteBufferFromFileDescriptor::nextImpl). On a full disk a
// part goes live with empty files, and the parts that it was merged from are deleted. No error that write returns
// can stop that, so the write waits until the disk takes it.
//
// ClickHouse's fsync settings leave out a new part's projections, the deduplication log, and the folder that the part
// is renamed in. A part goes live by that rename, so they are synced around it.

import "C"

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"sentistream/internal/disk"
)

const retryWriteEvery = 100 * time.Millisecond

// sentistreamAwaitDisk pauses after a failed write to one of the engine's files, and reports whether to try it again.
//
//export sentistreamAwaitDisk
func sentistreamAwaitDisk(fd, code C.int) bool {
	path, _ := os.Readlink(fmt.Sprint("/proc/self/fd/", fd))
	s := serverOf(path)
	if s == nil {
		return false
	}
	var reason error = &os.PathError{Op: "write", Path: path, Err: syscall.Errno(code)}
	if disk.IsFull(reason) {
		reason = disk.Full(s.path)
	}
	s.pause.Note(reason)
	s.writeFailed.Store(time.Now().UnixNano())
	time.Sleep(retryWriteEvery)
	return true
}

//export sentistreamWroteAgain
func sentistreamWroteAgain() {
	if s := open.Load(); s != nil {
		s.pause.Note(disk.CheckRoom(s.path, reserve))
	}
}

//export sentistreamBeforeRename
func sentistreamBeforeRename(from, to *C.char) C.int {
	if !goesLive(C.GoString(to)) {
		return 0
	}
	paths, err := leftUnsynced(filepath.Clean(C.GoString(from)))
	if err == nil {
		err = disk.Sync(paths...)
	}
	return errnoOf(err)
}

//export sentistreamAfterRename
func sentistreamAfterRename(to *C.char) C.int {
	if path := filepath.Clean(C.GoString(to)); goesLive(path) {
		return errnoOf(disk.Sync(filepath.Dir(path)))
	}
	return 0
}

// goesLive reports whether a rename puts something of the engine's into use. A part is also renamed to be deleted.
func goesLive(to string) bool {
	return serverOf(to) != nil && !strings.HasPrefix(filepath.Base(to), "delete_tmp_")
}

// leftUnsynced lists what must reach the disk before a file or a folder is renamed, and the engine may not have synced.
func leftUnsynced(path string) ([]string, error) {
	var trees []string
	switch name := filepath.Base(path); {
	case strings.HasPrefix(name, "tmp_insert_"), strings.HasPrefix(name, "tmp_merge_"):
		entries, err := os.ReadDir(path)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			if entry.IsDir() { // a projection
				trees = append(trees, filepath.Join(path, entry.Name()))
			}
		}
		if strings.HasPrefix(name, "tmp_insert_") {
			trees = append(trees, filepath.Join(filepath.Dir(path), "deduplication_logs"))
		}
	default:
		trees = []string{path}
	}
	var paths []string
	for _, tree := range trees {
		more, err := disk.Changed(tree, time.Time{})
		if err != nil {
			return nil, err
		}
		paths = append(paths, more...)
	}
	return paths, nil
}

func errnoOf(err error) C.int {
	if err == nil {
		return 0
	}
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return C.int(errno)
	}
	return C.int(syscall.EIO)
}

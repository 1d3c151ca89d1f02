package disk

import (
	"errors"
	"fmt"
	"syscall"
)

const (
	megabyte = 1_000_000
	// Reserve is the room that new events must leave on a disk, so that the work under way can finish.
	Reserve = 64 * megabyte
	// enough is the room that a user is asked to make. With only Reserve, work would pause again at once.
	enough = 2 * Reserve
)

// CheckRoom returns Full's error if the disk that holds path has fewer than the given bytes free.
func CheckRoom(path string, bytes int64) error {
	if room, known := free(path); known && room < bytes {
		return Full(path)
	}
	return nil
}

// Full returns an error that says how much to free on the disk that holds path.
func Full(path string) error {
	room, _ := free(path)
	if room >= enough {
		return fmt.Errorf("the disk of %s has %d MB free, but takes no more; check its quota and its inodes (df -i)",
			path, room/megabyte)
	}
	return fmt.Errorf("the disk of %s is full; free %d MB on it", path, (enough-room+megabyte-1)/megabyte)
}

// IsFull reports whether err is the system's refusal of a write for lack of room.
func IsFull(err error) bool { return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) }

func free(path string) (bytes int64, known bool) {
	var stat syscall.Statfs_t
	if err := syscall.Statfs(path, &stat); err != nil || stat.Blocks == 0 { // some file systems report no size
		return 0, false
	}
	return int64(stat.Bavail * uint64(stat.Bsize)), true
}

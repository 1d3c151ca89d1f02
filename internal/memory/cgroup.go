package memory

import (
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
)

// noLimitAbove tells cgroup v1's "no limit", which is a number near 2^63, from a limit.
const noLimitAbove = 1 << 60

// CgroupLimit returns the lowest memory limit of this process's cgroup and of those above it, or 0 if there is none.
func CgroupLimit() int64 { return cgroupLimit(os.DirFS("/")) }

func cgroupLimit(root fs.FS) (lowest int64) {
	for _, h := range hierarchies(root) {
		for dir := h.own; strings.HasPrefix(dir, h.mount); dir = path.Dir(dir) {
			for _, name := range h.limitFiles {
				text, _ := fs.ReadFile(root, path.Join(dir[1:], name))
				limit, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64) // v2's "max" is no number
				if err == nil && limit > 0 && limit < noLimitAbove && (lowest == 0 || limit < lowest) {
					lowest = limit
				}
			}
			if dir == h.mount {
				break
			}
		}
	}
	return lowest
}

// A hierarchy is a mounted tree of cgroups that may limit memory.
type hierarchy struct {
	mount, own string // the tree's folder, and that of this process's cgroup
	limitFiles []string
}

func hierarchies(root fs.FS) (found []hierarchy) {
	v1, v2 := ownCgroups(root)
	mounts, _ := fs.ReadFile(root, "proc/self/mountinfo")
	for line := range strings.Lines(string(mounts)) {
		// 36 25 0:31 /docker/1f /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory
		before, after, _ := strings.Cut(line, " - ")
		place, filesystem := strings.Fields(before), strings.Fields(after)
		if len(place) < 5 || len(filesystem) < 3 {
			continue
		}
		top, mount := place[3], place[4]
		switch {
		case filesystem[0] == "cgroup2":
			// Past memory.high the kernel throttles a process, which is no better for a pipeline than being killed.
			found = append(found, hierarchy{mount, folderOf(v2, top, mount), []string{"memory.max", "memory.high"}})
		case filesystem[0] == "cgroup" && hasMemory(filesystem[2]):
			found = append(found, hierarchy{mount, folderOf(v1, top, mount), []string{"memory.limit_in_bytes"}})
		}
	}
	return found
}

// ownCgroups returns this process's path in the v1 hierarchy for memory, and in the v2 hierarchy.
func ownCgroups(root fs.FS) (v1, v2 string) {
	text, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(text)) {
		switch fields := strings.SplitN(strings.TrimSpace(line), ":", 3); {
		case len(fields) < 3:
		case fields[1] == "":
			v2 = fields[2]
		case hasMemory(fields[1]):
			v1 = fields[2]
		}
	}
	return v1, v2
}

func hasMemory(list string) bool { return slices.Contains(strings.Split(list, ","), "memory") }

// folderOf returns a cgroup's folder under a mount. A container mounts only the part of the tree from top down.
func folderOf(cgroup, top, mount string) string {
	below, isBelow := strings.CutPrefix(cgroup+"/", strings.TrimSuffix(top, "/")+"/")
	if !isBelow || strings.HasPrefix(below, "../") {
		return mount
	}
	return path.Join(mount, below)
}

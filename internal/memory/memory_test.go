package memory

import (
	"errors"
	"math/rand/v2"
	"testing"
	"testing/fstest"
)

func TestTheCgroupsLimit(t *testing.T) {
	const (
		v2        = "30 25 0:26 / /sys/fs/cgroup rw - cgroup2 cgroup2 rw\n"
		v1        = "36 25 0:31 / /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
		container = "36 25 0:31 /docker/1f /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n"
	)
	check := func(want int64, mounts, own string, files ...string) {
		t.Helper()
		root := fstest.MapFS{"proc/self/mountinfo": {Data: []byte(mounts)}, "proc/self/cgroup": {Data: []byte(own)}}
		for i := 0; i < len(files); i += 2 {
			root["sys/fs/cgroup/"+files[i]] = &fstest.MapFile{Data: []byte(files[i+1] + "\n")}
		}
		if got := cgroupLimit(root); got != want {
			t.Errorf("%v: got %d, want %d", files, got, want)
		}
	}
	check(0, "", "")
	check(0, v2, "0::/a\n", "a/memory.max", "max")
	check(500, v2, "0::/\n", "memory.max", "500")
	check(400, v2, "0::/a\n", "a/memory.max", "500", "a/memory.high", "400")
	check(300, v2, "0::/a/b\n", "a/b/memory.max", "500", "a/memory.max", "300", "other/memory.max", "100")
	check(0, v1, "4:memory:/a\n", "memory/a/memory.limit_in_bytes", "9223372036854771712")
	check(700, v1, "4:memory:/a\n3:cpu:/b\n", "memory/a/memory.limit_in_bytes", "700")
	check(800, container, "4:memory:/docker/1f\n", "memory/memory.limit_in_bytes", "800")
}

func TestTheSharesFitInTheLimit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		needs := Needs{Engine: random.IntN(2) == 0, Stages: random.IntN(2) == 0, Model: random.Int64N(300 * MB)}
		if _, err := Divide(needs.Least()-1, needs); !errors.As(err, new(TooSmallError)) {
			t.Fatalf("%+v: just under the least gives %v", needs, err)
		}
		limit := needs.Least() + random.Int64N(1<<random.IntN(40))
		b, err := Divide(limit, needs)
		used := programBytes + b.Heap
		if needs.Engine {
			used += engineCodeBytes + b.Engine
		}
		if err != nil || used > limit || b.Batch+b.Filter+b.Input > b.Heap-needs.Model {
			t.Fatalf("%+v under %d gets %+v, %v", needs, limit, b, err)
		}
	}
}

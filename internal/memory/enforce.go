package memory

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"strconv"
	"strings"
	"sync"
	"time"
)

const (
	adjustEvery = 50 * time.Millisecond
	// headroomPercent of the limit is kept free, for what the engine and the model allocate between two adjustments.
	headroomPercent = 10
	// The engine's use comes in spikes, so room is kept for the last one. Each adjustment forgets this part of it.
	peakFadesIn = 2000
)

// Enforce makes the budget the process's, until the function returned is called.
//
// The garbage collector knows nothing of the engine, the model or the Bloom filter, whose memory is outside Go's
// heap. So its soft limit follows them: it is the heap's share, or less while they leave less.
func (b Budget) Enforce() (stop func()) {
	if b.Limit == 0 {
		return func() {}
	}
	current.Store(&b)
	before := debug.SetMemoryLimit(-1) // from GOMEMLIMIT, which holds if it is lower
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		for outside := int64(0); ctx.Err() == nil; {
			outside = max(OutsideHeap(), outside-outside/peakFadesIn)
			debug.SetMemoryLimit(min(before, b.heapBeside(outside)))
			select {
			case <-ctx.Done():
			case <-time.After(adjustEvery):
			}
		}
	})
	return func() {
		cancel()
		running.Wait()
		debug.SetMemoryLimit(before)
		current.Store(nil)
	}
}

// heapBeside returns the heap's soft limit while so many bytes are resident outside it. Below a third of its share the
// collector would run all the time, and free little.
func (b Budget) heapBeside(outside int64) int64 {
	left := b.Limit - b.Limit/100*headroomPercent - outside
	return min(max(left, b.Heap/3), b.Heap)
}

// OutsideHeap returns the process's resident memory that is not Go's. It is 0 on a system without /proc.
func OutsideHeap() int64 {
	statm, _ := os.ReadFile("/proc/self/statm")
	fields := strings.Fields(string(statm))
	if len(fields) < 2 {
		return 0
	}
	pages, _ := strconv.ParseInt(fields[1], 10, 64)
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	heap := int64(samples[0].Value.Uint64() - samples[1].Value.Uint64())
	return max(pages*int64(os.Getpagesize())-heap, 0)
}

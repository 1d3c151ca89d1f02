// Package memory divides a process's memory limit between Go's heap, the embedded ClickHouse and the stages' batches.
//
// The budget belongs to the process, as the garbage collector and the engine do. The command line sets it once, before
// anything starts, and each part reads its own share with Current.
package memory

import (
	"fmt"
	"math"
	"sync/atomic"

	"github.com/dustin/go-humanize"
)

// MB is a million bytes, as in --memory-limit 500MB.
const MB = 1_000_000

// What each part needs at the least, in resident memory. The figures are measured peaks, rounded up.
const (
	programBytes    = 50 * MB  // the program's own code and data
	engineCodeBytes = 230 * MB // the pages of the engine's library that it touches, and its threads' stacks
	minEngineBytes  = 200 * MB // to insert a batch while two merges run
	minHeapBytes    = 110 * MB
	minStagesBytes  = 50 * MB // more heap, for batches in flight
)

// enginePercent of what a limit leaves after those needs goes to the engine, and the rest to the heap. The engine gets
// more, since a statement fails at its limit, while the heap is only collected more often.
const enginePercent = 70

const (
	// Four batches are in flight in run. Each is held several times over: fetched, decoded, encoded, and as garbage.
	batchCopies    = 32
	minFilterBytes = 8 << 20
	minBatchBytes  = 2 << 20
	maxBatchBytes  = 16 << 20
	maxFilterBytes = 512 << 20
	minInputBytes  = 32 << 20
)

// Needs says what a process will run.
type Needs struct {
	// Engine is the embedded ClickHouse.
	Engine bool
	// Stages are a replay, a scorer, a sink or the embedded Kafka.
	Stages bool
	// Model is what a classifier takes, in bytes.
	Model int64
}

// Least returns the lowest limit under which the process works.
func (n Needs) Least() int64 {
	least := programBytes + n.minHeap() + n.Model
	if n.Engine {
		least += engineCodeBytes + minEngineBytes
	}
	return least
}

func (n Needs) minHeap() int64 {
	if n.Stages {
		return minHeapBytes + minStagesBytes
	}
	return minHeapBytes
}

// A Budget holds each part's share, in bytes.
type Budget struct {
	// Limit is for the whole process. Without a limit it is 0, and so are Heap and Engine.
	Limit int64
	// Heap is for Go's heap and the model, which may be inside it or outside.
	Heap int64
	// Engine is for the embedded ClickHouse's queries, inserts, merges and caches together.
	Engine int64
	// Batch bounds the events in one batch of a scorer or a sink.
	Batch int64
	// Filter bounds a sink's Bloom filter.
	Filter int64
	// Input bounds a part of a file that must be in memory whole, such as an Arrow batch.
	Input int64
}

// unlimited still bounds the batches, so that memory does not grow with a backlog.
var unlimited = Budget{Batch: maxBatchBytes, Filter: maxFilterBytes, Input: math.MaxInt64}

// A TooSmallError says that a limit is below the least that works.
type TooSmallError struct{ Limit, Least int64 }

func (e TooSmallError) Error() string {
	return fmt.Sprintf("%s is too little memory for this command, which needs at least %dMB",
		humanize.Bytes(uint64(e.Limit)), (e.Least+MB-1)/MB)
}

// Divide shares out a limit, of which 0 is none. Its only error is a TooSmallError.
func Divide(limit int64, needs Needs) (Budget, error) {
	if limit == 0 {
		return unlimited, nil
	}
	spare := limit - needs.Least()
	if spare < 0 {
		return Budget{}, TooSmallError{Limit: limit, Least: needs.Least()}
	}
	b := Budget{Limit: limit, Engine: minEngineBytes + spare/100*enginePercent}
	if needs.Engine {
		spare -= spare / 100 * enginePercent
	}
	b.Heap = needs.minHeap() + needs.Model + spare
	b.Batch = min(minBatchBytes+spare/batchCopies, maxBatchBytes)
	b.Filter = min(minFilterBytes+spare/8, maxFilterBytes)
	b.Input = minInputBytes + spare/2
	return b, nil
}

var current atomic.Pointer[Budget]

// Current returns the budget that is being enforced, or else one without a limit.
func Current() Budget {
	if b := current.Load(); b != nil {
		return *b
	}
	return unlimited
}

package sinks

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"syscall"

	"github.com/cespare/xxhash/v2"
	"github.com/parquet-go/parquet-go/bloom"

	"sentistream/internal/database"
	"sentistream/internal/memory"
	"sentistream/internal/query"
	"sentistream/internal/retry"
)

const (
	// A filter is built with 4 bytes for each stored id, and built again when the ids have grown by half. It thus
	// wrongly suspects between 3 and 35 in 100,000 new ids. Past its share of memory, that rate rises.
	filterBytesPerID = 4
	filterGrowth     = 1.5
)

// These are variables for the tests.
var (
	// idsPerRead bounds the memory and the time of one read of ids.
	idsPerRead uint64 = 500_000
	// minFilterIDs is the number of ids that the smallest filter is built for.
	minFilterIDs uint64 = 1 << 20
)

// An idFilter is a Bloom filter of the ids in reviews and deletions. Ids are random, so looking a batch of them up in
// ClickHouse reads most of the table. With the filter, the sink looks up only true repeats and a few false suspects.
//
// Invariant: the filter has every id of the batches up to through. It is only a cache. Before each lookup it reads
// the batches that other sinks have added, so the rule in store.go holds as if every id were looked up.
type idFilter struct {
	mu      sync.RWMutex // other goroutines read, while the sink's own writes
	memory  []byte
	bits    bloom.SplitBlockFilter
	ids     uint64 // added so far
	room    uint64 // how many ids it may get before it is built again
	through uint64
	// anchor is the hash of an id in the batch through, or 0. If the table has lost that row, the table may have
	// been emptied and filled again, and the filter is built afresh.
	anchor  uint64
	loading *idLoad
}

// An idLoad reads the ids of some batches, in equal ranges of their hashes. It survives a failed attempt.
type idLoad struct {
	through      uint64
	ranges, done uint64
	anchor       uint64
	sawOldAnchor bool
}

// catchUp makes the filter cover the batches up to lastBatch.
func (f *idFilter) catchUp(ctx context.Context, db *database.DB, lastBatch uint64) error {
	ctx = consistent(ctx, "")
	for f.loading != nil || f.memory == nil || f.through != lastBatch || f.ids > f.room {
		if f.loading == nil {
			if err := f.planLoad(ctx, db, lastBatch); err != nil {
				return err
			}
		}
		if err := f.readNextRange(ctx, db); err != nil {
			return err
		}
	}
	return nil
}

func (f *idFilter) planLoad(ctx context.Context, db *database.DB, lastBatch uint64) (err error) {
	afresh := f.memory == nil || lastBatch < f.through || f.ids > f.room
	if afresh {
		f.release()
	}
	var rows uint64
	if afresh || lastBatch-f.through > fewBatches {
		if rows, err = query.Value[uint64](ctx, db, statement("count_after"), query.Params{"after": f.through}); err != nil {
			return err
		}
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if afresh {
		if err := f.allocate(max(rows, minFilterIDs)); err != nil {
			return err
		}
	}
	f.loading = &idLoad{through: lastBatch, ranges: rows/idsPerRead + 1}
	return nil
}

// allocate takes memory from outside Go's heap, where the garbage collector would allow as much again for garbage.
func (f *idFilter) allocate(ids uint64) (err error) {
	size := int(min(ids*filterBytesPerID, uint64(memory.Current().Filter))) / bloom.BlockSize * bloom.BlockSize
	f.memory, err = syscall.Mmap(-1, 0, size, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil {
		return fmt.Errorf("allocate %d MB for the filter of stored ids: %w", size>>20, err)
	}
	f.bits = bloom.MakeSplitBlockFilter(f.memory)
	f.room = uint64(float64(ids) * filterGrowth)
	return nil
}

func (f *idFilter) readNextRange(ctx context.Context, db *database.DB) error {
	load := f.loading
	width := math.MaxUint64 / load.ranges
	lowest, highest := load.done*width, (load.done+1)*width-1
	if load.done+1 == load.ranges {
		highest = math.MaxUint64
	}
	read, err := query.Row[struct {
		Hashes string `ch:"hashes"`
		Anchor uint64 `ch:"anchor"`
	}](ctx, db, statement("id_hashes"), query.Params{
		"lowest": lowest, "highest": highest, "known": f.through, "through": load.through, "old_anchor": f.anchor,
	})
	if err != nil {
		return err
	}
	const hashBytes = 9
	if len(read.Hashes)%hashBytes != 0 {
		return retry.Permanent(
			errors.New("this ClickHouse encodes the hashes of ids in an unknown way; use a tested version"))
	}

	f.mu.Lock()
	for encoded := range slices.Chunk([]byte(read.Hashes), hashBytes) {
		hash := binary.LittleEndian.Uint64(encoded)
		f.bits.Insert(hash)
		f.ids++
		load.sawOldAnchor = load.sawOldAnchor || hash == f.anchor
	}
	load.anchor = max(load.anchor, read.Anchor)
	load.done++
	finished := load.done == load.ranges
	lostAnchor := finished && f.anchor != 0 && !load.sawOldAnchor
	if finished {
		f.through, f.anchor = load.through, load.anchor
		f.loading = nil
	}
	f.mu.Unlock()
	if lostAnchor {
		f.release()
	}
	return nil
}

// addBatch spares reading back a batch that this sink has stored.
func (f *idFilter) addBatch(batch uint64, rows []reviewRow) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.memory == nil || batch != f.through+1 || len(rows) == 0 {
		return
	}
	for _, row := range rows {
		f.anchor = xxhash.Sum64String(row.ID)
		f.bits.Insert(f.anchor)
		f.ids++
	}
	f.through = batch
}

// suspects returns the ids that may be stored: all of them, until the filter has been loaded.
func (f *idFilter) suspects(ids []string) (found []string) {
	f.mu.RLock()
	defer f.mu.RUnlock()
	for _, id := range ids {
		if f.memory == nil || f.loading != nil || f.bits.Check(xxhash.Sum64String(id)) {
			found = append(found, id)
		}
	}
	return found
}

// release empties the filter, and frees its memory.
func (f *idFilter) release() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.memory != nil {
		_ = syscall.Munmap(f.memory) // it fails only for memory that is not mapped
	}
	f.memory, f.bits = nil, nil
	f.ids, f.room = 0, 0
	f.through, f.anchor = 0, 0
	f.loading = nil
}

// Package lookup is a hash table that finds many keys at once. A model's tables are larger than a core's own caches,
// and Go's map waits for memory once for each key. Here the loads of all keys wait together.
package lookup

import (
	"math/bits"
	"runtime"
)

// A slot holds a key above its value. An empty slot is 0.
const valueBits = 20

const (
	// MaxKey is the largest key. The smallest is 1.
	MaxKey = 1<<(64-valueBits) - 1
	// Missing is the value of a key that the table lacks. Other values are smaller.
	Missing = 1<<valueBits - 1
)

// A Table may be read by many goroutines, once it is filled.
type Table struct {
	slots []uint64 // open-addressed
	shift int
}

// New returns a table with room for so many keys.
func New(keys int) *Table {
	size := bits.Len(uint(keys + keys/2 + 1))
	return &Table{slots: make([]uint64, 1<<size), shift: 64 - size}
}

// Add gives a key its value.
func (t *Table) Add(key uint64, value uint32) { *t.slot(key) = key<<valueBits | uint64(value) }

// Replace puts each key's value in the key's place.
func (t *Table) Replace(keys []uint64) {
	// No branch depends on these loads, so the processor starts them all. A key that is in its first slot is thus
	// in the cache when the second loop comes to it.
	var touched uint64
	for _, key := range keys {
		touched |= t.slots[t.home(key)]
	}
	runtime.KeepAlive(touched)
	for i, key := range keys {
		keys[i] = Missing
		if slot := *t.slot(key); slot != 0 {
			keys[i] = slot & Missing
		}
	}
}

// home is a key's first slot, by Fibonacci hashing.
func (t *Table) home(key uint64) uint64 { return key * 0x9E3779B97F4A7C15 >> t.shift }

// slot returns a key's slot, or the empty one where the key would be.
func (t *Table) slot(key uint64) *uint64 {
	for i := t.home(key); ; i = (i + 1) & uint64(len(t.slots)-1) {
		if slot := &t.slots[i]; *slot == 0 || *slot>>valueBits == key {
			return slot
		}
	}
}

package tfidf

import (
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/x448/float16"

	"sentistream/models/internal/modelfile"
)

// MaxClasses is negative, neutral and positive.
const MaxClasses = 3

// idfStep is the unit of a stored inverse document frequency.
const idfStep = 1.0 / 12

// An entry is what a model knows of a term. The first class has no weight, as its logit is 0, and a tree has none at
// all.
type entry struct {
	Hash    uint32
	IDF     uint8
	Weights [MaxClasses - 1]float16.Float16
}

type vocabulary struct {
	table []entry // open-addressed; a Hash of 0 is an empty slot
	terms int
}

func (v *vocabulary) index(entries []entry) {
	v.table = make([]entry, 1<<bits.Len(uint(len(entries)*3/2+1)))
	v.terms = len(entries)
	for _, e := range entries {
		*v.slot(e.Hash) = e
	}
}

// slot returns a term's entry, or the empty one where it would be.
func (v *vocabulary) slot(hash uint32) *entry {
	for mask, i := uint32(len(v.table)-1), hash; ; i++ {
		if e := &v.table[i&mask]; e.Hash == hash || e.Hash == 0 {
			return e
		}
	}
}

// Terms is the size of the vocabulary.
func (v *vocabulary) Terms() int { return v.terms }

// encode returns a file's body: the entries in order of hash, each a 4-byte hash, the IDF in a byte, and that
// many float16 weights; all little-endian.
func (v *vocabulary) encode(weights int) (data []byte) {
	entries := slices.DeleteFunc(slices.Clone(v.table), func(e entry) bool { return e.Hash == 0 })
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.Hash, b.Hash) })
	for _, e := range entries {
		data = append(binary.LittleEndian.AppendUint32(data, e.Hash), e.IDF)
		for _, w := range e.Weights[:weights] {
			data = binary.LittleEndian.AppendUint16(data, w.Bits())
		}
	}
	return data
}

func (v *vocabulary) decode(data []byte, weights int) error {
	size := 5 + 2*weights
	if len(data)%size != 0 {
		return modelfile.ErrDamaged
	}
	entries := make([]entry, 0, len(data)/size)
	for raw := range slices.Chunk(data, size) {
		e := entry{Hash: binary.LittleEndian.Uint32(raw), IDF: raw[4]}
		for i := range weights {
			e.Weights[i] = float16.Frombits(binary.LittleEndian.Uint16(raw[5+2*i:]))
		}
		entries = append(entries, e)
	}
	v.index(entries)
	return nil
}

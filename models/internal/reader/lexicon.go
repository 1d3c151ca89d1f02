package reader

import (
	"encoding/binary"
	"errors"
	"fmt"

	"sentistream/models/internal/safetensors"
	"sentistream/models/internal/tokenizer"
)

// width is the length of a token's vector.
const width = 64

// A lexicon turns a text into tokens, and tokens into vectors. The vectors are looked up here and not in the graph,
// where each of the steps would be a pass over memory.
type lexicon struct {
	*tokenizer.Spanner
	clauseEnds []uint32

	// The table has a row of signed bytes for each token, one for no pair, and one for each common pair of tokens.
	table  []byte
	scales []float32 // of each row
	pairs  map[uint32]uint32
	noPair uint32
}

func newLexicon(vocabulary string, c config, weights map[string]safetensors.Tensor) (l lexicon, err error) {
	if l.Spanner, err = tokenizer.NewSpanner(vocabulary); err != nil {
		return l, err
	}
	for _, mark := range c.ClauseEnds {
		if id, ok := l.ID(mark); ok {
			l.clauseEnds = append(l.clauseEnds, id)
		}
	}
	table, tableErr := weights["vectors"].Bytes()
	scales, scalesErr := weights["scales"].Floats(0, weights["scales"].Len())
	keys, keysErr := weights["pair_keys"].Bytes()
	if err := errors.Join(tableErr, scalesErr, keysErr); err != nil {
		return l, fmt.Errorf("read the vectors: %w", err)
	}
	count := len(keys) / 4
	l.table, l.scales, l.noPair = table, scales, uint32(len(scales)-count-1)
	l.pairs = make(map[uint32]uint32, count)
	for i := range count {
		l.pairs[binary.LittleEndian.Uint32(keys[4*i:])] = l.noPair + 1 + uint32(i)
	}
	return l, nil
}

// lookUp writes the vectors of one text's tokens. Each is the token's own plus that of its pair with the token before.
func (l *lexicon) lookUp(ids []uint32, vectors []float32) {
	before := l.Last
	for i, id := range ids {
		pair, ok := l.pairs[before<<16|id]
		if !ok {
			pair = l.noPair
		}
		a, b := (*[width]byte)(l.table[id*width:]), (*[width]byte)(l.table[pair*width:])
		aScale, bScale := l.scales[id], l.scales[pair]
		vector := (*[width]float32)(vectors[i*width:])
		for j := range vector {
			vector[j] = aScale*float32(int8(a[j])) + bScale*float32(int8(b[j]))
		}
		before = id
	}
}

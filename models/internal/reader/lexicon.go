package reader

import (
	"encoding/binary"
	"fmt"

	"sentistream/models/internal/lookup"
	"sentistream/models/internal/safetensors"
	"sentistream/models/internal/tokenizer"
)

// A lexicon turns a text into rows of the network's table of vectors. The table has a row for each token, one for no
// pair, and one for each common pair of tokens.
type lexicon struct {
	*tokenizer.Spanner
	clauseEnds []uint32
	pairs      *lookup.Table
	noPair     int64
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
	keys, err := weights["pair_keys"].Bytes()
	if err != nil {
		return l, fmt.Errorf("read the pairs of tokens: %w", err)
	}
	count := len(keys) / 4
	l.pairs, l.noPair = lookup.New(count), int64(weights["scales"].Len()-count-1)
	for i := range count {
		l.pairs.Add(uint64(binary.LittleEndian.Uint32(keys[4*i:])), uint32(l.noPair)+1+uint32(i))
	}
	return l, nil
}

// pairKey stands for a token and the token before it.
func pairKey(before, id uint32) uint64 { return uint64(before<<16 | id) }

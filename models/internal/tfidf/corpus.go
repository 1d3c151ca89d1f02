package tfidf

import (
	"cmp"
	"math"
	"slices"
)

// A Corpus is training text as counted terms, at 5 bytes for each distinct term of each review.
type Corpus struct {
	Features
	documents []document
	frequency map[uint32]uint32 // in how many documents each term stands
	bag       bag
	// Documents share these, a chunk at a time, so that growing copies nothing.
	terms  []uint32
	counts []uint8
}

type document struct {
	terms  []uint32 // hashes, until numberTerms makes them indexes
	counts []uint8
	class  int
	norm   float32 // 1 over the length of its TF-IDF vector
}

// Add takes a cleaned text.
func (c *Corpus) Add(text string, class int) {
	const chunk = 1 << 20
	c.fill(&c.bag, text)
	n := len(c.bag.terms)
	if len(c.terms) < n {
		c.terms = make([]uint32, chunk)
		c.counts = make([]uint8, chunk)
	}
	if c.frequency == nil {
		c.frequency = map[uint32]uint32{}
	}
	d := document{terms: c.terms[:n], counts: c.counts[:n], class: class}
	for i, t := range c.bag.terms {
		d.terms[i] = t.hash
		d.counts[i] = t.cappedCount()
		c.frequency[t.hash]++
	}
	c.documents = append(c.documents, d)
	c.terms = c.terms[n:]
	c.counts = c.counts[n:]
}

// numberTerms keeps the commonest terms that stand in two documents or more, and rewrites the documents with their
// indexes.
func (c *Corpus) numberTerms(most int) []entry {
	type counted struct{ hash, documents uint32 }
	var common []counted
	for hash, documents := range c.frequency {
		if documents >= 2 {
			common = append(common, counted{hash, documents})
		}
	}
	slices.SortFunc(common, func(a, b counted) int {
		return cmp.Or(cmp.Compare(b.documents, a.documents), cmp.Compare(a.hash, b.hash))
	})
	common = common[:min(len(common), most)]
	c.frequency = nil
	entries := make([]entry, len(common))
	index := make(map[uint32]uint32, len(common))
	for i, t := range common {
		idf := 1 + math.Log(float64(1+len(c.documents))/float64(1+t.documents))
		entries[i] = entry{Hash: t.hash, IDF: uint8(min(math.Round(idf/idfStep), math.MaxUint8))}
		index[t.hash] = uint32(i)
	}
	for i := range c.documents {
		d := &c.documents[i]
		kept := 0
		squares := float32(0)
		for j, hash := range d.terms {
			if at, ok := index[hash]; ok {
				x := sublinear[d.counts[j]] * float32(entries[at].IDF)
				d.terms[kept] = at
				d.counts[kept] = d.counts[j]
				squares += x * x
				kept++
			}
		}
		d.terms = d.terms[:kept]
		d.counts = d.counts[:kept]
		d.norm = inverseLength(squares)
	}
	return entries
}

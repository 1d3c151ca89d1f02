package tfidf

import (
	"context"
	"math"
	"slices"

	"sentistream/models/internal/calibration"
	"sentistream/models/internal/cart"
	"sentistream/models/internal/modelfile"
)

// treeTerms is far fewer than a linear model's: a rare term cannot fill a leaf.
const treeTerms = 50_000

// A Tree is a decision tree whose features are the hashes of terms. It is safe for concurrent use.
type Tree struct {
	Classes     []string                `json:"classes"`
	Calibration calibration.Calibration `json:"calibration"`
	Nodes       cart.Tree               `json:"nodes"`
	vocabulary
}

// TrainTree uses the corpus up. The tree is not calibrated yet.
func TrainTree(ctx context.Context, c *Corpus, classes []string, o cart.Options) (*Tree, error) {
	entries := c.numberTerms(treeTerms)
	columns := make([]cart.Column, len(entries))
	rows := make([]int, len(c.documents))
	for i, e := range entries {
		columns[i].Feature = e.Hash
	}
	for row, d := range c.documents {
		rows[row] = d.class
		for j, at := range d.terms {
			value := sublinear[d.counts[j]] * float32(entries[at].IDF) * d.norm
			columns[at].Cells = append(columns[at].Cells, cart.Cell{Row: int32(row), Value: value})
		}
	}
	c.documents = nil
	nodes, err := cart.Grow(ctx, columns, rows, o)
	t := &Tree{Classes: classes, Calibration: calibration.None, Nodes: nodes}
	t.index(entries)
	return t, err
}

// Read takes a cleaned text.
func (t *Tree) Read(text string) Reading {
	b := bags.Get().(*bag)
	defer bags.Put(b)
	b.fill(text)
	var squares float32
	for _, term := range b.terms {
		x := sublinear[term.cappedCount()] * float32(t.slot(term.hash).IDF)
		squares += x * x
	}
	r := Reading{Words: b.words}
	norm := inverseLength(squares)
	shares := t.Nodes.Shares(func(hash uint32) float32 {
		if at := slices.IndexFunc(b.terms, func(term term) bool { return term.hash == hash }); at >= 0 {
			return sublinear[b.terms[at].cappedCount()] * float32(t.slot(hash).IDF) * norm
		}
		return 0
	})
	for class, share := range shares {
		r.Logits[class] = float32(math.Log(float64(share)))
	}
	return r
}

// Marshal returns the model's file.
func (t *Tree) Marshal() ([]byte, error) { return modelfile.Marshal(modelfile.Tree, t, t.encode(0)) }

// UnmarshalTree reads a file.
func UnmarshalTree(data []byte) (*Tree, error) {
	t := new(Tree)
	body, err := modelfile.Unmarshal(data, t)
	if err != nil {
		return nil, err
	} else if len(t.Classes) > MaxClasses || !t.Nodes.Sound(len(t.Classes)) {
		return nil, modelfile.ErrDamaged
	}
	return t, t.decode(body, 0)
}

// Package cart grows a classification tree by Gini impurity, over sparse features that are never negative.
package cart

import (
	"cmp"
	"context"
	"slices"
)

// Options say how far a tree grows.
type Options struct {
	MaxDepth int
	// MinLeaf is the fewest rows in a leaf.
	MinLeaf int
	// Weights holds what a row of each class counts for. There are at most three classes.
	Weights []float64
}

// A Column holds the values of one feature that are not 0.
type Column struct {
	Feature uint32
	Cells   []Cell
}

// A Cell is one row's value.
type Cell struct {
	Row   int32
	Value float32
}

// A Tree has its root first, and each child after its parent.
type Tree []Node

// A Node is a leaf if it has Shares, and otherwise a question.
type Node struct {
	Feature   uint32  `json:"feature,omitempty"`
	Threshold float32 `json:"threshold,omitempty"`
	// Below is the node for values up to the threshold. The next one is for the rest.
	Below  int       `json:"below,omitempty"`
	Shares []float32 `json:"shares,omitempty"`
}

// Shares returns how likely each class is for a row. None is 0.
func (t Tree) Shares(value func(feature uint32) float32) []float32 {
	n := &t[0]
	for n.Shares == nil {
		n = &t[n.child(value(n.Feature))]
	}
	return n.Shares
}

func (n *Node) child(value float32) int {
	if value > n.Threshold {
		return n.Below + 1
	}
	return n.Below
}

// Sound reports whether every path ends in a leaf of that many classes.
func (t Tree) Sound(classes int) bool {
	for i, n := range t {
		if n.Shares == nil && (n.Below <= i || n.Below >= len(t)-1) || n.Shares != nil && len(n.Shares) != classes {
			return false
		}
	}
	return len(t) > 0
}

// A crowd is some rows, by the weight of each class.
type crowd struct {
	rows    int
	weights [3]float64
}

func (c *crowd) add(class int, weight float64) { c.rows++; c.weights[class] += weight }

// purity is the crowd's weight times 1 less its Gini impurity.
func (c *crowd) purity() float64 {
	w := c.weights
	return (w[0]*w[0] + w[1]*w[1] + w[2]*w[2]) / (w[0] + w[1] + w[2])
}

// shares counts half a row more of each class, so that a small leaf is not certain.
func (c *crowd) shares(weights []float64) (shares []float32) {
	total := 0.0
	for class, w := range weights {
		total += c.weights[class] + w/2
	}
	for class, w := range weights {
		shares = append(shares, float32((c.weights[class]+w/2)/total))
	}
	return shares
}

// A search looks for the best split of one node, while a column goes by from its highest value down.
type search struct {
	all, above crowd
	last       float32
	best       float64
	column     *Column // of the best split, if any is better than none
	threshold  float32
}

func (s *search) consider(column *Column, next float32, minLeaf int) {
	if s.above.rows < minLeaf || s.all.rows-s.above.rows < minLeaf || next == s.last {
		return
	}
	below := s.all
	for class, w := range s.above.weights {
		below.weights[class] -= w
	}
	const rounding = 1e-7
	if purity := s.above.purity() + below.purity(); purity > s.best+rounding {
		s.best = purity
		s.column = column
		s.threshold = (s.last + next) / 2
		if s.threshold == s.last { // no float lies between them
			s.threshold = next
		}
	}
}

// Grow uses the columns up. It splits all nodes of one depth in one pass over them.
func Grow(ctx context.Context, columns []Column, classes []int, o Options) (Tree, error) {
	for _, c := range columns {
		slices.SortFunc(c.Cells, func(a, b Cell) int { return cmp.Compare(b.Value, a.Value) })
	}
	g := &grower{Options: o, tree: Tree{{}}, classes: classes, nodeOf: make([]int32, len(classes))}
	for depth := 0; g.first < len(g.tree); depth++ {
		if err := context.Cause(ctx); err != nil {
			return nil, err
		}
		g.count()
		for i := 0; i < len(columns) && depth < o.MaxDepth; i++ {
			g.scan(&columns[i])
		}
		g.split()
	}
	return g.tree, nil
}

type grower struct {
	Options
	tree     Tree
	classes  []int
	nodeOf   []int32
	first    int      // the nodes from here on are of the present depth
	searches []search // one for each of those
}

// searchOf returns nil for a row that has reached its leaf.
func (g *grower) searchOf(row int32) *search {
	if at := int(g.nodeOf[row]) - g.first; at >= 0 {
		return &g.searches[at]
	}
	return nil
}

func (g *grower) count() {
	g.searches = make([]search, len(g.tree)-g.first)
	for row, class := range g.classes {
		if s := g.searchOf(int32(row)); s != nil {
			s.all.add(class, g.Weights[class])
			s.best = s.all.purity()
		}
	}
}

func (g *grower) scan(column *Column) {
	column.Cells = slices.DeleteFunc(column.Cells, func(c Cell) bool { return g.searchOf(c.Row) == nil })
	for _, c := range column.Cells {
		s := g.searchOf(c.Row)
		class := g.classes[c.Row]
		s.consider(column, c.Value, g.MinLeaf)
		s.above.add(class, g.Weights[class])
		s.last = c.Value
	}
	for _, c := range column.Cells {
		s := g.searchOf(c.Row)
		s.consider(column, 0, g.MinLeaf)
		s.above = crowd{}
	}
}

func (g *grower) split() {
	next := len(g.tree)
	moved := slices.Clone(g.nodeOf)
	for i, s := range g.searches {
		at := g.first + i
		if s.column == nil {
			g.tree[at].Shares = s.all.shares(g.Weights)
			continue
		}
		g.tree[at] = Node{Feature: s.column.Feature, Threshold: s.threshold, Below: len(g.tree)}
		g.tree = append(g.tree, Node{}, Node{})
		for _, c := range s.column.Cells {
			if int(g.nodeOf[c.Row]) == at {
				moved[c.Row] = int32(g.tree[at].child(c.Value))
			}
		}
	}
	for row, at := range moved {
		if below := g.tree[at].Below; below > 0 { // the feature is 0 in this row
			moved[row] = int32(below)
		}
	}
	g.first, g.nodeOf = next, moved
}

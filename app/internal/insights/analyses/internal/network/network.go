// Package network analyses a graph of millions of nodes, held in two arrays. gonum's graphs keep a map for each node,
// which at that size takes gigabytes.
package network

import "math"

// An Edge joins two nodes, which are numbered from 0.
type Edge struct{ From, To int32 }

// A Graph lists the neighbours of each node.
type Graph struct{ starts, neighbours []int32 }

// New makes a graph of distinct edges. Unless it is directed, each also runs backwards.
func New(nodes int, edges []Edge, directed bool) Graph {
	each := func(visit func(from, to int32)) {
		for _, e := range edges {
			visit(e.From, e.To)
			if !directed {
				visit(e.To, e.From)
			}
		}
	}
	// starts[n+1] first counts up to where n's list starts, and ends up where the next one's does.
	starts := make([]int32, nodes+2)
	each(func(from, _ int32) { starts[from+2]++ })
	for n := range nodes {
		starts[n+2] += starts[n+1]
	}
	neighbours := make([]int32, starts[nodes+1])
	each(func(from, to int32) {
		neighbours[starts[from+1]] = to
		starts[from+1]++
	})
	return Graph{starts[:nodes+1], neighbours}
}

// Len is the number of nodes.
func (g Graph) Len() int { return len(g.starts) - 1 }

// Neighbours are the nodes that a node's edges lead to.
func (g Graph) Neighbours(node int32) []int32 { return g.neighbours[g.starts[node]:g.starts[node+1]] }

// PageRank is the share of its time that a random walk spends at each node. It starts again at any node
// with the probability reset, and from a node that leads nowhere.
func (g Graph) PageRank(reset float64) []float64 {
	const tolerance, mostRounds = 1e-9, 200 // at a reset of 0.15 it takes at most 130
	n := float64(g.Len())
	ranks := make([]float64, g.Len())
	next := make([]float64, g.Len())
	for round, change := 0, 1.0; change > tolerance && round < mostRounds; round++ {
		clear(next)
		jumping := 1.0
		for node, rank := range ranks {
			neighbours := g.Neighbours(int32(node))
			share := (1 - reset) * rank / float64(len(neighbours))
			for _, to := range neighbours {
				next[to] += share
				jumping -= share
			}
		}
		change = 0
		for node := range next {
			next[node] += jumping / n
			change += math.Abs(next[node] - ranks[node])
		}
		ranks, next = next, ranks
	}
	return ranks
}

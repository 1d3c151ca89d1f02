package network

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

const maxRounds = 50

// Communities numbers each node's community from 0, the largest first, by label propagation on an undirected graph.
// Nodes take their turns in random order: all at once, the two sides of a bipartite graph would swap labels for ever.
func (g Graph) Communities(seed uint64) []int32 {
	random := rand.New(rand.NewPCG(seed, 0))
	labels := numbers(g.Len())
	votes := make([]int32, g.Len())
	order := numbers(g.Len())
	var best []int32
	for round, changed := 0, true; changed && round < maxRounds; round++ {
		changed = false
		random.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
		for _, node := range order {
			most := int32(0)
			for _, neighbour := range g.Neighbours(node) {
				label := labels[neighbour]
				votes[label]++
				if votes[label] > most {
					most, best = votes[label], best[:0]
				}
				if votes[label] == most {
					best = append(best, label)
				}
			}
			if votes[labels[node]] < most {
				labels[node] = best[random.IntN(len(best))]
				changed = true
			}
			for _, neighbour := range g.Neighbours(node) {
				votes[labels[neighbour]] = 0
			}
		}
	}
	return bySize(labels)
}

func bySize(labels []int32) []int32 {
	sizes := make([]int32, len(labels))
	order := numbers(len(labels))
	place := make([]int32, len(labels))
	for _, label := range labels {
		sizes[label]++
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Or(cmp.Compare(sizes[b], sizes[a]), cmp.Compare(a, b)) })
	for i, label := range order {
		place[label] = int32(i)
	}
	for node, label := range labels {
		labels[node] = place[label]
	}
	return labels
}

func numbers(n int) []int32 {
	all := make([]int32, n)
	for i := range all {
		all[i] = int32(i)
	}
	return all
}

package analyses

import (
	"cmp"
	"maps"
	"slices"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/insights/analyses/internal/network"
)

const drawnCommunities, drawnProducts, drawnReviewers = 6, 8, 60

// A Drawing shows a part of each of the six largest communities: its products of highest PageRank, and
// the reviewers who join most of those that are drawn.
type Drawing struct {
	Nodes []Node  `json:"nodes"`
	Edges [][]int `json:"edges" doc:"A reviewer and a product, each by its place in nodes."`
}

// A Node is a product, or a reviewer if it has no product_id.
type Node struct {
	insights.Named
	Community int     `json:"community"`
	Degree    int     `json:"degree" doc:"In the whole graph."`
	X         float32 `json:"x"      doc:"From 0 to 1, like y."`
	Y         float32 `json:"y"`
}

// draw takes the products in order of rank.
func (g *reviewGraph) draw(products []int32, seed uint64) (d Drawing) {
	products = g.firstOfEach(products, drawnProducts)
	links := map[int32]int{}
	for _, product := range products {
		for _, reviewer := range g.Neighbours(product) {
			links[reviewer]++
		}
	}
	joining := slices.SortedFunc(maps.Keys(links),
		func(a, b int32) int { return cmp.Or(links[b]-links[a], cmp.Compare(a, b)) })
	nodes := slices.Concat(products, g.firstOfEach(joining, drawnReviewers))

	var edges []network.Edge
	d.Edges = [][]int{}
	for i := len(products); i < len(nodes); i++ {
		for _, product := range g.Neighbours(nodes[i]) {
			if j := slices.Index(products, product); j >= 0 {
				edges = append(edges, network.Edge{From: int32(i), To: int32(j)})
				d.Edges = append(d.Edges, []int{i, j})
			}
		}
	}
	for i, place := range network.New(len(nodes), edges, false).Layout(seed) {
		n := Node{
			Community: int(g.communities[nodes[i]]) + 1,
			Degree:    g.degree(nodes[i]),
			X:         float32(place.X),
			Y:         float32(place.Y),
		}
		if g.isProduct(nodes[i]) {
			n.ID = g.ids[nodes[i]]
		}
		d.Nodes = append(d.Nodes, n)
	}
	return d
}

// firstOfEach keeps the first n nodes of each community that is drawn.
func (g *reviewGraph) firstOfEach(nodes []int32, n int) (kept []int32) {
	var taken [drawnCommunities]int
	for _, node := range nodes {
		if c := g.communities[node]; c < drawnCommunities && taken[c] < n {
			taken[c]++
			kept = append(kept, node)
		}
	}
	return kept
}

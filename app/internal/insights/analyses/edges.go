package analyses

import (
	"context"
	"slices"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/insights/analyses/internal/network"
	"sentistream/internal/database"
	"sentistream/internal/query"
)

// A reviewGraph has an edge from each reviewer to each product that they reviewed. Its nodes are the reviewers, and
// then the products.
type reviewGraph struct {
	network.Graph // undirected
	edges         []network.Edge
	ids           []string
	// reviews and scores are each reviewer's count and sum.
	reviews []uint32
	scores  []float64

	ranks       []float64
	communities []int32
}

func (g *reviewGraph) isProduct(node int32) bool { return int(node) >= len(g.reviews) }
func (g *reviewGraph) degree(node int32) int     { return len(g.Neighbours(node)) }

// products lists their nodes.
func (g *reviewGraph) products() (nodes []int32) {
	for node := len(g.reviews); node < g.Len(); node++ {
		nodes = append(nodes, int32(node))
	}
	return nodes
}

type edgeRow struct {
	User    string  `ch:"user_id"`
	Product string  `ch:"product_id"`
	Score   float32 `ch:"score"`
}

// readGraph takes the reviews in order, so that reviewers need no map, and a seed always gives the same result.
func readGraph(ctx context.Context, db *database.DB, s insights.Filter) (*reviewGraph, error) {
	g := new(reviewGraph)
	numbers := map[string]int32{}
	var products []string
	for row, err := range query.Stream[edgeRow](ctx, db, statement("edges"), s.Params()) {
		if err != nil {
			return nil, err
		}
		if len(g.ids) == 0 || row.User != g.ids[len(g.ids)-1] {
			g.ids = append(g.ids, row.User)
			g.reviews = append(g.reviews, 0)
			g.scores = append(g.scores, 0)
		}
		number, seen := numbers[row.Product]
		if !seen {
			number = int32(len(products))
			numbers[row.Product] = number
			products = append(products, row.Product)
		}
		e := network.Edge{From: int32(len(g.ids) - 1), To: number}
		g.reviews[e.From]++
		g.scores[e.From] += float64(row.Score)
		if len(g.edges) == 0 || e != g.edges[len(g.edges)-1] {
			g.edges = append(g.edges, e)
		}
	}
	for i := range g.edges {
		g.edges[i].To += int32(len(g.ids))
	}
	g.ids = append(g.ids, products...)
	g.Graph = network.New(len(g.ids), g.edges, false)
	return g, nil
}

// store writes the nodes, a part at a time.
func (g *reviewGraph) store(ctx context.Context, d draft) error {
	const part = 200_000
	for from := 0; from < g.Len(); from += part {
		to := min(from+part, g.Len())
		var isProduct []bool
		var degrees, communities []uint32
		for node := int32(from); node < int32(to); node++ {
			isProduct = append(isProduct, g.isProduct(node))
			degrees = append(degrees, uint32(g.degree(node)))
			communities = append(communities, uint32(g.communities[node]+1))
		}
		if err := insertWithQuorum(ctx, d.db, "graph_rows (analysis, run_id, is_product, id, degree, pagerank, community)",
			slices.Repeat([]string{d.analysis}, to-from), slices.Repeat([]uint64{d.id}, to-from),
			isProduct, g.ids[from:to], degrees, g.ranks[from:to], communities); err != nil {
			return err
		}
	}
	return nil
}

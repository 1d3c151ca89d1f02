package analyses

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/insights/analyses/internal/network"
	"sentistream/internal/database"
	"sentistream/internal/query"
)

const (
	pageRankReset = 0.15
	// maxGraphReviews bounds the memory: the whole graph is held in it.
	maxGraphReviews = 20_000_000
)

// A GraphQuery analyses who reviewed what.
type GraphQuery struct {
	insights.Filter
	Seed uint64
	// Undirected lets rank flow back from a product to its reviewers, and so on to their other products.
	Undirected bool
	// Limit is how many products and communities to list.
	Limit int
}

// Validate says what is wrong with the query.
func (q GraphQuery) Validate() error {
	return cmp.Or(q.Filter.Validate(), insights.Page{Limit: q.Limit}.Validate())
}

// A Graph has an edge from each reviewer to each product that they reviewed. Only its drawing is of a sample.
type Graph struct {
	Run
	Seed            uint64      `json:"seed"`
	Undirected      bool        `json:"undirected"`
	Reviews         uint64      `json:"reviews"  doc:"Those with both a user_id and a product_id."`
	LeftOut         uint64      `json:"left_out" doc:"Those without."`
	Reviewers       int         `json:"reviewers"`
	Products        int         `json:"products"`
	Edges           int         `json:"edges"`
	ReviewerDegrees []Degree    `json:"reviewer_degrees" doc:"How many reviewers have each number of products."`
	ProductDegrees  []Degree    `json:"product_degrees"  doc:"How many products have each number of reviewers."`
	Influential     []Influence `json:"influential"      doc:"The products of highest PageRank."`
	CommunityCount  int         `json:"community_count"`
	Communities     []Community `json:"communities" doc:"The largest, numbered from 1 by their size."`
	Drawing         Drawing     `json:"drawing"`
}

// A Degree counts the nodes that have so many edges.
type Degree struct {
	Degree int `json:"degree"`
	Nodes  int `json:"nodes"`
}

// An Influence is a product's place in the graph.
type Influence struct {
	insights.Named
	PageRank  float64 `json:"pagerank" doc:"Those of all reviewers and products sum to 1."`
	Reviewers int     `json:"reviewers"`
	Community int     `json:"community"`
}

// A Community is reviewers and products that have more to do with each other than with the rest.
type Community struct {
	Community  int            `json:"community"`
	Reviewers  int            `json:"reviewers"`
	Products   int            `json:"products"`
	Reviews    uint64         `json:"reviews"     doc:"By its reviewers."`
	MeanScore  *float64       `json:"mean_score"  doc:"Of those."`
	TopProduct insights.Named `json:"top_product" doc:"Of its products, the one of highest PageRank."`
}

// AnalyseGraph puts every node of the scope in the views product_nodes and reviewer_nodes.
func AnalyseGraph(ctx context.Context, db *database.DB, q GraphQuery) (r Graph, err error) {
	if err := q.Validate(); err != nil {
		return r, err
	}
	d, err := begin(ctx, db, "graph", "graph_rows", q.Filter)
	if err != nil {
		return r, err
	}
	r = Graph{Run: d.Run, Seed: q.Seed, Undirected: q.Undirected}
	tell(ctx, "reading who reviewed what", 0)
	if r.Reviews, r.LeftOut, err = countLinked(ctx, db, q.Filter); err != nil {
		return r, err
	}
	g, err := readGraph(ctx, db, q.Filter)
	if err != nil || g.Len() == 0 {
		return r, cmp.Or(err, errNoReviews)
	}
	tell(ctx, "ranking products and finding communities", 0.3)
	g.ranks = network.New(g.Len(), g.edges, !q.Undirected).PageRank(pageRankReset)
	g.communities = g.Communities(q.Seed)
	r.sumUp(g, q.Limit)
	if err := r.name(ctx, db); err != nil {
		return r, err
	}
	tell(ctx, "storing the result", 0.8)
	if err := g.store(ctx, d); err != nil {
		return r, err
	}
	return r, d.finish(ctx, "", r)
}

func countLinked(ctx context.Context, db *database.DB, s insights.Filter) (linked, others uint64, err error) {
	n, err := query.Row[struct {
		Reviews uint64 `ch:"reviews"`
		Linked  uint64 `ch:"linked"`
	}](ctx, db, statement("edge_counts"), s.Params())
	switch {
	case n.Reviews > 0 && n.Linked == 0:
		err = UnfitError("none of these reviews has both a reviewer and a product; " +
			"if their file has them, name the columns with --column user=NAME and --column product=NAME")
	case n.Linked > maxGraphReviews:
		err = UnfitError(fmt.Sprintf("%d reviews are over the graph's limit of %d; choose fewer with --from and --to",
			n.Linked, maxGraphReviews))
	}
	return n.Linked, n.Reviews - n.Linked, err
}

func (r *Graph) sumUp(g *reviewGraph, limit int) {
	products := g.products()
	slices.SortFunc(products, func(a, b int32) int {
		return cmp.Or(cmp.Compare(g.ranks[b], g.ranks[a]), cmp.Compare(g.ids[a], g.ids[b]))
	})
	r.Reviewers = len(g.reviews)
	r.Products = len(products)
	r.Edges = len(g.edges)
	r.ReviewerDegrees = g.degrees(0, r.Reviewers)
	r.ProductDegrees = g.degrees(r.Reviewers, g.Len())
	r.Influential = query.Column(products[:min(len(products), limit)], func(node int32) Influence {
		return Influence{insights.Named{ID: g.ids[node]}, g.ranks[node], g.degree(node), int(g.communities[node]) + 1}
	})

	r.CommunityCount = int(slices.Max(g.communities)) + 1
	r.Communities = make([]Community, min(r.CommunityCount, limit))
	scores := make([]float64, len(r.Communities))
	for reviewer, reviews := range g.reviews {
		if i := int(g.communities[reviewer]); i < limit {
			r.Communities[i].Reviewers++
			r.Communities[i].Reviews += uint64(reviews)
			scores[i] += g.scores[reviewer]
		}
	}
	for _, product := range products {
		if i := int(g.communities[product]); i < limit {
			r.Communities[i].Products++
			r.Communities[i].TopProduct.ID = cmp.Or(r.Communities[i].TopProduct.ID, g.ids[product])
		}
	}
	for i := range r.Communities {
		r.Communities[i].Community, r.Communities[i].MeanScore = i+1, unlessNaN(scores[i]/float64(r.Communities[i].Reviews))
	}
	r.Drawing = g.draw(products, r.Seed)
}

func (g *reviewGraph) degrees(from, to int) []Degree {
	nodes := map[int]int{}
	for node := from; node < to; node++ {
		nodes[g.degree(int32(node))]++
	}
	return query.Column(slices.Sorted(maps.Keys(nodes)), func(degree int) Degree { return Degree{degree, nodes[degree]} })
}

func (r *Graph) name(ctx context.Context, db *database.DB) error {
	var products []*insights.Named
	for i := range r.Influential {
		products = append(products, &r.Influential[i].Named)
	}
	for i := range r.Communities {
		products = append(products, &r.Communities[i].TopProduct)
	}
	for i := range r.Drawing.Nodes {
		products = append(products, &r.Drawing.Nodes[i].Named)
	}
	return insights.Name(ctx, db, products, func(p **insights.Named) (string, *string) { return (*p).ID, &(*p).Title })
}

// LastGraph returns what AnalyseGraph last did, or ErrNotRun.
func LastGraph(ctx context.Context, db *database.DB) (Graph, error) {
	return lastReport[Graph](ctx, db, "graph")
}

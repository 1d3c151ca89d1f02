package cli

import (
	"context"
	"fmt"
	"io"
	"math/bits"

	"github.com/spf13/cobra"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/questions"
	"sentistream/internal/database"
)

func (a *app) graphCommand() *cobra.Command {
	q := new(insights.GraphQuery)
	cmd := &cobra.Command{
		Use: questions.Graph.Name, Short: "Find the influential products and the communities, from who reviewed what",
		Long:    "Every node is stored in the views product_nodes and reviewer_nodes. The dashboard draws the largest communities.",
		Example: "  sentistream insights graph\n  sentistream insights graph --undirected --from 2026-01-01 --limit 50",
	}
	questions.ScopeFlags(cmd.Flags(), &q.Scope)
	cmd.Flags().Uint64Var(&q.Seed, "seed", 1, "fixes the communities and their drawing")
	cmd.Flags().BoolVar(&q.Undirected, "undirected", false, "let PageRank also flow back from products to their reviewers")
	cmd.Flags().IntVar(&q.Limit, "limit", 10, "products and communities to list, up to 1000")
	return answer(a, func() error { return q.Validate() }, func(ctx context.Context, db *database.DB) (insights.Graph, error) {
		return insights.AnalyseGraph(ctx, db, *q)
	}, printGraph, cmd)
}

func printGraph(w io.Writer, g insights.Graph) {
	fmt.Fprintf(w, "%d reviewers, %d products and %d edges, in %d communities.\n", g.Reviewers, g.Products, g.Edges, g.CommunityCount)
	if g.LeftOut > 0 {
		fmt.Fprintf(w, "%d reviews are left out, as they lack a reviewer or a product.\n", g.LeftOut)
	}
	printDegrees(w, g)
	aligned(w, func(w io.Writer) {
		fmt.Fprintln(w, "\nPageRank\treviewers\tcommunity\tproduct")
		for _, p := range g.Influential {
			fmt.Fprintf(w, "%8.6f\t%9d\t%9d\t%s\n", p.PageRank, p.Reviewers, p.Community, productName(p.Named, 70))
		}
		fmt.Fprintln(w, "\ncommunity\treviewers\tproducts\tscore\tleading product")
		for _, c := range g.Communities {
			fmt.Fprintf(w, "%9d\t%9d\t%8d\t%5s\t%s\n", c.Community, c.Reviewers, c.Products, orDash("%.2f", c.MeanScore), productName(c.TopProduct, 60))
		}
	})
}

// printDegrees counts them by powers of two.
func printDegrees(w io.Writer, g insights.Graph) {
	var nodes [32][2]int
	for side, degrees := range [][]insights.Degree{g.ReviewerDegrees, g.ProductDegrees} {
		for _, d := range degrees {
			nodes[bits.Len(uint(d.Degree))-1][side] += d.Nodes
		}
	}
	fmt.Fprintf(w, "\n%11s  %9s  %8s\n", "edges, from", "reviewers", "products")
	for power, n := range nodes {
		if n[0]+n[1] > 0 {
			fmt.Fprintf(w, "%11d  %9d  %8d\n", 1<<power, n[0], n[1])
		}
	}
}

package cli

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/output"
	"sentistream/app/internal/questions"
	"sentistream/internal/database"
)

func (a *app) segmentsCommand() *cobra.Command {
	q := new(insights.SegmentQuery)
	cmd := &cobra.Command{
		Use: questions.Segments.Name, Short: "Find the kinds of review, with K-Means",
		Long: `It goes by stars, helpful votes, level and length, and by the product's price, length of title and number of ratings.
Each review's segment is stored in the view review_segments.`,
		Example: "  sentistream insights segments\n  sentistream insights segments --k 5 --verified-only",
	}
	questions.ScopeFlags(cmd.Flags(), &q.Scope)
	cmd.Flags().IntVar(&q.K, "k", 0, "how many segments, 2 to 10 (default: the number with the best silhouette)")
	cmd.Flags().Uint64Var(&q.Seed, "seed", 1, "fixes the sample and the first centres")
	return answer(a, func() error { return q.Validate() }, func(ctx context.Context, db *database.DB) (insights.Segments, error) {
		return insights.FindSegments(ctx, db, *q)
	}, printSegments, cmd)
}

func printSegments(w io.Writer, s insights.Segments) {
	fmt.Fprintf(w, "%d reviews in %d segments.\n", s.Reviews, s.K)
	if uint64(s.SilhouetteSample) < s.Reviews {
		fmt.Fprintf(w, "The centres, inertia and components come from a sample of %d, and the silhouette from one of %d.\n", s.Sample, s.SilhouetteSample)
	}
	var unused []string
	for _, f := range s.Features {
		if !f.Used {
			unused = append(unused, f.Name)
		}
	}
	if len(unused) > 0 {
		fmt.Fprintf(w, "Left out, as they are unknown or all alike: %s. Those of a product come from a catalogue: run --products FILE.\n", strings.Join(unused, ", "))
	}
	fmt.Fprintf(w, "\n%2s  %10s  %10s\n", "k", "silhouette", "inertia")
	for _, t := range s.Trials {
		fmt.Fprintf(w, "%2d  %10.3f  %10.0f\n", t.K, t.Silhouette, t.Inertia)
	}
	fmt.Fprint(w, "\nVariance explained by each principal component:")
	for _, c := range s.Components {
		fmt.Fprintf(w, " %.0f%%", 100*c.Explained)
	}
	fmt.Fprint(w, "\n\n")
	printSegmentMeans(w, s)
	for _, segment := range s.Segments {
		fmt.Fprintf(w, "\nSegment %d, %s of reviews: %s\n", segment.Segment, percent(segment.Reviews, s.Reviews), segment.Profile)
		for _, p := range segment.TopProducts {
			fmt.Fprintf(w, "  %8d  product  %s\n", p.Reviews, productName(p.Named, 80))
		}
		for _, store := range segment.TopStores {
			fmt.Fprintf(w, "  %8d  store    %s\n", store.Reviews, output.Clip(store.Value, 80))
		}
	}
}

func printSegmentMeans(w io.Writer, s insights.Segments) {
	row := func(name, known string, cell func(insights.Segment) string) {
		fmt.Fprintf(w, "%-14s %6s", name, known)
		for _, segment := range s.Segments {
			fmt.Fprintf(w, " %10s", cell(segment))
		}
		fmt.Fprintln(w)
	}
	row("mean", "known", func(s insights.Segment) string { return fmt.Sprint("segment ", s.Segment) })
	for i, f := range s.Features {
		if f.Used {
			row(f.Name, fmt.Sprintf("%.0f%%", 100*f.Known), func(s insights.Segment) string { return orDash("%.1f", s.Means[i]) })
		}
	}
	row("reviews", "", func(s insights.Segment) string { return fmt.Sprint(s.Reviews) })
}

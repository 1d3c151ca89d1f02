package report

import (
	"cmp"
	"fmt"
	"io"
	"math/bits"
	"strings"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/insights/analyses"
	"sentistream/app/internal/output"
)

// Breakdown prints a page of groups, which starts at the offset.
func Breakdown(w io.Writer, b insights.Breakdown, offset int) {
	if len(b.Groups) == 0 {
		fmt.Fprintln(w, "No such reviews are stored.")
		return
	}
	aligned(w, func(w io.Writer) {
		fmt.Fprintf(w, "%s\tproducts\treviews\t%s\tscore\tstars\n", output.Line(b.By), levelHeadings)
		for _, g := range b.Groups {
			fmt.Fprintf(w, "%s\t%8d\t%7d\t%s\t%5.2f\t%5s\n", cmp.Or(output.Clip(g.Value, 32), "(unknown)"), g.Products,
				g.Reviews, levelCells(g.Levels, g.Reviews, g.Unscored), g.MeanScore, orDash("%.2f", g.MeanRating))
		}
	})
	switch {
	case b.Groups[0].Value != "" || offset > 0:
	case b.By == "topic":
		fmt.Fprintln(w, "\nTo find the topics: sentistream insights topics")
	default:
		fmt.Fprintln(w, "\nTo load a catalogue: sentistream run --products FILE")
	}
}

// Profile prints the distributions as bars.
func Profile(w io.Writer, p insights.Profile) {
	if p.Reviews == 0 {
		fmt.Fprintln(w, "No such reviews are stored.")
		return
	}
	fmt.Fprintf(w, "%d reviews of %d products, by %d known reviewers.\n", p.Reviews, p.Products, p.Reviewers)
	printBins(w, "missing", p.Missing, p.Reviews)
	for _, d := range p.Distributions {
		var known uint64
		for _, b := range d.Bins {
			known += b.Reviews
		}
		if d.Mean != nil {
			printBins(w, fmt.Sprintf("%s (mean %.2f)", d.Field, *d.Mean), d.Bins, known)
		}
	}
	var volume []insights.Bin
	for _, v := range p.Volume {
		volume = append(volume, insights.Bin{Value: p.By.Label(v.Start), Reviews: v.Reviews})
	}
	printBins(w, "volume by "+string(p.By), volume, p.Reviews)
}

func printBins(w io.Writer, heading string, bins []insights.Bin, total uint64) {
	const barWidth = 30
	fmt.Fprintf(w, "\n%s\n", heading)
	for _, b := range bins {
		bar := strings.Repeat("█", int((barWidth*b.Reviews+total/2)/total))
		fmt.Fprintln(w,
			strings.TrimRight(fmt.Sprintf("  %-17s %9d %7s  %s", b.Value, b.Reviews, percent(b.Reviews, total), bar), " "))
	}
}

// Topics prints a row for each topic.
func Topics(w io.Writer, t analyses.Topics) {
	fmt.Fprintf(w, "%s classified %d products that it had not seen.\n\n", output.Line(t.Model), t.Classified)
	aligned(w, func(w io.Writer) {
		fmt.Fprintf(w, "topic\tproducts\treviews\t%s\tscore\tmost reviewed\n", levelHeadings)
		for _, topic := range t.Topics {
			fmt.Fprintf(w, "%s\t%8d\t%7d\t%s\t%5s\t%s\n", output.Clip(topic.Topic, 32), topic.Products, topic.Reviews,
				levelCells(topic.Levels, topic.Reviews, topic.Unscored), orDash("%.2f", topic.MeanScore),
				productName(topic.TopProducts[0], 40))
		}
	})
}

// Segments prints how the segments were chosen, and then each segment.
func Segments(w io.Writer, s analyses.Segments) {
	fmt.Fprintf(w, "%d reviews in %d segments.\n", s.Reviews, s.K)
	if uint64(s.SilhouetteSample) < s.Reviews {
		fmt.Fprintf(w, "The centres, inertia and components come from a sample of %d, "+
			"and the silhouette from one of %d.\n", s.Sample, s.SilhouetteSample)
	}
	var unused []string
	for _, f := range s.Features {
		if !f.Used {
			unused = append(unused, f.Name)
		}
	}
	if len(unused) > 0 {
		fmt.Fprintf(w, "Left out, as they are unknown or all alike: %s. Those of a product come from a catalogue: "+
			"run --products FILE.\n", strings.Join(unused, ", "))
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
		fmt.Fprintf(w, "\nSegment %d, %s of reviews: %s\n",
			segment.Segment, percent(segment.Reviews, s.Reviews), segment.Profile)
		for _, p := range segment.TopProducts {
			fmt.Fprintf(w, "  %8d  product  %s\n", p.Reviews, productName(p.Named, 80))
		}
		for _, store := range segment.TopStores {
			fmt.Fprintf(w, "  %8d  store    %s\n", store.Reviews, output.Clip(store.Value, 80))
		}
	}
}

func printSegmentMeans(w io.Writer, s analyses.Segments) {
	row := func(name, known string, cell func(analyses.Segment) string) {
		fmt.Fprintf(w, "%-14s %6s", name, known)
		for _, segment := range s.Segments {
			fmt.Fprintf(w, " %10s", cell(segment))
		}
		fmt.Fprintln(w)
	}
	row("mean", "known", func(s analyses.Segment) string { return fmt.Sprint("segment ", s.Segment) })
	for i, f := range s.Features {
		if f.Used {
			row(f.Name, fmt.Sprintf("%.0f%%", 100*f.Known),
				func(s analyses.Segment) string { return orDash("%.1f", s.Means[i]) })
		}
	}
	row("reviews", "", func(s analyses.Segment) string { return fmt.Sprint(s.Reviews) })
}

// Graph prints the degrees, the influential products and the communities.
func Graph(w io.Writer, g analyses.Graph) {
	fmt.Fprintf(w, "%d reviewers, %d products and %d edges, in %d communities.\n",
		g.Reviewers, g.Products, g.Edges, g.CommunityCount)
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
			fmt.Fprintf(w, "%9d\t%9d\t%8d\t%5s\t%s\n",
				c.Community, c.Reviewers, c.Products, orDash("%.2f", c.MeanScore), productName(c.TopProduct, 60))
		}
	})
}

// printDegrees counts the nodes by their degree, in powers of two.
func printDegrees(w io.Writer, g analyses.Graph) {
	var nodes [32][2]int
	for side, degrees := range [][]analyses.Degree{g.ReviewerDegrees, g.ProductDegrees} {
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

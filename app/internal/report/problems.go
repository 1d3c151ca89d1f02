package report

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/output"
	"sentistream/internal/query"
)

// Problems prints a ranking, or all about one problem.
func Problems(w io.Writer, page insights.Problems) {
	if page.Unread > 0 {
		defer fmt.Fprintf(w, "\nAn earlier release stored %d of these reviews. `sentistream rescore` finds their problems.\n",
			page.Unread)
	}
	if len(page.Problems) == 0 {
		fmt.Fprintln(w, whyNoProblems(page))
		return
	}
	recent := "lately"
	if page.Since != nil {
		recent = "since " + page.Since.Format(time.DateOnly)
	}
	aligned(w, func(w io.Writer) {
		fmt.Fprintf(w, "problem\tkind\treviews\t share\tbefore\t%s\tfor example\n", recent)
		for _, p := range page.Problems {
			lately := fmt.Sprintf("%6s", percent(p.Recent, page.Recent))
			if p.Rising {
				lately += ", rising"
			}
			var example string
			if len(p.Quotations) > 0 {
				example = p.Quotations[0].Phrase
			}
			fmt.Fprintf(w, "%s\t%s\t%7d\t%6s\t%6s\t%s\t%s\n", output.Clip(p.Name, 40), output.Line(p.Kind), p.Reviews,
				percent(p.Reviews, page.Reviews), percent(p.Earlier, page.Earlier), lately, output.Clip(example, 50))
		}
	})
	if page.Products != nil {
		oneProblem(w, page)
		return
	}
	shares := query.Column(page.Areas,
		func(a insights.Area) string { return a.Name + " " + percent(a.Reviews, page.Reviews) })
	fmt.Fprintf(w, "\nOf %d reviews, these complain about the %s.\n", page.Reviews, strings.Join(shares, ", "))
}

func whyNoProblems(page insights.Problems) string {
	switch {
	case page.Reviews == 0:
		return "No such reviews."
	case !slices.ContainsFunc(page.Areas, func(a insights.Area) bool { return a.Reviews > 0 }):
		return "These reviews have no complaints. They are found in English reviews, by --model cascade or with --complaints."
	case page.Sort == "rising":
		return "No problem is rising."
	}
	return "No such problems."
}

func oneProblem(w io.Writer, page insights.Problems) {
	p := page.Problems[0]
	aligned(w, func(w io.Writer) {
		fmt.Fprintf(w, "\n%s\treviews\t share\n", page.By)
		for _, window := range p.Trend {
			fmt.Fprintf(w, "%s\t%7d\t%5.1f%%\n", page.By.Label(window.Start), window.Reviews, 100*window.Share)
		}
	})
	aligned(w, func(w io.Writer) {
		fmt.Fprintln(w, "\nproduct\treviews\t share")
		for _, product := range page.Products {
			fmt.Fprintf(w, "%s\t%7d\t%5.1f%%\n", productName(product.Named, 50), product.Reviews, 100*product.Share)
		}
	})
	fmt.Fprintln(w)
	for _, q := range p.Quotations {
		fmt.Fprintf(w, "> %s\n", output.Clip(q.Sentence, 160))
	}
}

// Comparison prints a column for each product.
func Comparison(w io.Writer, c insights.Comparison) {
	aligned(w, func(w io.Writer) {
		row := func(name string, cell func(int, insights.ComparedProduct) string) {
			fmt.Fprint(w, name)
			for i, p := range c.Products {
				fmt.Fprint(w, "\t", cell(i, p))
			}
			fmt.Fprintln(w)
		}
		heading := func(name string) { fmt.Fprintf(w, "%s\n%s%[1]s\n", strings.Repeat("\t", len(c.Products)), name) }
		row("", func(_ int, p insights.ComparedProduct) string {
			return productName(insights.Named{ID: p.ID, Title: p.Title}, 28)
		})
		row("reviews", func(_ int, p insights.ComparedProduct) string { return fmt.Sprint(p.Reviews) })
		row("negative", func(_ int, p insights.ComparedProduct) string { return percent(p.Negative, p.Reviews-p.Unscored) })
		row("stars", func(_ int, p insights.ComparedProduct) string { return orDash("%.2f", p.MeanRating) })
		heading("negative by " + string(c.By))
		for _, start := range windowStarts(c) {
			row("  "+c.By.Label(start), func(_ int, p insights.ComparedProduct) string { return negativeIn(p.Windows, start) })
		}
		heading("problems, of all reviews")
		for _, problem := range c.Problems {
			row("  "+output.Clip(problem.Name, 36), func(i int, p insights.ComparedProduct) string {
				return percent(problem.Reviews[i], p.Reviews)
			})
		}
		heading("aspects, negative mentions")
		for _, a := range c.Aspects {
			row("  "+output.Clip(a.Name, 36), func(i int, _ insights.ComparedProduct) string {
				return fmt.Sprintf("%d of %d", a.Mentions[i].Negative, a.Mentions[i].Count)
			})
		}
	})
}

func windowStarts(c insights.Comparison) (starts []time.Time) {
	for _, p := range c.Products {
		starts = append(starts, query.Column(p.Windows, func(w insights.Window) time.Time { return w.Start })...)
	}
	slices.SortFunc(starts, time.Time.Compare)
	return slices.CompactFunc(starts, time.Time.Equal)
}

func negativeIn(windows []insights.Window, start time.Time) string {
	i := slices.IndexFunc(windows, func(w insights.Window) bool { return w.Start.Equal(start) })
	if i < 0 {
		return "-"
	}
	scored := windows[i].Reviews - windows[i].Unscored
	return fmt.Sprintf("%s of %d", percent(windows[i].Negative, scored), scored)
}

package report

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/output"
	"sentistream/schema"
)

const mentionHeadings = "mentions\tnegative\tpositive"

func mentionCells(m insights.Mentions) string {
	return fmt.Sprintf("%8d\t%8s\t%8s", m.Count, percent(m.Negative, m.Count), percent(m.Positive, m.Count))
}

// Aspects prints a ranking, or all about one aspect.
func Aspects(w io.Writer, page insights.Aspects) {
	if len(page.Aspects) == 0 {
		fmt.Fprintln(w, whyNoAspects(page))
		return
	}
	recent := "negative lately"
	if page.Since != nil {
		recent = "since " + page.Since.Format(time.DateOnly)
	}
	aligned(w, func(w io.Writer) {
		fmt.Fprintf(w, "aspect\t%s\t%s\tfor example\n", mentionHeadings, recent)
		for _, a := range page.Aspects {
			lately := fmt.Sprintf("%6s of %d", percent(a.RecentNegative, a.RecentMentions), a.RecentMentions)
			if a.Rising {
				lately += ", rising"
			}
			fmt.Fprintf(w, "%s\t%s\t%s\t%s\n",
				output.Clip(a.Name, 24), mentionCells(a.Mentions), lately, output.Clip(example(a, page.Sort), 70))
		}
	})
	if about := page.AboutProduct; about.Count > 0 {
		fmt.Fprintf(w, "\nNot listed: %d mentions of the product itself, %s negative.\n",
			about.Count, percent(about.Negative, about.Count))
	}
	if page.By != "" {
		oneAspect(w, page)
	}
}

func whyNoAspects(page insights.Aspects) string {
	switch {
	case page.AnyMentions && page.Sort == "rising":
		return "No aspect is faulted more often than before."
	case page.AnyMentions:
		return "No such aspects."
	}
	return "No such reviews mention any. Aspects are found in English reviews, by --model cascade or with --aspects."
}

// example returns a sentence on the side that the order is about.
func example(a insights.Aspect, order string) string {
	label := schema.Negative
	if order == "best" || order == "mentions" && a.Positive > a.Negative {
		label = schema.Positive
	}
	if i := slices.IndexFunc(a.Sentences, func(s insights.Sentence) bool { return s.Label == label }); i >= 0 {
		return a.Sentences[i].Text
	}
	return ""
}

func oneAspect(w io.Writer, page insights.Aspects) {
	aligned(w, func(w io.Writer) {
		fmt.Fprintf(w, "\n%s\t%s\n", page.By, mentionHeadings)
		for _, window := range page.Windows {
			fmt.Fprintf(w, "%s\t%s\n", page.By.Label(window.Start), mentionCells(window.Mentions))
		}
	})
	aligned(w, func(w io.Writer) {
		fmt.Fprintf(w, "\nproduct\t%s\n", mentionHeadings)
		for _, p := range page.Products {
			fmt.Fprintf(w, "%s\t%s\n", productName(p.Named, 50), mentionCells(p.Mentions))
		}
	})
	fmt.Fprintln(w)
	for _, s := range page.Aspects[0].Sentences {
		fmt.Fprintf(w, "%-8s  %s\n", output.Line(s.Label), output.Clip(s.Text, 110))
	}
}

// Groups prints groups in the form that aspect-groups and problem-groups read.
func Groups(w io.Writer, groups map[string][]string) {
	for _, name := range slices.Sorted(maps.Keys(groups)) {
		fmt.Fprintln(w, output.Line(name+": "+strings.Join(groups[name], ", ")))
	}
}

package cli

import (
	"fmt"
	"io"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/output"
	"sentistream/app/internal/questions"
)

func (a *app) keywordsCommand() *cobra.Command {
	return ask(a, questions.Keywords, printKeywords, &cobra.Command{
		Long:    "Of more than 5,000 reviews, it reads a sample of about that many.",
		Example: "  sentistream insights keywords --stem\n  sentistream insights keywords --product SAMPLE-EARBUDS --recent-from 2026-08-01",
	})
}

func printKeywords(w io.Writer, k insights.Keywords) {
	if k.Reviews == 0 {
		fmt.Fprintln(w, "No such reviews.")
		return
	}
	fmt.Fprintf(w, "Read %s of %s reviews. Each figure is the share of those reviews that use the term.\n",
		humanize.Comma(int64(k.Read.Reviews)), humanize.Comma(int64(k.Reviews)))
	aligned(w, func(w io.Writer) {
		list := func(title string, terms []insights.Term) {
			if len(terms) > 0 {
				fmt.Fprintf(w, "\n%-28s\t   all\tnegative\tpositive\trecent\tearlier\n", title)
			}
			for _, t := range terms {
				fmt.Fprintf(w, "  %s\t%6s\t%8s\t%8s\t%6s\t%7s\n", output.Line(t.Term), percent(t.Reviews, k.Read.Reviews), percent(t.Negative, k.Read.Negative),
					percent(t.Positive, k.Read.Positive), percent(t.Recent, k.Read.Recent), percent(t.Earlier, k.Read.Earlier))
			}
		}
		list("Most frequent words", k.Words)
		list("Most frequent pairs", k.Pairs)
		list("In praise", k.Positive)
		list("In complaints", k.Negative)
		if k.Since != nil {
			list("Rising since "+k.Since.Format(time.DateOnly), k.Rising)
		}
	})
}

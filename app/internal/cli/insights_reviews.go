package cli

import (
	"cmp"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/output"
	"sentistream/app/internal/questions"
)

func (a *app) reviewsCommand() *cobra.Command {
	return ask(a, questions.Reviews, func(w io.Writer, page insights.Reviews) { printReviews(w, page.Reviews) }, &cobra.Command{
		Example: `  sentistream insights reviews --term "stopped working"
  sentistream insights reviews --product SAMPLE-KETTLE --label negative --limit 5`,
	})
}

func printReviews(w io.Writer, reviews []insights.Review) {
	if len(reviews) == 0 {
		fmt.Fprintln(w, "No such reviews.")
	}
	for _, r := range reviews {
		fmt.Fprintf(w, "%s  %s %.2f  %s★  %s  %s\n    %s\n", cmp.Or(r.Time, &r.IngestedAt).Format(time.DateOnly), output.Line(r.Label), r.Score,
			orDash("%g", r.Rating), productName(insights.Named{ID: r.ProductID, Title: r.ProductTitle}, 40), output.Clip(r.Title, 60), output.Clip(r.Text, 220))
	}
}

package cli

import (
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/output"
	"sentistream/app/internal/questions"
)

func (a *app) productsCommand() *cobra.Command {
	return ask(a, questions.Products, printProducts, &cobra.Command{
		Long:    "A product with few reviews is drawn towards the average, so that three reviews do not outrank three hundred.",
		Example: "  sentistream insights products --sort falling\n  sentistream insights products --search kettle --from 2026-01-01",
	})
}

func printProducts(w io.Writer, page insights.Products) {
	if len(page.Products) == 0 {
		fmt.Fprintln(w, "No such products.")
		return
	}
	recent := "recently"
	if page.Since != nil {
		recent = "since " + page.Since.Format(time.DateOnly)
	}
	aligned(w, func(w io.Writer) {
		fmt.Fprintf(w, "product\treviews\tnegative\t%s\tscore\tstars\ttitle\n", recent)
		for _, p := range page.Products {
			fmt.Fprintf(w, "%s\t%7d\t%8s\t%6s of %d\t%5.2f\t%5s\t%s\n", output.Line(p.ID), p.Reviews, percent(p.Negative, p.Reviews),
				percent(p.RecentNegative, p.RecentReviews), p.RecentReviews, p.MeanScore, orDash("%.2f", p.MeanRating), output.Clip(p.Title, 50))
		}
	})
}

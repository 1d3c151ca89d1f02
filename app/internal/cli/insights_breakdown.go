package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/output"
	"sentistream/app/internal/questions"
	"sentistream/internal/database"
)

func (a *app) breakdownCommand() *cobra.Command {
	q := new(insights.BreakdownQuery)
	cmd := &cobra.Command{
		Use: questions.Breakdown.Name, Short: questions.Breakdown.Summary,
		Long:    "It needs a catalogue, or for topics a run of `insights topics`. Every group is stored in the view sentiment_breakdowns.",
		Example: "  sentistream insights breakdown --by store --verified-only\n  sentistream insights breakdown --by price --bands 0,25,100",
	}
	questions.BreakdownFlags(cmd.Flags(), q)
	return answer(a, func() error { return q.Validate() }, func(ctx context.Context, db *database.DB) (insights.Breakdown, error) {
		b, err := insights.BreakDown(ctx, db, *q)
		if err == nil {
			warnUnstored(insights.StoreBreakdown(ctx, db, *q))
		}
		return b, err
	}, func(w io.Writer, b insights.Breakdown) { printBreakdown(w, b, q.Offset) }, cmd)
}

func printBreakdown(w io.Writer, b insights.Breakdown, offset int) {
	if len(b.Groups) == 0 {
		fmt.Fprintln(w, "No such reviews are stored.")
		return
	}
	aligned(w, func(w io.Writer) {
		fmt.Fprintf(w, "%s\tproducts\treviews\t%s\tscore\tstars\n", b.By, levelHeadings)
		for _, g := range b.Groups {
			fmt.Fprintf(w, "%s\t%8d\t%7d\t%s\t%5.2f\t%5s\n", cmp.Or(output.Clip(g.Value, 32), "(unknown)"), g.Products, g.Reviews,
				levelCells(g.Levels, g.Reviews), g.MeanScore, orDash("%.2f", g.MeanRating))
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

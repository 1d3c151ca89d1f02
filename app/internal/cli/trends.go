package cli

import (
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/output"
	"sentistream/app/internal/questions"
)

func (a *app) trendsCommand() *cobra.Command {
	return ask(a, questions.Trends, a.printTrend, &cobra.Command{
		Long: "Minutes go by arrival. Longer periods go by review time, in UTC, and by arrival for a review without one.",
		Example: `  sentistream trends --by year
  sentistream trends --by month --product SAMPLE-EARBUDS --from 2026-01-01`,
	})
}

func (a *app) printTrend(w io.Writer, t insights.Trend) {
	switch {
	case len(t.Windows) > 0:
	case t.Product != "":
		fmt.Fprintf(w, "No reviews of product %s are stored for that time. To find an id: sentistream insights products --search NAME\n", output.Line(t.Product))
		return
	case a.clickhouse.dsn == "":
		fmt.Fprintf(w, "No such reviews are stored in %s. Try: sentistream run --sample\n", output.Line(a.dataDir))
		return
	default:
		fmt.Fprintln(w, "No such reviews are stored.")
		return
	}
	const barWidth = 24
	width := max(len(t.By.Label(t.Windows[0].Start)), len(t.By))
	fmt.Fprintf(w, "%-*s  %9s  %8s  %8s  %5s  %5s  █ positive ▒ neutral ░ negative\n", width, t.By, "reviews", "positive", "negative", "score", "stars")
	for _, win := range t.Windows {
		share := func(n uint64) float64 { return float64(n) / float64(win.Reviews) }
		positive := int(math.Round(barWidth * share(win.Positive)))
		neutral := int(math.Round(barWidth*share(win.Positive+win.Neutral))) - positive
		fmt.Fprintf(w, "%-*s  %9s  %7.1f%%  %7.1f%%  %5.2f  %5s  %s\n", width, t.By.Label(win.Start), humanize.Comma(int64(win.Reviews)),
			100*share(win.Positive), 100*share(win.Negative), win.MeanScore, orDash("%.2f", win.MeanRating),
			strings.Repeat("█", positive)+strings.Repeat("▒", neutral)+strings.Repeat("░", barWidth-positive-neutral))
	}
}

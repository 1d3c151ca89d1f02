package report

import (
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/dustin/go-humanize"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/output"
)

// Trend prints a bar for each window. dataDir is the embedded database's folder, or "" for a real server.
func Trend(w io.Writer, t insights.Trend, dataDir string) {
	switch {
	case len(t.Windows) > 0:
	case t.Product != "":
		fmt.Fprintf(w, "No reviews of product %s are stored for that time. To find an id: "+
			"sentistream insights products --search NAME\n", output.Line(t.Product))
		return
	case dataDir != "":
		fmt.Fprintf(w, "No such reviews are stored in %s. Try: sentistream run --sample\n", output.Line(dataDir))
		return
	default:
		fmt.Fprintln(w, "No such reviews are stored.")
		return
	}
	const barWidth = 24
	width := max(len(t.By.Label(t.Windows[0].Start)), len(t.By))
	fmt.Fprintf(
		w,
		"%-*s  %9s  %8s  %8s  %5s  %5s  █ positive ▒ neutral ░ negative\n",
		width,
		t.By,
		"reviews",
		"positive",
		"negative",
		"score",
		"stars",
	)
	for _, win := range t.Windows {
		share := func(n uint64) float64 { return float64(n) / float64(win.Reviews) }
		positive := int(math.Round(barWidth * share(win.Positive)))
		neutral := int(math.Round(barWidth*share(win.Positive+win.Neutral))) - positive
		fmt.Fprintf(
			w,
			"%-*s  %9s  %7.1f%%  %7.1f%%  %5.2f  %5s  %s\n",
			width,
			t.By.Label(win.Start),
			humanize.Comma(int64(win.Reviews)),
			100*share(win.Positive),
			100*share(win.Negative),
			win.MeanScore,
			orDash("%.2f", win.MeanRating),
			strings.Repeat("█", positive)+strings.Repeat("▒", neutral)+strings.Repeat("░", barWidth-positive-neutral),
		)
	}
}

package report

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/output"
	"sentistream/internal/query"
)

// Trend prints a bar for each window. dataDir is the embedded database's folder, or "" for a real server.
func Trend(w io.Writer, t insights.Trend, dataDir string) {
	switch {
	case len(t.Windows) > 0 || t.Undated != nil:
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
	windows := t.Windows
	labels := query.Column(windows, func(win insights.Window) string { return t.By.Label(win.Start) })
	if t.Undated != nil {
		windows = append(slices.Clone(windows), *t.Undated)
		labels = append(labels, "undated")
	}
	width := max(len(labels[0]), len(labels[len(labels)-1]), len(t.By))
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
	for i, win := range windows {
		share := func(n uint64) float64 { return float64(n) / float64(win.Reviews) }
		positive := int(math.Round(barWidth * share(win.Positive)))
		neutral := int(math.Round(barWidth*share(win.Positive+win.Neutral))) - positive
		fmt.Fprintf(
			w,
			"%-*s  %9s  %7.1f%%  %7.1f%%  %5.2f  %5s  %s\n",
			width,
			labels[i],
			humanize.Comma(int64(win.Reviews)),
			100*share(win.Positive),
			100*share(win.Negative),
			win.MeanScore,
			orDash("%.2f", win.MeanRating),
			strings.Repeat("█", positive)+strings.Repeat("▒", neutral)+strings.Repeat("░", barWidth-positive-neutral),
		)
	}
}

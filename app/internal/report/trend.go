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
	windows := t.Windows
	labels := query.Column(windows, func(win insights.Window) string { return t.By.Label(win.Start) })
	if t.Undated != nil {
		windows = append(slices.Clone(windows), *t.Undated)
		labels = append(labels, "undated")
	}
	width := max(len(labels[0]), len(labels[len(labels)-1]), len(t.By))
	fmt.Fprintf(w, "%-*s  %9s  %8s  %8s  %5s  %5s  █ positive ▒ neutral ░ negative\n",
		width, t.By, "reviews", "positive", "negative", "score", "stars")
	for i, win := range windows {
		scored := win.Reviews - win.Unscored
		fmt.Fprintf(w, "%-*s  %9s  %8s  %8s  %5.2f  %5s  %s\n", width, labels[i], humanize.Comma(int64(win.Reviews)),
			percent(win.Positive, scored), percent(win.Negative, scored), win.MeanScore, orDash("%.2f", win.MeanRating),
			bar(win))
	}
}

// bar draws the shares of the scored reviews.
func bar(win insights.Window) string {
	const width = 24
	scored := win.Reviews - win.Unscored
	if scored == 0 {
		return "no verdicts"
	}
	cells := func(n uint64) int { return int(math.Round(width * float64(n) / float64(scored))) }
	positive, notNegative := cells(win.Positive), cells(scored-win.Negative)
	return strings.Repeat("█",
		positive) + strings.Repeat("▒", max(notNegative-positive, 0)) + strings.Repeat("░", max(width-notNegative, 0))
}

// Package report prints the commands' results for people. Under --json the commands encode the same values instead.
//
// Every function writes to a buffered writer, whose Flush reports a failed write.
package report

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/dustin/go-humanize"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/output"
)

// aligned lines up the tab-separated cells that write prints.
func aligned(w io.Writer, write func(w io.Writer)) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	write(table)
	_ = table.Flush() // w is buffered, and fails again when it is flushed
}

func percent[N int | uint64](part, whole N) string {
	if whole == 0 {
		return "-"
	}
	return fmt.Sprintf("%.1f%%", 100*float64(part)/float64(whole))
}

// orDash formats a number that may be unknown.
func orDash[N float32 | float64](format string, n *N) string {
	if n == nil {
		return "-"
	}
	return fmt.Sprintf(format, *n)
}

func productName(p insights.Named, width int) string {
	return output.Clip(cmp.Or(p.Title, p.ID), width)
}

// levelCells are the shares of the five levels among the scored reviews, as cells of a table.
func levelCells(levels []uint64, reviews, unscored uint64) string {
	const unscoredLevel = 3
	var cells []string
	for i, n := range levels {
		if i+1 == unscoredLevel {
			n -= unscored
		}
		cells = append(cells, fmt.Sprintf("%7s", percent(n, reviews-unscored)))
	}
	return strings.Join(cells, "\t")
}

const levelHeadings = "level 1\tlevel 2\tlevel 3\tlevel 4\tlevel 5"

// rounded writes a number with commas between its thousands, and no fraction.
func rounded(n float64) string { return humanize.Comma(int64(n + 0.5)) }

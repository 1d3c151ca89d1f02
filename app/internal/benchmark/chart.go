package benchmark

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"

	"github.com/dustin/go-humanize"
)

//go:embed chart.svg
var chartSource string

var chart = template.Must(template.New("chart").Parse(chartSource))

// The plot's edges within chart.svg.
const left, right, top, bottom = 70.0, 660.0, 70.0, 370.0

var colours = []string{"#1f5fb0", "#d9730d", "#17805a", "#b03a8c", "#6b5bd2", "#777777"}

type point struct {
	X, Y, Low, High int
	Label           string
}

type line struct {
	Label, Colour string
	KeyX          int
	Points        []point
}

// Chart draws the rate against the number of scorers, with a line for each size, as SVG.
func (r Report) Chart(w io.Writer) error {
	var sizes []int
	var fastest float64
	for _, t := range r.Throughput {
		fastest = max(fastest, t.ReviewsPerSecond.Max)
		if !slices.Contains(sizes, t.Reviews) {
			sizes = append(sizes, t.Reviews)
		}
	}
	step := math.Pow(10, math.Floor(math.Log10(fastest/4)))
	step *= math.Ceil(fastest / 5 / step)
	ceiling := step * math.Ceil(1.05*fastest/step)
	most := r.Throughput[len(r.Throughput)-1].Scorers
	x := func(scorers int) int { return int(left + (right-left)*float64(scorers)/(1.05*float64(most))) }
	y := func(rate float64) int { return int(bottom - (bottom-top)*rate/ceiling) }

	lines := make([]line, len(sizes))
	var rates, counts []point
	for rate := 0.0; rate <= ceiling; rate += step {
		rates = append(rates, point{Y: y(rate), Label: humanize.Commaf(math.Round(100*rate) / 100)})
	}
	for _, t := range r.Throughput {
		i := slices.Index(sizes, t.Reviews)
		s := t.ReviewsPerSecond
		lines[i] = line{humanize.Comma(int64(t.Reviews)) + " reviews", colours[i%len(colours)], left + 130*i,
			append(lines[i].Points, point{x(t.Scorers), y(s.Median), y(s.Min), y(s.Max), fmt.Sprintf("%.2f×", t.SpeedUp)})}
		if i == 0 {
			counts = append(counts, point{X: x(t.Scorers), Label: fmt.Sprint(t.Scorers)})
		}
	}
	return chart.Execute(
		w,
		map[string]any{
			"Report":  r,
			"Rates":   rates,
			"Counts":  counts,
			"Lines":   lines,
			"Largest": lines[slices.Index(sizes, slices.Max(sizes))],
		},
	)
}

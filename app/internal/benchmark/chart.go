package benchmark

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"

	"github.com/dustin/go-humanize"

	"sentistream/internal/query"
)

//go:embed chart.svg
var chartSource string

var chart = template.Must(template.New("chart").Parse(chartSource))

// The edges of a panel's plot within chart.svg, and the height of the whole panel.
const (
	left, right, top, bottom = 70.0, 660.0, 70.0, 330.0
	panelHeight              = 384
)

var colours = []string{"#1f5fb0", "#d9730d", "#17805a", "#b03a8c", "#6b5bd2", "#777777"}

// A series has a figure for each number of scorers.
type series struct {
	label   string
	isIdeal bool
	scorers []int
	figures []Spread
	notes   []string
}

func (s *series) add(scorers int, figure Spread, note string) {
	s.scorers = append(s.scorers, scorers)
	s.figures = append(s.figures, figure)
	s.notes = append(s.notes, note)
}

// A panel is some series, placed for chart.svg.
type panel struct {
	Title           string
	Y               int
	Across, Upwards []point // the ticks
	Lines           []line
}

type point struct {
	X, Y, Low, High int
	Label           string
}

type line struct {
	Label, Colour string
	IsIdeal       bool
	KeyX          int
	Points        []point
}

// Chart draws the rate against the number of scorers beside the ideal line, and under it the latency, as SVG.
func (r Report) Chart(w io.Writer) error {
	panels := []panel{newPanel("Reviews a second: "+r.Model, 0, r.throughputSeries())}
	if len(r.Latency) > 0 {
		p50, p99 := series{label: "p50"}, series{label: "p99"}
		for _, l := range r.Latency {
			p50.add(l.Scorers, l.P50, "")
			p99.add(l.Scorers, l.P99, "at "+humanize.Comma(int64(l.Offered))+"/s")
		}
		panels = append(panels, newPanel("Seconds until a review is queryable", panelHeight, []series{p50, p99}))
	}
	return chart.Execute(w, map[string]any{"Report": r, "Panels": panels, "Height": panelHeight * len(panels)})
}

// throughputSeries has one for each size. The ideal line is the largest size's first rate, grown with the scorers.
func (r Report) throughputSeries() (all []series) {
	sizes := slices.Compact(
		slices.Sorted(slices.Values(query.Column(r.Throughput, func(t Throughput) int { return t.Reviews }))))
	all = make([]series, len(sizes))
	ideal := series{label: "ideal", isIdeal: true}
	for _, t := range r.Throughput {
		i := slices.Index(sizes, t.Reviews)
		all[i].label = humanize.Comma(int64(t.Reviews)) + " reviews"
		if i < len(sizes)-1 {
			all[i].add(t.Scorers, t.ReviewsPerSecond, "")
			continue
		}
		all[i].add(t.Scorers, t.ReviewsPerSecond, fmt.Sprintf("%.2f×", t.SpeedUp))
		rate := t.ReviewsPerSecond.Median / t.Efficiency
		ideal.add(t.Scorers, Spread{rate, rate, rate}, "")
	}
	return append(all, ideal)
}

func newPanel(title string, offset int, all []series) panel {
	highest := 1e-3
	for _, s := range all {
		for _, figure := range s.figures {
			highest = max(highest, figure.Max)
		}
	}
	step := math.Pow(10, math.Floor(math.Log10(highest/4)))
	step *= math.Ceil(highest / 5 / step)
	steps := math.Ceil(1.05 * highest / step)
	x := func(scorers int) int {
		return int(left + (right-left)*float64(scorers)/(1.05*float64(slices.Max(all[0].scorers))))
	}
	y := func(value float64) int { return int(bottom - (bottom-top)*value/(steps*step)) }

	p := panel{Title: title, Y: offset}
	for i := range int(steps) + 1 {
		value := float64(i) * step
		p.Upwards = append(p.Upwards, point{Y: y(value), Label: humanize.Commaf(math.Round(1000*value) / 1000)})
	}
	for _, scorers := range all[0].scorers {
		p.Across = append(p.Across, point{X: x(scorers), Label: fmt.Sprint(scorers)})
	}
	for i, s := range all {
		l := line{Label: s.label, Colour: colours[i%len(colours)], IsIdeal: s.isIdeal, KeyX: left + 120*i}
		for j, f := range s.figures {
			l.Points = append(l.Points, point{x(s.scorers[j]), y(f.Median), y(f.Min), y(f.Max), s.notes[j]})
		}
		p.Lines = append(p.Lines, l)
	}
	return p
}

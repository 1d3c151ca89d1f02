package evaluation

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"math"
	"strconv"

	"github.com/dustin/go-humanize"
)

//go:embed chart.svg
var chartSource string

var chart = template.Must(template.New("chart").Parse(chartSource))

// The plot's edges within chart.svg.
const left, right, top, bottom = 64.0, 660.0, 44.0, 370.0

type mark struct {
	X, Y, Low, High string
	Label           string
	Below           bool
}

// Chart draws each model's accuracy against its speed, as SVG.
func (r Report) Chart(w io.Writer) error {
	slowest := math.Inf(1)
	fastest := math.Inf(-1)
	worst := 100.0
	best := 0.0
	for _, m := range r.Models {
		speed := math.Log10(m.ReviewsPerSecond.Value)
		slowest, fastest = min(slowest, math.Floor(speed)), max(fastest, speed+0.4) // room for the label
		worst = min(worst, math.Floor(100*m.Accuracy.Low))
		best = max(best, math.Ceil(100*m.Accuracy.High))
	}
	pixels := func(v float64) string { return strconv.FormatFloat(v, 'f', 1, 64) }
	x := func(speed float64) string { return pixels(left + (right-left)*(speed-slowest)/(fastest-slowest)) }
	y := func(percent float64) string { return pixels(bottom - (bottom-top)*(percent-worst)/(best-worst)) }
	var speeds, accuracies, points []mark
	for speed := slowest; speed <= fastest; speed++ {
		speeds = append(speeds, mark{X: x(speed), Label: humanize.Commaf(math.Pow(10, speed))})
	}
	for percent := worst; percent <= best; percent += math.Ceil((best - worst) / 8) {
		accuracies = append(accuracies, mark{Y: y(percent), Label: fmt.Sprint(percent, "%")})
	}
	for i, m := range r.Models {
		a := m.Accuracy
		points = append(points,
			mark{x(math.Log10(m.ReviewsPerSecond.Value)), y(100 * a.Value), y(100 * a.Low), y(100 * a.High), m.Model, i%2 == 1})
	}
	return chart.Execute(
		w,
		map[string]any{
			"Reviews":    humanize.Comma(int64(r.Reviews)),
			"Speeds":     speeds,
			"Accuracies": accuracies,
			"Points":     points,
		},
	)
}

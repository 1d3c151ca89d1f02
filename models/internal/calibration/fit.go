package calibration

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"
)

// A Sample is a model's answer for a review that it was not trained on.
type Sample struct {
	Logits []float32
	// Class is the right one, or -1 if the model has none for this review.
	Class int
	// Stars is 0 if they are not known.
	Stars  float32
	Weight float64
}

// Fit finds the scale and biases of greatest likelihood, which for two classes is Platt's method. It then
// cuts the score so that as many reviews have each level as have that many stars. Values holds each class's score.
func Fit(samples []Sample, values []float64) Calibration {
	at := func(x []float64) Calibration {
		return Calibration{
			Version: formatVersion,
			Scale:   math.Exp(x[0]),
			Bias:    append([]float64{0}, x[1:]...),
			Levels:  None.Levels,
		}
	}
	var p []float64
	loss := func(x []float64) (sum float64) {
		c := at(x)
		for _, s := range samples {
			if s.Class >= 0 {
				p = c.Probabilities(p[:0], s.Logits)
				sum -= s.Weight * math.Log(max(p[s.Class], 1e-300))
			}
		}
		for _, v := range x {
			sum += v * v / 2 // a weak prior, without which a few samples, all right, would make the model certain
		}
		return sum
	}
	best := make([]float64, len(values))
	if result, _ := optimize.Minimize(optimize.Problem{Func: loss}, best, nil,
		&optimize.NelderMead{SimplexSize: 0.5}); result != nil {
		best = result.X
	}
	c := at(best)
	c.fitLevels(samples, values)
	return c
}

func (c *Calibration) fitLevels(samples []Sample, values []float64) {
	type scored struct{ score, weight float64 }
	var rated []scored
	var upTo [4]float64 // the weight of reviews with at most 1, 2, 3 and 4 stars
	for _, s := range samples {
		if s.Stars == 0 {
			continue
		}
		score := 0.0
		for i, p := range c.Probabilities(nil, s.Logits) {
			score += p * values[i]
		}
		rated = append(rated, scored{score, s.Weight})
		for i := range upTo {
			if float64(s.Stars) <= float64(i)+1.5 {
				upTo[i] += s.Weight
			}
		}
	}
	const enough = 100
	if len(rated) < enough {
		return
	}
	slices.SortFunc(rated, func(a, b scored) int { return cmp.Compare(a.score, b.score) })
	for i, goal := range upTo {
		below, n := 0.0, 0
		for ; n < len(rated)-1 && below+rated[n].weight/2 <= goal; n++ {
			below += rated[n].weight
		}
		// Levels 1 and 2 are never above the middle, nor 4 and 5 below it.
		c.Levels[i] = max(rated[n].score, 0.5)
		if i < 2 {
			c.Levels[i] = min(rated[n].score, 0.5)
		}
	}
}

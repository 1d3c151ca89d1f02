package blend

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/optimize"
)

// A Sample is the models' scores for a review that none of them was trained on.
type Sample struct {
	Scores
	Positive bool
	Weight   float64
}

// FitWeights returns the weights of greatest likelihood. It leaves DistilBERT's at 0 unless withDistilBERT is set.
func FitWeights(samples []Sample, withDistilBERT bool) (Weights, error) {
	at := func(x []float64) Weights {
		w := Weights{Bias: x[0], Linear: x[1], Reader: x[2]}
		if withDistilBERT {
			w.DistilBERT = x[3]
		}
		return w
	}
	meanLoss := func(x []float64) float64 {
		w := at(x)
		sum := 0.0
		for _, s := range samples {
			towardRight := w.logOdds(s.Scores)
			if !s.Positive {
				towardRight = -towardRight
			}
			sum += s.Weight * math.Log1p(math.Exp(-towardRight))
		}
		return sum / float64(len(samples))
	}
	problem := optimize.Problem{
		Func: meanLoss,
		Grad: func(gradient, x []float64) { fd.Gradient(gradient, meanLoss, x, &fd.Settings{Formula: fd.Central}) },
	}
	result, err := optimize.Minimize(problem, make([]float64, 4), &optimize.Settings{GradientThreshold: 1e-6}, nil)
	if err != nil {
		return Weights{}, fmt.Errorf("fit the blend on %d reviews: %w", len(samples), err)
	}
	return at(result.X), nil
}

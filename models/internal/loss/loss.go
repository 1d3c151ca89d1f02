// Package loss is what training in Go minimises: the focal loss, -weight (1-p)^gamma ln p.
package loss

import (
	"math"

	"sentistream/models/internal/calibration"
)

// A Loss with a Gamma of 0 is the log loss.
type Loss struct {
	// Weights has one for each class.
	Weights []float64
	Gamma   float64
}

// Of returns the loss of some probabilities, given the right class.
func (l Loss) Of(probabilities []float64, class int) float64 {
	p := max(probabilities[class], 1e-12)
	return -l.Weights[class] * math.Pow(1-p, l.Gamma) * math.Log(p)
}

// Gradient replaces logits with the loss's derivatives by them.
func (l Loss) Gradient(logits []float64, class int) {
	calibration.Softmax(logits)
	factor := l.Weights[class]
	if l.Gamma != 0 {
		p := min(max(logits[class], 1e-12), 1-1e-12)
		factor *= math.Pow(1-p, l.Gamma) - l.Gamma*p*math.Pow(1-p, l.Gamma-1)*math.Log(p)
	}
	logits[class]--
	for i := range logits {
		logits[i] *= factor
	}
}

// Package stats holds the one test that keywords and alerts share.
package stats

import "math"

// Excess is the log-likelihood ratio G² that hits of n is a higher share than otherHits of otherN.
// It is 0 if the share is not higher, or if either side is empty.
func Excess(hits, n, otherHits, otherN int) float64 {
	if hits*otherN <= otherHits*n {
		return 0
	}
	return 2 * (logLikelihood(hits, n) + logLikelihood(otherHits, otherN) - logLikelihood(hits+otherHits, n+otherN))
}

// PValue is the chance of an Excess this large in one comparison of equal shares.
func PValue(excess float64) float64 { return math.Erfc(math.Sqrt(max(excess, 0)/2)) / 2 }

func logLikelihood(hits, n int) float64 { return xLogX(hits) + xLogX(n-hits) - xLogX(n) }

func xLogX(n int) float64 {
	if n == 0 {
		return 0
	}
	return float64(n) * math.Log(float64(n))
}

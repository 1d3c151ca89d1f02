package stats

import (
	"math"
	"testing"
)

// Expected: scipy.stats.chi2_contingency(table, correction=False, lambda_="log-likelihood"), with its p halved.
func TestExcess(t *testing.T) {
	check := func(hits, n, otherHits, otherN int, g, p float64) {
		t.Helper()
		if got := Excess(hits, n, otherHits, otherN); math.Abs(got-g) > 1e-6 || math.Abs(PValue(got)/p-1) > 1e-6 {
			t.Errorf("%d/%d against %d/%d: G² %v and p %v, want %v and %v", hits, n, otherHits, otherN, got, PValue(got), g, p)
		}
	}
	check(20, 50, 20, 200, 22.5005836, 1.0503988e-06)
	check(3, 80, 0, 320, 9.7480042, 8.9758753e-04)
	check(5, 5, 1, 30, 23.3014078, 6.9249298e-07)
	check(1, 10, 5, 10, 0, 0.5)
	check(3, 10, 0, 0, 0, 0.5)
}

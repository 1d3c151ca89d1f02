package evaluation

import (
	"encoding/json"
	"os"
	"testing"

	"gonum.org/v1/gonum/floats"

	. "sentistream/internal/testkit"
)

func TestSummaryMatchesSciPy(t *testing.T) {
	var want struct {
		Rounds                           [][]float64
		Mean, Deviation, T, P, Corrected []float64
	}
	Check(json.Unmarshal(Must(os.ReadFile("testdata/series.json")), &want))
	results := make([][]Result, len(want.Rounds))
	for i, rounds := range want.Rounds {
		for _, accuracy := range rounds {
			results[i] = append(results[i], Result{Metrics: Metrics{Accuracy: Estimate{Value: accuracy}, MacroF1: Estimate{Value: float64(i) / 10}}})
		}
	}
	s := summarise(results)
	for i, m := range s.Models {
		test, constant := s.Tests[2*i], s.Tests[2*i+1]
		got := []float64{m.Accuracy.Mean, m.Accuracy.Deviation, *test.T, *test.P, *test.Corrected}
		if want := []float64{want.Mean[i], want.Deviation[i], want.T[i], want.P[i], want.Corrected[i]}; !floats.EqualApprox(got, want, 1e-9) {
			t.Errorf("got %v, want %v", got, want)
		}
		if constant.P != nil || constant.Difference >= 0 {
			t.Errorf("a difference that never varies was tested: %+v", constant)
		}
	}
}

package blend

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestFitWeightsFindsPlantedOnes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	chance := func(logOdds float64) float64 { return 1 / (1 + math.Exp(-logOdds)) }
	var samples []Sample
	for range 20_000 {
		a, b, c := 2*random.NormFloat64(), 2*random.NormFloat64(), 2*random.NormFloat64()
		s := Sample{Scores: Scores{float32(chance(a)), float32(chance(b)), float32(chance(c))}, Weight: 1}
		s.Positive = random.Float64() < chance(0.3*a+0.7*b+0.5*c-0.4)
		if s.Positive {
			s.Weight = math.E // which adds 1 to the bias
		}
		samples = append(samples, s)
	}
	w, err := FitWeights(samples, true)
	if err != nil || max(math.Abs(w.Linear-0.3), math.Abs(w.Reader-0.7), math.Abs(w.DistilBERT-0.5), math.Abs(w.Bias-0.6)) > 0.05 {
		t.Errorf("got %+v, %v", w, err)
	}
	if w, err := FitWeights(samples, false); err != nil || w.DistilBERT != 0 || w.Reader < 0.5 {
		t.Errorf("without DistilBERT: %+v, %v", w, err)
	}
}

func TestScoresOfZeroAndOneBlend(t *testing.T) {
	if got := (Weights{Linear: 1, Reader: 1}).Score(Scores{Linear: 1, Reader: 0}); !(math.Abs(float64(got)-0.5) < 1e-3) {
		t.Errorf("got %v, want 0.5", got)
	}
}

func TestTheReaderStagesBar(t *testing.T) {
	answers := func(c Confidence, score float32, want bool) {
		t.Helper()
		if c.ReaderAnswers(score) != want || c.ReaderAnswers(1-score) != want {
			t.Errorf("at %v, a score of %v: want %v", c, score, want)
		}
	}
	answers(0.5, 0.5, true)
	answers(0.999, 0.66, false) // odds of 999 become 1 + 998/1000, a chance of 0.666
	answers(0.999, 0.67, true)
	answers(1, 1, false)
}

func TestFitLevels(t *testing.T) {
	var reviews []Rated
	for score, stars := range map[float32]int{0.01: 1, 0.02: 2, 0.03: 1, 0.04: 1, 0.125: 2, 0.2: 2, 0.25: 3, 0.6: 3, 0.75: 4, 0.8: 4, 0.875: 5, 0.9: 5, 0.95: 4, 0.98: 5, 0.99: 5} {
		reviews = append(reviews, Rated{score, stars, 1})
	}
	if got, want := FitLevels(reviews), [4]float64{0.125, 0.25, 0.75, 0.875}; got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

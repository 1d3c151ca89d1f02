package calibration

import (
	"math"
	"math/rand/v2"
	"testing"
)

// The classes are drawn from known odds, and the model reports those stretched and shifted.
func TestFitRecoversTheOddsAndTheStars(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var samples []Sample
	for range 20_000 {
		odds := 2 * random.NormFloat64()
		s := Sample{Logits: []float32{0, float32(3*odds + 1.5)}, Weight: 1, Stars: 1}
		if random.Float64() < 1/(1+math.Exp(-odds)) {
			s.Class = 1
		}
		for _, cut := range []float64{-2, -1, 1, 3} {
			if odds > cut {
				s.Stars++
			}
		}
		samples = append(samples, s)
	}
	c := Fit(samples, []float64{0, 1})
	if math.Abs(c.Scale-1.0/3) > 0.02 || math.Abs(c.Bias[1]+0.5) > 0.06 {
		t.Errorf("got %+v, want a scale of 1/3 and a bias of -0.5", c)
	}
	wrong := 0
	for _, s := range samples {
		if c.Level(c.Probabilities(nil, s.Logits)[1]) != uint8(s.Stars) {
			wrong++
		}
	}
	if wrong > 4 {
		t.Errorf("%d levels differ from their stars", wrong)
	}
}

func TestAFewSamplesMakeNoCertainty(t *testing.T) {
	c := Fit([]Sample{{Logits: []float32{0, 1}, Class: 1, Weight: 1}, {Logits: []float32{0, -1}, Weight: 1}}, []float64{0, 1})
	if p := c.Probabilities(nil, []float32{0, 1})[1]; p > 0.9 || c.Levels != None.Levels {
		t.Errorf("got %+v", c)
	}
}

func TestParseRefuses(t *testing.T) {
	for _, text := range []string{`{"version": 2, "scale": 1}`, `{"scale": 0}`, `{"scale": 1, "bias": [0, 0, 0]}`, `{"scale": 1, "levels": [1, 0, 0, 0]}`, `{`} {
		if _, err := Parse([]byte(text), 2); err == nil {
			t.Errorf("accepted %s", text)
		}
	}
}

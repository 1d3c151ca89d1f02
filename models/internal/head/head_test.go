package head

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"sentistream/models/internal/loss"
)

// exclusiveOr is what no linear model can learn. The third dimension never varies.
func exclusiveOr(n int, seed uint64) (examples []Example) {
	random := rand.New(rand.NewPCG(seed, 0))
	for range n {
		a, b := random.IntN(2), random.IntN(2)
		examples = append(examples, Example{[]float32{float32(a) + random.Float32()/2, 100*float32(b) + random.Float32(), 7}, a ^ b})
	}
	return examples
}

func TestTheGradientIsThatOfTheLoss(t *testing.T) {
	for _, l := range []loss.Loss{{Weights: []float64{1, 1}}, {Weights: []float64{3, 0.5}, Gamma: 2}} {
		batch := exclusiveOr(8, 1)
		tr := &trainer{Head: &Head{Classes: make([]string, 2)}, loss: l, random: rand.New(rand.NewPCG(1, 0))}
		tr.start(batch)
		tr.differentiate(batch, 0)
		want := fd.Gradient(nil, func(weights []float64) float64 {
			tr.weights = weights
			return tr.lossOn(batch)
		}, slices.Clone(tr.weights), &fd.Settings{Formula: fd.Central, Step: 1e-4})
		if !floats.EqualApprox(tr.gradient, want, 1e-3) {
			t.Errorf("%+v: off by %v", l, floats.Distance(tr.gradient, want, 2))
		}
	}
}

func TestItLearnsAndSurvivesItsFile(t *testing.T) {
	h := &Head{Classes: make([]string, 2)}
	if err := h.Train(t.Context(), exclusiveOr(200, 1), exclusiveOr(50, 2), loss.Loss{Weights: []float64{1, 1}}, 1); err != nil {
		t.Fatal(err)
	}
	file, _ := h.Marshal()
	loaded, err := Unmarshal(file)
	if err != nil {
		t.Fatal(err)
	}
	for _, e := range exclusiveOr(100, 3) {
		if logits := loaded.Logits(e.Embedding); !slices.Equal(logits, h.Logits(e.Embedding)) || logits[e.Class] <= logits[1-e.Class] {
			t.Fatalf("%v gives %v", e, logits)
		}
	}
}

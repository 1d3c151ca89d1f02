package head

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"sentistream/models/internal/calibration"
	"sentistream/models/internal/loss"
)

const (
	batchSize           = 64
	maxEpochs, patience = 30, 3
	firstRate           = 1e-3
	rateDecay           = 0.8 // an epoch
	minStepsPerEpoch    = 100 // a small set is gone through several times
	dropout             = 0.3
)

// An Example is an embedding and its class.
type Example struct {
	Embedding []float32
	Class     int
}

// Train fits the weights with Adam, and keeps those of the epoch with the least loss on validation.
func (h *Head) Train(ctx context.Context, train, validation []Example, l loss.Loss, seed uint64) error {
	t := &trainer{Head: h, loss: l, random: rand.New(rand.NewPCG(seed, 0))}
	t.start(train)
	train = slices.Repeat(train, max(minStepsPerEpoch*batchSize/len(train), 1))
	best := slices.Clone(h.weights)
	least := math.Inf(1)
	waited := 0
	for epoch := 0; epoch < maxEpochs && waited < patience; epoch++ {
		t.random.Shuffle(len(train), func(a, b int) { train[a], train[b] = train[b], train[a] })
		for batch := range slices.Chunk(train, batchSize) {
			if err := context.Cause(ctx); err != nil {
				return err
			}
			t.differentiate(batch, dropout)
			t.step(firstRate * math.Pow(rateDecay, float64(epoch)))
		}
		waited++
		if now := t.lossOn(validation); now < least {
			best = slices.Clone(h.weights)
			least = now
			waited = 0
		}
	}
	h.weights = best
	return nil
}

type trainer struct {
	*Head
	loss                    loss.Loss
	random                  *rand.Rand
	gradient, drift, energy []float64 // the last two are Adam's moments
	steps                   float64
}

func (t *trainer) start(train []Example) {
	width := len(train[0].Embedding)
	column := make([]float64, len(train))
	t.Mean = make([]float64, width)
	t.Spread = make([]float64, width)
	for i := range width {
		for row, e := range train {
			column[row] = float64(e.Embedding[i])
		}
		mean, spread := stat.PopMeanStdDev(column, nil)
		t.Mean[i] = mean
		t.Spread[i] = max(spread, 1e-6)
	}
	n := t.size()
	t.weights = make([]float64, n)
	t.gradient = make([]float64, n)
	t.drift = make([]float64, n)
	t.energy = make([]float64, n)
	first, second := t.layers(t.weights)
	for _, layer := range []*mat.Dense{first, second} {
		_, inputs := layer.Dims()
		layer.Apply(func(int, int, float64) float64 { return (2*t.random.Float64() - 1) / math.Sqrt(float64(inputs)) }, layer)
	}
}

func (t *trainer) lossOn(examples []Example) (sum float64) {
	for _, e := range examples {
		sum += t.loss.Of(calibration.None.Probabilities(nil, t.Logits(e.Embedding)), e.Class)
	}
	return sum / float64(len(examples))
}

// differentiate sets the gradient of the batch's mean loss, with that share of the units dropped.
func (t *trainer) differentiate(batch []Example, dropped float64) {
	first, second := t.layers(t.weights)
	inputs := mat.NewDense(len(batch), len(t.Mean)+1, nil)
	hidden := mat.NewDense(len(batch), hiddenUnits+1, nil)
	for row, e := range batch {
		t.standardise(inputs.RawRowView(row), e.Embedding)
		hidden.Set(row, hiddenUnits, 1)
	}
	units := hidden.Slice(0, len(batch), 0, hiddenUnits).(*mat.Dense)
	units.Mul(inputs, first.T())
	units.Apply(func(_, _ int, v float64) float64 {
		if v < 0 || t.random.Float64() < dropped {
			return 0
		}
		return v / (1 - dropped)
	}, units)

	var outputs, blame mat.Dense
	outputs.Mul(hidden, second.T())
	for row, e := range batch {
		t.loss.Gradient(outputs.RawRowView(row), e.Class)
	}
	outputs.Scale(1/float64(len(batch)), &outputs)
	blame.Mul(&outputs, second.Slice(0, len(t.Classes), 0, hiddenUnits))
	blame.Apply(func(row, unit int, v float64) float64 {
		if units.At(row, unit) == 0 {
			return 0
		}
		return v / (1 - dropped)
	}, &blame)
	ofFirst, ofSecond := t.layers(t.gradient)
	ofFirst.Mul(blame.T(), inputs)
	ofSecond.Mul(outputs.T(), hidden)
}

func (t *trainer) step(rate float64) {
	const beta1, beta2, epsilon = 0.9, 0.999, 1e-8
	t.steps++
	rate *= math.Sqrt(1-math.Pow(beta2, t.steps)) / (1 - math.Pow(beta1, t.steps))
	for i, g := range t.gradient {
		t.drift[i] = beta1*t.drift[i] + (1-beta1)*g
		t.energy[i] = beta2*t.energy[i] + (1-beta2)*g*g
		t.weights[i] -= rate * t.drift[i] / (math.Sqrt(t.energy[i]) + epsilon)
	}
}

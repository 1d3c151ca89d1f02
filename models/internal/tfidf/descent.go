package tfidf

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/x448/float16"

	"sentistream/models/internal/calibration"
	"sentistream/models/internal/loss"
)

const (
	maxTerms = 1 << 20
	// Small corpora get more passes, up to this many steps.
	minEpochs, maxEpochs, steps = 6, 100, 1_500_000
	firstRate                   = 0.5
	leastReach                  = 0.5
	// With runs of characters, a model stays under 1.5 MB, and the many terms that lean to no class are held back more.
	maxCharacterTerms, leastCharacterReach = 200_000, 0.2
)

// Options say how a linear model is trained.
type Options struct {
	// C is the inverse strength of the L2 penalty, as in scikit-learn.
	C    float64
	Loss loss.Loss
	Seed uint64
}

// A parameter is a term's state during training, laid out so that a step touches one cache line for it.
type parameter struct {
	idf float32
	// reach is the square of a scale on the term's input, which is the same as a weaker penalty on its weight.
	reach   float32
	weights [MaxClasses - 1]float32
}

type trainer struct {
	Options
	classes    int
	parameters []parameter
	bias       [MaxClasses - 1]float32
	shrink     float64 // stands before every weight, so that the penalty costs one multiplication a step
}

// TrainLinear uses the corpus up. The model is not calibrated yet.
func TrainLinear(ctx context.Context, c *Corpus, classes []string, o Options) (*Linear, error) {
	most, least := maxTerms, leastReach
	if c.Characters {
		most, least = maxCharacterTerms, leastCharacterReach
	}
	entries := c.numberTerms(most)
	t := &trainer{Options: o, classes: len(classes), parameters: make([]parameter, len(entries)), shrink: 1}
	for i, reach := range reaches(c.documents, len(entries), len(classes), least) {
		t.parameters[i] = parameter{idf: float32(entries[i].IDF), reach: reach}
	}
	if err := t.descend(ctx, c.documents); err != nil {
		return nil, err
	}
	for i, p := range t.parameters {
		for k, w := range p.weights {
			entries[i].Weights[k] = float16.Fromfloat32(w)
		}
	}
	m := &Linear{Classes: classes, Bias: t.bias, Calibration: calibration.None, Features: c.Features}
	m.index(entries)
	return m, nil
}

// reaches lets a term that leans to one class take a larger weight than one that does not, by the
// log-count ratio of naive Bayes.
func reaches(documents []document, terms, classes int, least float64) []float32 {
	counts := make([][2]float32, terms)
	totals := [2]float64{float64(terms), float64(terms)}
	for _, d := range documents {
		if d.class != 0 && d.class != classes-1 {
			continue
		}
		side := min(d.class, 1)
		totals[side] += float64(len(d.terms))
		for _, term := range d.terms {
			counts[term][side]++
		}
	}
	reach := make([]float32, terms)
	for i, n := range counts {
		ratio := math.Log(float64(n[1]+1) / totals[1] / (float64(n[0]+1) / totals[0]))
		reach[i] = float32(ratio*ratio + least)
	}
	return reach
}

// descend is stochastic gradient descent, with a rate that falls in a line to 0.
func (t *trainer) descend(ctx context.Context, documents []document) error {
	epochs := min(max(steps/len(documents), minEpochs), maxEpochs)
	penalty := min(1/(t.C*float64(len(documents))), 1)
	random := rand.New(rand.NewPCG(t.Seed, 0))
	for epoch := range epochs {
		random.Shuffle(len(documents), func(a, b int) { documents[a], documents[b] = documents[b], documents[a] })
		for i := range documents {
			rate := firstRate * (1 - (float64(epoch)+float64(i)/float64(len(documents)))/float64(epochs))
			if t.shrink *= 1 - rate*penalty; t.shrink < 1e-3 {
				t.settle()
			}
			t.step(&documents[i], rate)
		}
		if err := context.Cause(ctx); err != nil {
			return err
		}
	}
	t.settle()
	return nil
}

func (t *trainer) settle() {
	for i := range t.parameters {
		for k := range t.parameters[i].weights {
			t.parameters[i].weights[k] *= float32(t.shrink)
		}
	}
	t.shrink = 1
}

func (t *trainer) step(d *document, rate float64) {
	var first, second float32
	for j, term := range d.terms {
		p := &t.parameters[term]
		x := sublinear[d.counts[j]] * p.idf
		first += x * p.weights[0]
		second += x * p.weights[1]
	}
	scale := float64(d.norm) * t.shrink
	p := [MaxClasses]float64{0, float64(first)*scale + float64(t.bias[0]), float64(second)*scale + float64(t.bias[1])}
	t.Loss.Gradient(p[:t.classes], d.class)
	var move [MaxClasses - 1]float32
	for k := range t.classes - 1 {
		const biasRate = 0.05 // it is in every step, where a term is in few
		t.bias[k] -= float32(biasRate * rate * p[k+1])
		move[k] = float32(rate * p[k+1] * float64(d.norm) / t.shrink)
	}
	for j, term := range d.terms {
		p := &t.parameters[term]
		x := sublinear[d.counts[j]] * p.idf * p.reach
		p.weights[0] -= x * move[0]
		p.weights[1] -= x * move[1]
	}
}

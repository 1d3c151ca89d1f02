// Package evaluation measures models against labelled reviews.
package evaluation

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"sentistream/schema"
)

const (
	scoreBins = 10
	resamples = 1000
	z95       = 1.959963984540054
)

var labels = [...]string{schema.Negative, schema.Neutral, schema.Positive}

// An Estimate is a figure with its 95% confidence interval.
type Estimate struct {
	Value float64 `json:"value"`
	Low   float64 `json:"low"`
	High  float64 `json:"high"`
}

// ClassMetrics are those of one label.
type ClassMetrics struct {
	Reviews   int      `json:"reviews"`
	Precision Estimate `json:"precision"`
	Recall    Estimate `json:"recall"`
	F1        Estimate `json:"f1"`
}

// Metrics say how right a model is. Shares have Wilson intervals, and the rest come from a seeded bootstrap.
type Metrics struct {
	Accuracy Estimate `json:"accuracy"`
	// MacroF1 is the mean over the labels that the reviews have.
	MacroF1 Estimate `json:"macro_f1"`
	// MissedComplaints is the share of negative reviews that were not called so.
	MissedComplaints Estimate `json:"missed_complaints"`
	// CalibrationError is the mean distance between score and outcome, within each tenth of the score.
	CalibrationError Estimate                `json:"calibration_error"`
	Classes          map[string]ClassMetrics `json:"classes"`
	// Confusion counts reviews by their label, and then by the model's.
	Confusion map[string]map[string]int `json:"confusion"`
}

// A tally is all that the metrics need, in a size that does not grow: cells by truth, verdict and score bin.
type tally [len(labels)][len(labels)][scoreBins]cell

type cell struct{ n, scores float64 }

func (t *tally) add(truth, verdict string, score float64) {
	c := &t[slices.Index(labels[:], truth)][slices.Index(labels[:], verdict)][min(int(score*scoreBins), scoreBins-1)]
	c.n++
	c.scores += score
}

func (t *tally) each(visit func(truth, verdict, bin int, c *cell)) {
	for truth := range t {
		for verdict := range t[truth] {
			for bin := range t[truth][verdict] {
				visit(truth, verdict, bin, &t[truth][verdict][bin])
			}
		}
	}
}

// margins returns three counts for each label: reviews that have it, reviews that the model gave it, and both.
func (t *tally) margins() (have, given, right [len(labels)]float64) {
	t.each(func(truth, verdict, _ int, c *cell) {
		have[truth] += c.n
		given[verdict] += c.n
		if truth == verdict {
			right[truth] += c.n
		}
	})
	return have, given, right
}

func (t *tally) f1(label int) float64 {
	have, given, right := t.margins()
	return 2 * right[label] / max(have[label]+given[label], 1)
}

func (t *tally) macroF1() float64 {
	have, _, _ := t.margins()
	var sum, present float64
	for label, n := range have {
		if n > 0 {
			sum += t.f1(label)
			present++
		}
	}
	return sum / max(present, 1)
}

func (t *tally) calibrationError() float64 {
	var gaps [scoreBins]float64
	var total, sum float64
	t.each(func(truth, _, bin int, c *cell) {
		gaps[bin] += c.scores - c.n*float64(truth)/2
		total += c.n
	})
	for _, gap := range gaps {
		sum += math.Abs(gap)
	}
	return sum / max(total, 1)
}

// resample draws a Poisson bootstrap sample, which needs only the tally's counts and not the reviews.
func (t *tally) resample(source rand.Source) *tally {
	drawn := *t
	drawn.each(func(_, _, _ int, c *cell) {
		if c.n > 0 {
			n := distuv.Poisson{Lambda: c.n, Src: source}.Rand()
			c.n, c.scores = n, c.scores*n/c.n
		}
	})
	return &drawn
}

func (t *tally) metrics() Metrics {
	source := rand.NewPCG(1, 0)
	drawn := make([]*tally, resamples)
	for i := range drawn {
		drawn[i] = t.resample(source)
	}
	bootstrap := func(figure func(*tally) float64) Estimate {
		return percentiles(figure(t), func(i int) float64 { return figure(drawn[i]) })
	}
	have, given, right := t.margins()
	m := Metrics{
		Accuracy:         wilson(right[0]+right[1]+right[2], have[0]+have[1]+have[2]),
		MissedComplaints: wilson(have[0]-right[0], have[0]),
		MacroF1:          bootstrap((*tally).macroF1),
		CalibrationError: bootstrap((*tally).calibrationError),
		Classes:          map[string]ClassMetrics{},
		Confusion:        map[string]map[string]int{},
	}
	for i, label := range labels {
		if have[i] > 0 {
			m.Classes[label] = ClassMetrics{
				int(have[i]),
				wilson(right[i], given[i]),
				wilson(right[i], have[i]),
				bootstrap(func(t *tally) float64 { return t.f1(i) }),
			}
			m.Confusion[label] = map[string]int{}
		}
	}
	t.each(func(truth, verdict, _ int, c *cell) {
		if have[truth] > 0 && have[verdict]+given[verdict] > 0 {
			m.Confusion[labels[truth]][labels[verdict]] += int(c.n)
		}
	})
	return m
}

func percentiles(value float64, resampled func(i int) float64) Estimate {
	values := make([]float64, resamples)
	for i := range values {
		values[i] = resampled(i)
	}
	slices.Sort(values)
	return Estimate{value, min(values[resamples/40], value), max(values[resamples-1-resamples/40], value)}
}

func wilson(hits, n float64) Estimate {
	if n == 0 {
		return Estimate{High: 1}
	}
	p := hits / n
	middle := p + z95*z95/(2*n)
	spread := z95 * math.Sqrt(p*(1-p)/n+z95*z95/(4*n*n))
	return Estimate{p, max((middle-spread)/(1+z95*z95/n), 0), min((middle+spread)/(1+z95*z95/n), 1)}
}

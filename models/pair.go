package models

import (
	"context"
	"errors"
	"math"
	"os"
	"slices"
	"strings"

	"sentistream/schema"
)

// doubt is how near to the middle a score counts as neutral, so that two-class models can lean too.
const doubt = 0.15

// A pair has two models vote. Each vote moves the level one step from 3.
type pair struct {
	first, second Classifier
	info          Info
}

// cutPair splits A+B into its two models. A + inside an existing path is not a separator.
func cutPair(model string) (first, second string, ok bool) {
	single := func(name string) bool {
		_, err := os.Stat(name)
		return err == nil || name != "" && !strings.Contains(name, "+")
	}
	for i, c := range model {
		if c == '+' && !single(model) && single(model[:i]) && single(model[i+1:]) {
			return model[:i], model[i+1:], true
		}
	}
	return "", "", false
}

func openPair(ctx context.Context, o Options, first, second string) (p *pair, err error) {
	open := func(model string) (Classifier, error) {
		o := o.verdictsOf(model)
		if f, _ := readModelFile(model); f != nil && f.kind != Head {
			o.Device, o.Precision = "", "" // those are for the other one
		}
		return openModel(ctx, o)
	}
	p = new(pair)
	if p.first, err = open(first); err != nil {
		return nil, err
	}
	if p.second, err = open(second); err != nil {
		return nil, errors.Join(err, p.first.Close())
	}
	a := p.first.Info()
	b := p.second.Info()
	p.info = a
	if b.BatchSize < a.BatchSize { // the slower one sets the pace
		p.info = b
	}
	p.info.Name = a.Name + "+" + b.Name
	return p, nil
}

func (p *pair) Info() Info   { return p.info }
func (p *pair) Close() error { return errors.Join(p.first.Close(), p.second.Close()) }

func (p *pair) Classify(ctx context.Context, inputs []Input) ([]Verdict, error) {
	verdicts, err := p.first.Classify(ctx, inputs)
	if err != nil {
		return nil, err
	}
	others, err := p.second.Classify(ctx, inputs)
	if err != nil {
		return nil, err
	}
	for i, other := range others {
		verdicts[i] = combine(verdicts[i], other)
		verdicts[i].Model = p.info.Name
	}
	return verdicts, nil
}

func combine(a, b Verdict) Verdict {
	labels := [...]string{schema.Negative, schema.Negative, schema.Neutral, schema.Positive, schema.Positive}
	sum := vote(a) + vote(b)
	return Verdict{Label: labels[sum], Score: (a.Score + b.Score) / 2, Level: uint8(1 + sum), Tokens: a.Tokens + b.Tokens}
}

// vote is 0 for negative, 1 for neutral and 2 for positive.
func vote(v Verdict) int {
	if math.Abs(float64(v.Score)-0.5) < doubt {
		return 1
	}
	return slices.Index(sideNames[:], v.Label)
}

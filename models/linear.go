package models

import (
	"context"

	"sentistream/internal/parallel"
	"sentistream/models/internal/checkpoint"
	"sentistream/models/internal/tfidf"
)

const (
	termChunk          = 256 // texts that a worker takes at a time
	termTextsPerWorker = 4096
)

// termClassifier is the Classifier for models over TF-IDF, which run in Go.
type termClassifier struct {
	info  Info
	read  func(text string) tfidf.Reading
	scale scale
}

func termInfo(name string, workers int) Info {
	return Info{
		Name:      name,
		Precision: checkpoint.AsIs,
		Device:    "cpu",
		Workers:   workers,
		BatchSize: termTextsPerWorker * workers,
	}
}

func openTree(name string, file []byte, workers int) (*termClassifier, error) {
	tree, err := tfidf.UnmarshalTree(file)
	if err != nil {
		return nil, err
	}
	s, err := newScale(tree.Classes, tree.Calibration)
	return &termClassifier{termInfo(name, workers), tree.Read, s}, err
}

func (c *termClassifier) Info() Info   { return c.info }
func (c *termClassifier) Close() error { return nil }

func (c *termClassifier) Classify(ctx context.Context, inputs []Input) ([]Verdict, error) {
	return c.classify(ctx, inputs, func(int, Verdict, tfidf.Reading) {})
}

// classify also shows each reading to see, which workers call at once for different texts.
func (c *termClassifier) classify(
	ctx context.Context, inputs []Input, see func(i int, v Verdict, r tfidf.Reading),
) ([]Verdict, error) {
	verdicts := make([]Verdict, len(inputs))
	err := parallel.InChunks(ctx, c.info.Workers, len(inputs), termChunk, func(i int) error {
		reading := c.read(inputs[i].Text)
		v, err := c.scale.verdict(reading.Logits[:len(c.scale.labels)])
		if err != nil {
			return err
		}
		v.Model, v.Tokens = c.info.Name, reading.Words
		verdicts[i] = v
		see(i, v, reading)
		return nil
	})
	return verdicts, err
}

// linearClassifier is also an Explainer.
type linearClassifier struct {
	termClassifier
	model *tfidf.Linear
}

func openLinear(name string, file []byte, workers int) (*linearClassifier, error) {
	model, err := tfidf.UnmarshalLinear(file)
	if err != nil {
		return nil, err
	}
	s, err := newScale(model.Classes, model.Calibration)
	return &linearClassifier{termClassifier{termInfo(name, workers), model.Read, s}, model}, err
}

func (l *linearClassifier) Explain(text string, v Verdict) []Term {
	if v.Model != l.info.Name {
		return nil
	}
	return l.weightedTerms(text, 1)
}

// weightedTerms explains a score in which this model's calibrated log-odds have the given weight.
func (l *linearClassifier) weightedTerms(text string, weight float64) (terms []Term) {
	for _, push := range l.model.Explain(text) {
		terms = append(terms, Term{push.Term, push.Logit * l.scale.Scale * weight})
	}
	return terms
}

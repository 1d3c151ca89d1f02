package models

import (
	"context"

	"sentistream/models/internal/tfidf"
)

const (
	// DefaultConfidence was chosen on the validation split; docs/models.md has the curve.
	DefaultConfidence = 0.8
	// CascadeTokens is the shortest limit that cost no accuracy on the validation split. It halves the transformer's work.
	CascadeTokens = 96
	// minKnown is the share of a text's terms that the linear model must have seen. Below it, the text is in
	// another language or of another trade, and the few terms that it knows can make it sure and wrong.
	minKnown = 0.6
	// passedOn is about how many texts it takes to pass one on, for sizing batches.
	passedOn = 6
)

// cascade lets the linear model answer where it is sure, and gives the transformer the rest.
type cascade struct {
	*linearClassifier
	second     Classifier
	confidence float32
}

func (c *cascade) Info() Info {
	info := c.second.Info()
	info.Name, info.BatchSize = cascadeName, passedOn*info.BatchSize
	return info
}

func (c *cascade) Close() error { return c.second.Close() }

func (c *cascade) Classify(ctx context.Context, inputs []Input) ([]Verdict, error) {
	unsure := make([]bool, len(inputs))
	verdicts, err := c.classify(ctx, inputs, func(i int, v Verdict, r tfidf.Reading) {
		unsure[i] = max(v.Score, 1-v.Score) < c.confidence || r.Known < minKnown || c.confidence == 1
	})
	if err != nil {
		return nil, err
	}
	var rest []Input
	for i, in := range inputs {
		if unsure[i] {
			rest = append(rest, in)
		}
	}
	answers, err := c.second.Classify(ctx, rest)
	if err != nil {
		return nil, err
	}
	for i := range inputs {
		if unsure[i] {
			verdicts[i], answers = answers[0], answers[1:]
		}
	}
	return verdicts, nil
}

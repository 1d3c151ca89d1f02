package models

import (
	"context"
	"errors"

	"sentistream/models/internal/checkpoint"
	"sentistream/models/internal/engine"
)

// transformer is the Classifier for models that run on ONNX Runtime.
type transformer struct {
	network
	scale scale
	// logits gives one for each of the scale's labels.
	logits func(context.Context, []Input) ([]engine.Output, error)
}

func openTransformer(ctx context.Context, p *checkpoint.Prepared, s scale, o Options) (*transformer, error) {
	limit := p.MaxTokens()
	if p.Entailment.Found {
		limit -= hypothesisTokens
	}
	n, err := openNetwork(ctx, p, limit, o)
	if err != nil {
		return nil, withModelName(p.Name, err)
	}
	t := &transformer{n, s, n.outputs}
	if p.Entailment.Found {
		t.logits = newAsker(p, n, sentimentHypothesis, sideNames[:]).choose
	}
	t, err = t.smokeTest(ctx)
	return t, withModelName(p.Name, err)
}

// smokeTest classifies one plain word, and closes the model if that fails. A broken model would otherwise
// turn every review into a reject.
func (t *transformer) smokeTest(ctx context.Context) (*transformer, error) {
	if _, err := t.Classify(ctx, plain("good")); err != nil {
		if errors.Is(err, ErrBadInput) {
			err = errors.New("it fails on a plain word, so check its weights and its tokenizer: " + err.Error())
		}
		return nil, errors.Join(err, t.Close())
	}
	return t, nil
}

func (t *transformer) Classify(ctx context.Context, inputs []Input) ([]Verdict, error) {
	answers, err := t.logits(ctx, inputs)
	if err != nil {
		return nil, err
	}
	verdicts := make([]Verdict, len(inputs))
	for i, a := range answers {
		if verdicts[i], err = t.scale.verdict(a.Values); err != nil {
			return nil, err
		}
		verdicts[i].Model, verdicts[i].Tokens = t.info.Name, a.Tokens
	}
	return verdicts, nil
}

package models

import (
	"context"
	"errors"
)

// transformer is the Classifier for models that run on ONNX Runtime.
type transformer struct {
	*engine
	scale scale
}

func openTransformer(ctx context.Context, p *prepared, o Options) (*transformer, error) {
	e, err := openEngine(ctx, p, o)
	if err != nil {
		return nil, err
	}
	t := &transformer{e, p.scale}
	// A model that fails on everything must fail here, or every review would take the blame.
	if _, err := t.Classify(ctx, []string{"good"}); err != nil {
		if errors.Is(err, ErrBadInput) {
			err = errors.New("it fails on a plain word, so check its weights and its tokenizer: " + err.Error())
		}
		return nil, errors.Join(err, t.Close())
	}
	return t, nil
}

func (t *transformer) Classify(ctx context.Context, texts []string) ([]Verdict, error) {
	answers, err := t.answer(ctx, texts)
	if err != nil {
		return nil, err
	}
	verdicts := make([]Verdict, len(texts))
	for i, a := range answers {
		if verdicts[i], err = t.scale.verdict(a.values); err != nil {
			return nil, err
		}
		verdicts[i].Model, verdicts[i].Tokens = t.info.Name, a.tokens
	}
	return verdicts, nil
}

package models

import (
	"context"
	"errors"
)

// transformer is the Classifier for models that run on ONNX Runtime.
type transformer struct {
	*engine
	scale scale
	// logits gives one for each of the scale's labels.
	logits func(context.Context, []Input) ([]answer, error)
}

func openTransformer(ctx context.Context, p *prepared, o Options) (*transformer, error) {
	if p.entailment.found {
		p.config.MaxTokens = p.maxTokens() - hypothesisTokens
	}
	e, err := openEngine(ctx, p, o)
	if err != nil {
		return nil, err
	}
	t := &transformer{e, p.scale, e.answer}
	if p.entailment.found {
		t.logits = p.asker(e, sentimentHypothesis, sideNames[:]).choose
	}
	return t.smokeTest(ctx)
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
		if verdicts[i], err = t.scale.verdict(a.values); err != nil {
			return nil, err
		}
		verdicts[i].Model, verdicts[i].Tokens = t.info.Name, a.tokens
	}
	return verdicts, nil
}

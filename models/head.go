package models

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"sentistream/models/internal/head"
)

// prepareBase readies a transformer to give the mean of its last layer.
func prepareBase(ctx context.Context, o Options) (*prepared, error) {
	c, err := locate(o.Model)
	if err != nil {
		return nil, fmt.Errorf("its base: %w", err)
	}
	errUnfit := errors.New("a head's base must be a plain checkpoint, such as " + DefaultBase + ": not an adapter, a model.onnx or an entailment model")
	c.unlabelled = true
	if c.ready || c.adapter != nil {
		return nil, errUnfit
	}
	o.DropTokens = false // the mean is of all tokens
	p, err := c.prepare(ctx, o)
	if err == nil && p.entailment.found {
		return nil, errUnfit
	}
	return p, err
}

func prepareHead(ctx context.Context, file []byte, o Options) (*head.Head, *prepared, error) {
	h, err := head.Unmarshal(file)
	if err != nil {
		return nil, nil, err
	}
	o.Model = h.Base
	p, err := prepareBase(ctx, o)
	return h, p, err
}

func openHead(ctx context.Context, f *modelFile, o Options) (*transformer, error) {
	h, p, err := prepareHead(ctx, f.data, o)
	if err != nil {
		return nil, err
	}
	t := new(transformer)
	if t.scale, err = newScale(h.Classes, h.Calibration); err != nil {
		return nil, err
	}
	p.name, o.MaxTokens = f.name, cmp.Or(o.MaxTokens, h.MaxTokens)
	if t.engine, err = openEngine(ctx, p, o); err != nil {
		return nil, err
	}
	t.logits = func(ctx context.Context, inputs []Input) ([]answer, error) {
		answers, err := t.answer(ctx, inputs)
		if err != nil {
			return nil, err
		}
		for i, a := range answers {
			if len(a.values) != len(h.Mean) {
				return nil, fmt.Errorf("%s is no longer the base that it was trained on; train it again", h.Base)
			}
			answers[i].values = h.Logits(a.values)
		}
		return answers, nil
	}
	return t.smokeTest(ctx)
}

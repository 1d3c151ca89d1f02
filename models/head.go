package models

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"sentistream/models/internal/checkpoint"
	"sentistream/models/internal/engine"
	"sentistream/models/internal/head"
)

// prepareBase prepares the frozen transformer under a head.
func prepareBase(ctx context.Context, o Options) (*checkpoint.Prepared, error) {
	source, err := locate(o.Model)
	if err != nil {
		return nil, fmt.Errorf("its base: %w", err)
	}
	errUnfit := errors.New("a head's base must be a plain checkpoint, such as " + DefaultBase + ": not an adapter, " +
		"a model.onnx or an entailment model")
	if source.Ready || source.IsAdapter() {
		return nil, errUnfit
	}
	p, err := prepareEncoder(ctx, source, o)
	if err == nil && p.Entailment.Found {
		return nil, errUnfit
	}
	return p, err
}

func prepareHead(ctx context.Context, file []byte, o Options) (*head.Head, *checkpoint.Prepared, error) {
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
	o.MaxTokens = cmp.Or(o.MaxTokens, h.MaxTokens)
	if t.network, err = openNetwork(ctx, p, p.MaxTokens(), o); err != nil {
		return nil, err
	}
	t.info.Name = f.name
	t.logits = func(ctx context.Context, inputs []Input) ([]engine.Output, error) {
		answers, err := t.outputs(ctx, inputs)
		if err != nil {
			return nil, err
		}
		for i, a := range answers {
			if len(a.Values) != len(h.Mean) {
				return nil, fmt.Errorf("%s is no longer the base that it was trained on; train it again", h.Base)
			}
			answers[i].Values = h.Logits(a.Values)
		}
		return answers, nil
	}
	return t.smokeTest(ctx)
}

package models

import (
	"context"
	"errors"
	"log/slog"

	"sentistream/models/internal/checkpoint"
	"sentistream/models/internal/session"
)

// locate finds out what a transformer's name means, without the network.
func locate(model string) (*checkpoint.Source, error) {
	if model == distilbertName {
		return checkpoint.LocateAdapter(model, builtinFolder(distilbertName))
	}
	return checkpoint.Locate(model)
}

// prepareNamed prepares the sentiment classifier that the options name.
func prepareNamed(ctx context.Context, o Options) (*checkpoint.Prepared, scale, error) {
	source, err := locate(o.Model)
	if err != nil {
		return nil, scale{}, err
	}
	device, err := o.device(ctx)
	if err != nil {
		return nil, scale{}, err
	}
	return prepareClassifier(ctx, source, device, o)
}

// prepareClassifier downloads and builds what a sentiment classifier needs, and reads the meaning of its logits.
func prepareClassifier(
	ctx context.Context, source *checkpoint.Source, device session.Device, o Options,
) (p *checkpoint.Prepared, s scale, err error) {
	if o.DropTokens && (source.Ready || device.CUDA) {
		return nil, s, errors.New("--drop-tokens is for checkpoints on the CPU; leave it out for a GPU or a ready model.onnx")
	}
	warnOfUnusedPrecision(source, o)
	c, err := source.Open(ctx)
	if err == nil {
		s, err = readScale(c)
	}
	if err == nil {
		p, err = c.Prepare(ctx, device, o.variant(device))
	}
	return p, s, withModelName(source.Name, err)
}

// prepareEncoder prepares a model that needs no classes of sentiment. An entailment model keeps its own
// classes. Any other model gives embeddings: the mean of its last layer over all tokens.
func prepareEncoder(ctx context.Context, source *checkpoint.Source, o Options) (*checkpoint.Prepared, error) {
	device, err := o.device(ctx)
	if err != nil {
		return nil, err
	}
	warnOfUnusedPrecision(source, o)
	c, err := source.Open(ctx)
	if err != nil {
		return nil, withModelName(source.Name, err)
	}
	variant := o.variant(device)
	variant.Thinned = false
	if !c.Entailment.Found {
		variant.Pooled = true
		variant.Padded = false
	}
	p, err := c.Prepare(ctx, device, variant)
	return p, withModelName(source.Name, err)
}

func warnOfUnusedPrecision(source *checkpoint.Source, o Options) {
	if source.Ready && o.Precision != "" {
		slog.Warn("a ready model.onnx runs as it is, whatever the precision", "model", source.Name, "precision", o.Precision)
	}
}

// pullTransformer builds the graph for a GPU that is named even if the machine has none, as when an image is built.
func pullTransformer(ctx context.Context, o Options) (*checkpoint.Prepared, error) {
	source, err := locate(o.Model)
	if err != nil {
		return nil, err
	}
	device, err := parseDevice(o.Device)
	if err != nil || !device.CUDA || source.Ready {
		if device, err = o.device(ctx); err != nil {
			return nil, err
		}
	}
	p, _, err := prepareClassifier(ctx, source, device, o)
	return p, err
}

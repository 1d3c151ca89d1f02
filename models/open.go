package models

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"runtime"

	"sentistream/models/internal/graph"
	"sentistream/models/internal/modelfile"
	"sentistream/models/internal/session"
)

// asIs is the precision of a linear model or a tree, and of a model.onnx that was made elsewhere.
const asIs = "as-is"

// Open returns the classifier that the options name. On first use it downloads the model and
// the runtime and builds the graph; after that it needs no network. Several processes may
// do so at once. ctx bounds only the opening.
//
// If the options name no model and DistilBERT cannot be downloaded, Open logs a warning and returns "fast".
func Open(ctx context.Context, o Options) (Classifier, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	o.Workers = cmp.Or(o.Workers, runtime.GOMAXPROCS(0))
	switch builtinName(o.Model) {
	case cascadeName:
		return asClassifier(openCascade(ctx, o))
	case fastName:
		return asClassifier(openFast(ctx, o))
	}
	if first, second, ok := cutPair(o.Model); ok {
		return asClassifier(openPair(ctx, o, first, second))
	}
	if f, err := readModelFile(o.Model); err != nil {
		return nil, err
	} else if f != nil {
		c, err := f.open(ctx, o)
		return c, withModelName(f.name, err)
	}
	if f, ok := findCompact(o.Model); ok {
		c, err := f.open(ctx, o)
		return asClassifier(c, withModelName(f.name, err))
	}
	p, err := prepare(ctx, o)
	if err != nil {
		return nil, err
	}
	t, err := openTransformer(ctx, p, o)
	return asClassifier(t, withModelName(p.name, err))
}

func withModelName(model string, err error) error {
	if err != nil {
		return fmt.Errorf("model %s: %w", model, err)
	}
	return nil
}

// asClassifier keeps a nil pointer from becoming an interface that is not nil.
func asClassifier[T Classifier](c T, err error) (Classifier, error) {
	if err != nil {
		return nil, err
	}
	return c, nil
}

// Pull does all that Open would download or build for these options, and loads nothing. It returns one
// description, or two for a pair.
func Pull(ctx context.Context, o Options) (pulled []Cached, err error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	names := []string{cmp.Or(o.Model, DefaultModel)}
	if first, second, ok := cutPair(o.Model); ok {
		names = []string{first, second}
	}
	for _, o.Model = range names {
		c, err := pull(ctx, o)
		if err != nil {
			return nil, err
		}
		pulled = append(pulled, c)
	}
	return pulled, nil
}

func pull(ctx context.Context, o Options) (Cached, error) {
	switch builtinName(o.Model) {
	case cascadeName:
		o.Model = distilbertName
	case fastName:
		c, err := builtinCompact().pull(ctx)
		c.Name = fastName
		c.Bytes += int64(len(builtinLinear))
		return c, err
	}
	if f, ok := findCompact(o.Model); ok {
		return f.pull(ctx)
	}
	var p *prepared
	switch f, err := readModelFile(o.Model); {
	case err != nil:
		return Cached{}, err
	case f == nil:
		if p, err = prepare(ctx, o); err != nil {
			return Cached{}, err
		}
	case f.kind == modelfile.Head:
		if _, p, err = prepareHead(ctx, f.data, o); err != nil {
			return Cached{}, withModelName(f.name, err)
		}
	default:
		return Cached{Name: f.name, Precisions: []string{asIs}, Bytes: int64(len(f.data))}, nil
	}
	if p.ready {
		return Cached{Name: p.name, Precisions: []string{asIs}, Bytes: folderBytes(p.dir), Path: p.dir}, nil
	}
	c := describeRevision(filepath.Dir(filepath.Dir(p.model.Path)))
	c.Name, c.Path = p.name, p.dir // a copy of this checkpoint may have built the graph
	return c, nil
}

// prepared is a checkpoint with everything on disk that it needs to run.
type prepared struct {
	*checkpoint
	device    session.Device
	precision string
	model     session.Model
}

func prepare(ctx context.Context, o Options) (*prepared, error) {
	c, err := locate(o.Model)
	if err != nil {
		return nil, err
	}
	return c.prepare(ctx, o)
}

func (c *checkpoint) prepare(ctx context.Context, o Options) (*prepared, error) {
	device, err := o.device(ctx)
	if err != nil {
		return nil, err
	}
	return c.prepareOn(ctx, device, o)
}

func (c *checkpoint) prepareOn(ctx context.Context, device session.Device, o Options) (*prepared, error) {
	p := &prepared{checkpoint: c, device: device}
	if o.DropTokens && (c.ready || p.device.CUDA) {
		return nil, errors.New("--drop-tokens is for checkpoints on the CPU; leave it out for a GPU or a ready model.onnx")
	}
	if c.ready && o.Precision != "" {
		slog.Warn("a ready model.onnx runs as it is, whatever the precision", "model", c.name, "precision", o.Precision)
	}
	if err := p.load(ctx, o.variant(p.device)); err != nil {
		return nil, fmt.Errorf("model %s: %w", c.name, err)
	}
	return p, nil
}

// load reads the checkpoint and finds or builds its graph.
func (p *prepared) load(ctx context.Context, v graph.Variant) (err error) {
	if err := p.checkpoint.load(ctx); err != nil {
		return err
	}
	if v.Pooled = p.unlabelled && !p.entailment.found; v.Pooled {
		v.Padded = false
	}
	if p.ready && v.Pooled {
		return errors.New("no class in its config.json is called entailment; give an entailment model, or an embedding model's safetensors")
	}
	if !p.ready && p.entailment.found && !p.config.ReadsPairs() {
		return errors.New("a BERT entailment model must be in ONNX form; export it with python -m models.finetune.export, and give that folder")
	}
	if p.ready {
		p.precision = asIs
		p.model, err = session.Inspect(ctx, filepath.Join(p.dir, onnxFile), p.device)
	} else {
		p.precision = v.Precision
		p.model = session.Model{Inputs: []session.Input{{Name: "input_ids"}}, Output: "logits", Tuned: true}
		if v.Padded {
			p.model.Inputs = append(p.model.Inputs, session.Input{Name: "attention_mask"})
		}
		p.model.Path, err = cachedGraph(ctx, p.checkpoint, v)
	}
	p.model.PadID, p.model.Pairs = p.config.PadID, p.entailment.found
	return err
}

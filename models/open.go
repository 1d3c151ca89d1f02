package models

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"path/filepath"
	"runtime"

	"sentistream/models/internal/graph"
	"sentistream/models/internal/session"
)

// asIs is the precision of a model.onnx that was made elsewhere.
const asIs = "as-is"

// Open returns the classifier that the options name. On first use it downloads the model and
// the runtime and builds the graph; after that it needs no network. Several processes may
// do so at once. ctx bounds only the opening.
func Open(ctx context.Context, o Options) (Classifier, error) {
	p, err := prepare(ctx, o)
	if err != nil {
		return nil, err
	}
	t, err := openTransformer(ctx, p, cmp.Or(o.Workers, runtime.GOMAXPROCS(0)))
	if err != nil {
		return nil, fmt.Errorf("model %s: %w", p.name, err)
	}
	return t, nil
}

// Pull does all that Open would download or build for these options, and loads nothing.
func Pull(ctx context.Context, o Options) (Cached, error) {
	p, err := prepare(ctx, o)
	if err != nil {
		return Cached{}, err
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
	if err := o.Validate(); err != nil {
		return nil, err
	}
	c, err := locate(o.Model)
	if err != nil {
		return nil, err
	}
	if err := session.Load(ctx); err != nil {
		return nil, err
	}
	p := &prepared{checkpoint: c}
	if p.device, err = o.device(ctx); err != nil {
		return nil, err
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
	p.model.PadID = p.config.PadID
	return err
}

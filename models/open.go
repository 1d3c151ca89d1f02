package models

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"sentistream/models/internal/graph"
	"sentistream/models/internal/session"
)

// asIs is the precision of a linear model, and of a model.onnx that was made elsewhere.
const asIs = "as-is"

// Open returns the classifier that the options name. On first use it downloads the model and
// the runtime and builds the graph; after that it needs no network. Several processes may
// do so at once. ctx bounds only the opening.
func Open(ctx context.Context, o Options) (Classifier, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	o.Model, o.Workers = cmp.Or(o.Model, DefaultModel), cmp.Or(o.Workers, runtime.GOMAXPROCS(0))
	if name, file, err := linearFile(o.Model); err != nil {
		return nil, err
	} else if name != "" {
		if strings.HasPrefix(o.Device, "cuda") {
			return nil, errors.New("a linear model runs on the CPU; leave out --device, or choose another --model")
		}
		return asClassifier(openLinear(name, file, o.Workers))
	}
	if o.Model == cascadeName {
		return asClassifier(openCascade(ctx, o))
	}
	p, err := prepare(ctx, o)
	if err != nil {
		return nil, err
	}
	t, err := openTransformer(ctx, p, o)
	if err != nil {
		return nil, fmt.Errorf("model %s: %w", p.name, err)
	}
	return t, nil
}

// asClassifier keeps a nil pointer from becoming an interface that is not nil.
func asClassifier[T Classifier](c T, err error) (Classifier, error) {
	if err != nil {
		return nil, err
	}
	return c, nil
}

// linearFile returns the linear model that a name stands for, or an empty name if it is another kind.
func linearFile(model string) (name string, file []byte, err error) {
	if model == linearName {
		return model, builtinLinear, nil
	}
	if info, err := os.Stat(model); err != nil || info.IsDir() || model == cascadeName || model == distilbertName {
		return "", nil, nil //nolint:nilerr // it is then a name, and locate says what is wrong with it
	}
	f, err := os.Open(model)
	if err != nil {
		return "", nil, err
	}
	defer f.Close()
	const largest = 64 << 20 // several times any that training writes
	file, err = io.ReadAll(io.LimitReader(f, largest))
	return filepath.Base(model), file, err
}

func openCascade(ctx context.Context, o Options) (*cascade, error) {
	first, err := openLinear(linearName, builtinLinear, o.Workers)
	if err != nil {
		return nil, err
	}
	o.Model, o.MaxTokens = distilbertName, cmp.Or(o.MaxTokens, CascadeTokens)
	second, err := Open(ctx, o)
	return &cascade{first, second, float32(cmp.Or(o.Confidence, DefaultConfidence))}, err
}

// Pull does all that Open would download or build for these options, and loads nothing.
func Pull(ctx context.Context, o Options) (Cached, error) {
	if err := o.Validate(); err != nil {
		return Cached{}, err
	}
	if o.Model = cmp.Or(o.Model, DefaultModel); o.Model == cascadeName {
		o.Model = distilbertName
	}
	if name, file, err := linearFile(o.Model); err != nil || name != "" {
		return Cached{Name: name, Precisions: []string{asIs}, Bytes: int64(len(file))}, err
	}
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
	c, err := locate(o.Model)
	if err != nil {
		return nil, err
	}
	return c.prepare(ctx, o)
}

func (c *checkpoint) prepare(ctx context.Context, o Options) (p *prepared, err error) {
	if err := session.Load(ctx); err != nil {
		return nil, err
	}
	p = &prepared{checkpoint: c}
	if p.device, err = o.device(ctx); err != nil {
		return nil, err
	}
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
	if v.Pooled = p.forTopics && !p.entailment.found; v.Pooled {
		v.Padded = false
	}
	if p.ready && v.Pooled {
		return errors.New("no class in its config.json is called entailment; give an entailment model, or an embedding model's safetensors")
	}
	if !p.ready && p.entailment.found && !p.config.ReadsPairs() {
		return errors.New("a BERT entailment model must be in ONNX form; export it, and give the folder that holds its model.onnx")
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

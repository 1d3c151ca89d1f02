package checkpoint

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"sentistream/models/internal/graph"
	"sentistream/models/internal/session"
	"sentistream/models/internal/tokenizer"
)

// AsIs is the precision of a model that sentistream does not convert.
const AsIs = "as-is"

// MostTokens is the longest input of any model.
const MostTokens = 512

// paddingStep keeps the widths of a GPU's batches to a few.
const paddingStep = 32

// A Checkpoint is a model whose small files have been read.
type Checkpoint struct {
	*Source
	// ConfigJSON is config.json as it is, and Config is what it says of the architecture.
	ConfigJSON []byte
	Config     graph.Config
	Entailment Entailment
	// Tokenizer is the tokenizer's definition.
	Tokenizer []byte
}

// Open reads all but the weights.
func (s *Source) Open(ctx context.Context) (*Checkpoint, error) {
	read := func(file string) ([]byte, error) { return s.read(ctx, file) }
	config, err := read(ConfigFile)
	if s.repo == nil && errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s has no %s; give --model a folder written by save_pretrained", s.dir, ConfigFile)
	}
	if err != nil {
		return nil, err
	}
	c := &Checkpoint{Source: s, ConfigJSON: config}
	if c.Config, err = graph.ParseConfig(config); err != nil {
		return nil, err
	}
	if c.Entailment, err = parseEntailment(config); err != nil {
		return nil, err
	}
	if s.Ready {
		c.Tokenizer, err = tokenizer.Preparation(read)
		return c, err
	}
	if err := c.Config.Check(); err != nil {
		return nil, err
	}
	c.Tokenizer, err = tokenizer.Definition(read)
	return c, err
}

// MaxTokens is the longest input that the model takes.
func (c *Checkpoint) MaxTokens() int { return min(cmp.Or(c.Config.MaxTokens, MostTokens), MostTokens) }

// Prepared is a Checkpoint with everything on disk that it needs to run.
type Prepared struct {
	*Checkpoint
	Device    session.Device
	Precision string
	Model     session.Model

	weightsDir string
	revision   string // empty for a ready model.onnx
}

// Prepare finds or builds the graph. A ready model.onnx is used as it is, whatever the variant.
func (c *Checkpoint) Prepare(ctx context.Context, device session.Device, v graph.Variant) (p *Prepared, err error) {
	p = &Prepared{Checkpoint: c, Device: device}
	if c.Ready {
		err = p.inspect(ctx, v)
	} else {
		err = p.build(ctx, v)
	}
	if err != nil {
		return nil, err
	}
	p.Model.PadID = c.Config.PadID
	if v.Padded && p.Model.Masked() && c.MaxTokens()%paddingStep == 0 {
		p.Model.PadTo = paddingStep
	}
	p.Model.Pairs = c.Entailment.Found
	return p, nil
}

func (p *Prepared) inspect(ctx context.Context, v graph.Variant) (err error) {
	if v.Pooled {
		return errors.New(
			"no class in its config.json is called entailment; give an entailment model, or an embedding model's safetensors")
	}
	p.Precision = AsIs
	p.Model, err = session.Inspect(ctx, filepath.Join(p.dir, ONNXFile), p.Device)
	return err
}

func (p *Prepared) build(ctx context.Context, v graph.Variant) (err error) {
	if p.Entailment.Found && !p.Config.ReadsPairs() {
		return errors.New("a BERT entailment model must be in ONNX form; " +
			"export it with python -m models.finetune.export, and give that folder")
	}
	if err := p.fetchWeights(ctx); err != nil {
		return err
	}
	p.Precision = v.Precision
	p.Model = session.Model{Inputs: []session.Input{{Name: "input_ids"}}, Output: "logits", Tuned: true}
	if v.Padded {
		p.Model.Inputs = append(p.Model.Inputs, session.Input{Name: "attention_mask"})
	}
	p.Model.Path, err = cachedGraph(ctx, p, v)
	return err
}

// fetchWeights finds the weights, and the revision that their graphs are cached under.
func (p *Prepared) fetchWeights(ctx context.Context) error {
	weights, err := p.path(ctx, WeightsFile)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%w (weights in another format must be saved again, as one %s)", err, WeightsFile)
	}
	if err != nil {
		return err
	}
	p.weightsDir = filepath.Dir(weights)
	if p.repo != nil {
		p.revision = p.repo.Commit()
	} else {
		// Sizes and times would be quicker, but a retrained model has the same size, and copies keep times.
		p.revision, err = hashFiles(filepath.Join(p.dir, ConfigFile), weights)
	}
	if p.adapter != nil {
		sum := sha256.Sum256(slices.Concat([]byte(p.revision), p.ConfigJSON, p.adapter.config, p.adapter.weights))
		p.revision = hex.EncodeToString(sum[:20])
	}
	return err
}

// Revision changes whenever the model's weights do.
func (p *Prepared) Revision() (string, error) {
	if p.Ready {
		return hashFiles(p.Model.Path)
	}
	return p.revision, nil
}

// Describe says what the model takes on disk.
func (p *Prepared) Describe() Cached {
	if p.Ready {
		return Cached{Name: p.Name, Precisions: []string{AsIs}, Bytes: folderBytes(p.dir), Path: p.dir}
	}
	c := describeRevision(filepath.Dir(filepath.Dir(p.Model.Path)))
	c.Name, c.Path = p.Name, p.weightsDir // a copy of this checkpoint may have built the graph
	return c
}

// hashFiles returns a hash of the files' contents that is as long as a commit.
func hashFiles(paths ...string) (string, error) {
	h := sha256.New()
	for _, path := range paths {
		if err := copyFile(h, path); err != nil {
			return "", err
		}
	}
	return hex.EncodeToString(h.Sum(nil)[:20]), nil
}

func copyFile(w io.Writer, path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	_, err = io.Copy(w, f)
	return errors.Join(err, f.Close())
}

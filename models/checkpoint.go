package models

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

	"sentistream/models/internal/calibration"
	"sentistream/models/internal/graph"
	"sentistream/models/internal/hub"
	"sentistream/models/internal/tokenizer"
)

const (
	minTokens, maxTokens = 16, 512

	configFile      = "config.json"
	weightsFile     = "model.safetensors"
	calibrationFile = "calibration.json"
	onnxFile        = "model.onnx"
)

// A checkpoint is a model's files, in a folder of the user's or in the Hugging Face cache.
type checkpoint struct {
	name  string
	dir   string
	repo  *hub.Repo // nil for a folder
	ready bool      // dir holds a model.onnx, to be run as it is

	// own is the folder that was named, if one was. For an adapter, dir and repo are its base's, and own's files come first.
	own     fs.FS
	adapter *adapter

	// unlabelled models need no classes of sentiment. Unless they are for entailment, they give embeddings.
	unlabelled bool

	// Set by load.
	entailment entailment
	revision   string
	config     graph.Config
	scale      scale
	tokenizer  []byte
}

// locate finds out what a model's name means, without the network.
func locate(model string) (*checkpoint, error) {
	if model == distilbertName {
		return (&checkpoint{name: model, own: builtinFolder(distilbertName)}).withBase()
	}
	c, err := locateWhole(model)
	if err != nil || c.own == nil || c.ready {
		return c, err
	}
	return c.withBase()
}

// withBase finds the checkpoint that an adapter is for. Any other stays as it is.
func (c *checkpoint) withBase() (_ *checkpoint, err error) {
	if c.adapter, err = readAdapter(c.own); err != nil {
		return nil, fmt.Errorf("model %s: %w", c.name, err)
	} else if c.adapter == nil {
		return c, nil
	}
	base, err := locateWhole(c.adapter.Base)
	if err != nil {
		return nil, fmt.Errorf("the base of the adapter %s: %w", c.name, err)
	}
	c.dir, c.repo = base.dir, base.repo
	return c, nil
}

func locateWhole(model string) (*checkpoint, error) {
	_, err := os.Stat(model)
	switch {
	case err == nil:
		dir, err := filepath.Abs(model)
		if err != nil {
			return nil, err
		}
		_, err = os.Stat(filepath.Join(dir, onnxFile))
		return &checkpoint{name: filepath.Base(dir), dir: dir, own: os.DirFS(dir), ready: err == nil}, nil
	case hub.IsName(model):
		repo, err := hub.Open(model)
		return &checkpoint{name: model, repo: repo}, err
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("unknown model %q; --model takes cascade, fast, linear, compact, distilbert, a Hugging Face name such as owner/model, or a path", model)
	}
	return nil, err
}

func (c *checkpoint) path(ctx context.Context, file string) (string, error) {
	if c.repo != nil {
		return c.repo.File(ctx, file)
	}
	path := filepath.Join(c.dir, file)
	_, err := os.Stat(path)
	return path, err
}

func (c *checkpoint) read(ctx context.Context, file string) ([]byte, error) {
	if c.adapter != nil {
		if data, err := fs.ReadFile(c.own, file); !errors.Is(err, fs.ErrNotExist) {
			return data, err
		}
	}
	path, err := c.path(ctx, file)
	if err != nil {
		return nil, err
	}
	return os.ReadFile(path)
}

func (c *checkpoint) readScale(config []byte) (s scale, err error) {
	s.Calibration = calibration.None
	if c.entailment.found {
		s.labels, _ = placeClasses(sideNames[:])
	} else {
		s.labels, err = parseLabels(config)
	}
	if err != nil || c.own == nil {
		return s, err
	}
	s.Calibration, err = readCalibration(c.own, len(s.labels))
	return s, err
}

// readCalibration returns calibration.None for a folder that has not been calibrated.
func readCalibration(folder fs.FS, classes int) (c calibration.Calibration, err error) {
	data, err := fs.ReadFile(folder, calibrationFile)
	if errors.Is(err, fs.ErrNotExist) {
		return calibration.None, nil
	} else if err == nil {
		c, err = calibration.Parse(data, classes)
	}
	if err != nil {
		return c, fmt.Errorf("%s: %w", calibrationFile, err)
	}
	return c, nil
}

// load fetches and reads the files. The weights come last, so that an unfit model is turned
// down before the long download, and a cache that has them has everything.
func (c *checkpoint) load(ctx context.Context) error {
	read := func(file string) ([]byte, error) { return c.read(ctx, file) }
	config, err := read(configFile)
	if c.repo == nil && errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s has no %s; give --model a folder written by save_pretrained", c.dir, configFile)
	}
	if err != nil {
		return err
	}
	if c.config, err = graph.ParseConfig(config); err != nil {
		return err
	}
	if err := c.config.Check(); err != nil && !c.ready {
		return err
	}
	if c.entailment, err = parseEntailment(config); err == nil && !c.unlabelled {
		c.scale, err = c.readScale(config)
	}
	if err != nil {
		return err
	}
	definition := tokenizer.Definition
	if c.ready {
		definition = tokenizer.Preparation
	}
	if c.tokenizer, err = definition(read); err != nil || c.ready {
		return err
	}

	weights, err := c.path(ctx, weightsFile)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%w (weights in another format must be saved again, as one %s)", err, weightsFile)
	}
	if err != nil {
		return err
	}
	if c.repo != nil {
		c.dir, c.revision = filepath.Dir(weights), c.repo.Commit()
	} else {
		// Sizes and times would be quicker, but a retrained model has the same size, and copies keep times.
		c.revision, err = hashFiles(filepath.Join(c.dir, configFile), weights)
	}
	if c.adapter != nil {
		sum := sha256.Sum256(slices.Concat([]byte(c.revision), config, c.adapter.config, c.adapter.weights))
		c.revision = hex.EncodeToString(sum[:20])
	}
	return err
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

func (c *checkpoint) maxTokens() int { return min(cmp.Or(c.config.MaxTokens, maxTokens), maxTokens) }

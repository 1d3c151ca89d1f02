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

	"sentistream/models/internal/graph"
	"sentistream/models/internal/hub"
	"sentistream/models/internal/tokenizer"
)

const (
	defaultModel = "distilbert"
	maxTokens    = 512

	configFile  = "config.json"
	weightsFile = "model.safetensors"
	onnxFile    = "model.onnx"
)

var aliases = map[string]string{
	defaultModel: "distilbert/distilbert-base-uncased-finetuned-sst-2-english",
}

// A checkpoint is a model's files, in a folder of the user's or in the Hugging Face cache.
type checkpoint struct {
	name  string
	dir   string
	repo  *hub.Repo // nil for a folder
	ready bool      // dir holds a model.onnx, to be run as it is

	// Set by load.
	revision  string
	config    graph.Config
	labels    labels
	tokenizer []byte
}

// locate finds out what a model's name means, without the network.
func locate(model string) (*checkpoint, error) {
	model = cmp.Or(model, defaultModel)
	if name, ok := aliases[model]; ok {
		model = name
	}
	info, err := os.Stat(model)
	switch {
	case err == nil:
		dir, err := filepath.Abs(model)
		if err != nil {
			return nil, err
		}
		if !info.IsDir() {
			return nil, fmt.Errorf("%s is a file; give --model the folder that holds the model, its config.json and its tokenizer", model)
		}
		_, err = os.Stat(filepath.Join(dir, onnxFile))
		return &checkpoint{name: filepath.Base(dir), dir: dir, ready: err == nil}, nil
	case hub.IsName(model):
		repo, err := hub.Open(model)
		return &checkpoint{name: model, repo: repo}, err
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("unknown model %q; --model takes %s, a Hugging Face name such as owner/model, or the path of a folder", model, defaultModel)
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

// load fetches and reads the files. The weights come last, so that an unfit model is turned
// down before the long download, and a cache that has them has everything.
func (c *checkpoint) load(ctx context.Context) error {
	read := func(file string) ([]byte, error) {
		path, err := c.path(ctx, file)
		if err != nil {
			return nil, err
		}
		return os.ReadFile(path)
	}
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
	if c.labels, err = parseLabels(config); err != nil {
		return err
	}
	if c.tokenizer, err = tokenizer.Definition(read); err != nil || c.ready {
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
		return nil
	}
	// Sizes and times would be quicker, but a retrained model has the same size, and copies keep times.
	c.revision, err = hashFiles(filepath.Join(c.dir, configFile), weights)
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

// Package checkpoint takes a transformer from its name to an ONNX graph on disk, in three steps:
//
//  1. Locate finds where its files are, without the network.
//  2. Source.Open reads its configuration and its tokenizer, so that an unfit model is refused early.
//  3. Checkpoint.Prepare fetches its weights and builds its graph, or finds that graph in the cache.
package checkpoint

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"sentistream/models/internal/hub"
)

// The files of a model's folder.
const (
	ConfigFile  = "config.json"
	WeightsFile = "model.safetensors"
	ONNXFile    = "model.onnx"
)

// A Source is where a model's files are: in a user's folder, or in a Hugging Face repository.
type Source struct {
	Name string
	// Ready says that the folder holds a model.onnx, which is run as it is.
	Ready bool
	// Folder holds the files that the user named. It is nil for a Hugging Face name.
	Folder fs.FS

	// For an adapter, dir or repo holds its base, and the files in Folder take precedence over the base's.
	dir     string
	repo    *hub.Repo
	adapter *adapter
}

// Locate takes a path or a Hugging Face name.
func Locate(model string) (*Source, error) {
	s, err := locateWhole(model)
	if err != nil || s.Folder == nil || s.Ready {
		return s, err
	}
	if _, err := fs.Stat(s.Folder, AdapterConfigFile); errors.Is(err, fs.ErrNotExist) {
		return s, nil
	}
	return LocateAdapter(s.Name, s.Folder)
}

// LocateAdapter reads a LoRA adapter, and locates its base.
func LocateAdapter(name string, folder fs.FS) (*Source, error) {
	a, err := readAdapter(folder)
	if err != nil {
		return nil, fmt.Errorf("model %s: %w", name, err)
	}
	base, err := locateWhole(a.Base)
	if err != nil {
		return nil, fmt.Errorf("the base of the adapter %s: %w", name, err)
	}
	return &Source{Name: name, Folder: folder, dir: base.dir, repo: base.repo, adapter: a}, nil
}

func locateWhole(model string) (*Source, error) {
	_, err := os.Stat(model)
	switch {
	case err == nil:
		dir, err := filepath.Abs(model)
		if err != nil {
			return nil, err
		}
		_, err = os.Stat(filepath.Join(dir, ONNXFile))
		return &Source{Name: filepath.Base(dir), Ready: err == nil, Folder: os.DirFS(dir), dir: dir}, nil
	case hub.IsName(model):
		repo, err := hub.Open(model)
		return &Source{Name: model, repo: repo}, err
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("unknown model %q; --model takes cascade, fast, linear, compact, distilbert, "+
			"a Hugging Face name such as owner/model, or a path", model)
	}
	return nil, err
}

// Address is the name that finds a whole checkpoint again from any folder.
func (s *Source) Address() string { return cmp.Or(s.dir, s.Name) }

// IsAdapter reports whether the model is a LoRA adapter over a base.
func (s *Source) IsAdapter() bool { return s.adapter != nil }

// MakeOptional is for a caller that can do without the model. A hub that does not answer is then given up on early.
func (s *Source) MakeOptional() {
	if s.repo != nil {
		s.repo.MakeOptional()
	}
}

// path returns where one of the model's files is, after downloading it if need be.
func (s *Source) path(ctx context.Context, file string) (string, error) {
	if s.repo != nil {
		return s.repo.File(ctx, file)
	}
	path := filepath.Join(s.dir, file)
	_, err := os.Stat(path)
	return path, err
}

func (s *Source) read(ctx context.Context, file string) ([]byte, error) {
	if s.adapter != nil {
		if data, err := fs.ReadFile(s.Folder, file); !errors.Is(err, fs.ErrNotExist) {
			return data, err
		}
	}
	path, err := s.path(ctx, file)
	if err != nil {
		return nil, err
	}
	return os.ReadFile(path)
}

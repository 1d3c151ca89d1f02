package models

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"

	"sentistream/models/internal/modelfile"
)

// A modelFile is what Train wrote.
type modelFile struct {
	name, kind string
	data       []byte
}

// readModelFile returns nil if the model is not a file.
func readModelFile(model string) (*modelFile, error) {
	if model == linearName {
		return &modelFile{model, modelfile.Linear, builtinLinear}, nil
	}
	if info, err := os.Stat(model); err != nil || info.IsDir() || builtinName(model) != "" {
		return nil, nil //nolint:nilerr // it is then a name, and locate says what is wrong with it
	}
	r, err := os.Open(model)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	const largest = 256 << 20 // several times any that training writes
	f := &modelFile{name: filepath.Base(model)}
	if f.data, err = io.ReadAll(io.LimitReader(r, largest)); err == nil {
		f.kind, err = modelfile.Kind(f.data)
	}
	return f, withModelName(f.name, err)
}

func (f *modelFile) open(ctx context.Context, o Options) (Classifier, error) {
	switch {
	case f.kind == modelfile.Head:
		return asClassifier(openHead(ctx, f, o))
	case strings.HasPrefix(o.Device, "cuda"):
		return nil, errors.New("it runs on the CPU; leave out --device, or choose another --model")
	case f.kind == modelfile.Tree:
		return asClassifier(openTree(f.name, f.data, o.Workers))
	}
	return asClassifier(openLinear(f.name, f.data, o.Workers))
}

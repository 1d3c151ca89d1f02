package models

import (
	"cmp"
	"context"
	"fmt"

	"sentistream/models/internal/checkpoint"
	"sentistream/models/internal/modelfile"
)

// Open returns the classifier that the options name. On first use it downloads the model and
// the runtime and builds the graph; after that it needs no network. Several processes may
// do so at once. ctx bounds only the opening.
//
// If the options name no model and DistilBERT cannot be downloaded, Open logs a warning and returns "fast".
func Open(ctx context.Context, o Options) (Classifier, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	r, err := openRouter(ctx, o.withWorkers())
	if err != nil {
		return nil, err
	}
	if _, explains := r.main.(Explainer); explains {
		return explainingRouter{r}, nil
	}
	return r, nil
}

// openModel opens Options.Model alone, which then reads every text whatever its language.
func openModel(ctx context.Context, o Options) (Classifier, error) {
	switch builtinName(o.Model) {
	case cascadeName:
		return asClassifier(openCascade(ctx, o))
	case fastName:
		return asClassifier(openFast(ctx, o))
	}
	if first, second, ok := cutPair(o.Model); ok {
		return asClassifier(openPair(ctx, o, first, second))
	}
	file, err := readModelFile(o.Model)
	if err != nil {
		return nil, err
	}
	if file != nil {
		c, err := file.open(ctx, o)
		return c, withModelName(file.name, err)
	}
	if f, ok := findCompact(o.Model); ok {
		c, err := f.open(ctx, o)
		return asClassifier(c, withModelName(f.name, err))
	}
	p, s, err := prepareNamed(ctx, o)
	if err != nil {
		return nil, err
	}
	return asClassifier(openTransformer(ctx, p, s, o))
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

// Pull does all that Open would download or build for these options, and loads nothing. It returns a
// description of each model that they name.
func Pull(ctx context.Context, o Options) (pulled []Cached, err error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	names := []string{cmp.Or(o.Model, DefaultModel)}
	if first, second, ok := cutPair(o.Model); ok {
		names = []string{first, second}
	}
	if o.OtherLanguages != "" {
		names = append(names, o.OtherLanguages)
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
		c, err := pullReader(ctx)
		c.Name = fastName
		c.Bytes += int64(len(builtinLinear))
		return c, err
	}
	if f, ok := findCompact(o.Model); ok {
		return f.pull(ctx)
	}
	var p *checkpoint.Prepared
	file, err := readModelFile(o.Model)
	switch {
	case err != nil:
	case file == nil:
		p, err = pullTransformer(ctx, o)
	case file.kind == modelfile.Head:
		_, p, err = prepareHead(ctx, file.data, o)
		err = withModelName(file.name, err)
	default:
		return Cached{Name: file.name, Precisions: []string{checkpoint.AsIs}, Bytes: int64(len(file.data))}, nil
	}
	if err != nil {
		return Cached{}, err
	}
	return Cached(p.Describe()), nil
}

// List returns the models whose graphs are cached, by name.
func List() ([]Cached, error) {
	found, err := checkpoint.List()
	list := make([]Cached, len(found))
	for i, c := range found {
		list[i] = Cached(c)
	}
	return list, err
}

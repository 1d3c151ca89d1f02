package models

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"sentistream/internal/atomicfile"
	"sentistream/internal/progress"
	"sentistream/models/dataset"
	"sentistream/models/internal/calibration"
	"sentistream/models/internal/cart"
	"sentistream/models/internal/head"
	"sentistream/models/internal/language"
	"sentistream/models/internal/loss"
	"sentistream/models/internal/modelfile"
	"sentistream/models/internal/tfidf"
	"sentistream/schema"
)

// The kinds of model that Train makes.
const (
	// Linear is logistic regression over the TF-IDF of words and word pairs.
	Linear = modelfile.Linear
	// Tree is a decision tree over the same.
	Tree = modelfile.Tree
	// Head is a 64-unit layer over the mean of a frozen transformer's last layer.
	Head = modelfile.Head
	// Language is Linear with runs of characters too, and with the words that tell its language from others.
	// It is for Options.LanguageModels.
	Language = modelfile.Language
)

// The defaults of TrainOptions. The numbers were chosen on held-out training reviews.
const (
	DefaultC          = 5 // anything from 3 to 30 does about as well
	DefaultMaxDepth   = 100
	DefaultMinLeaf    = 20 // with 100,000 reviews, 50 is a little better
	DefaultBase       = "distilbert/distilbert-base-uncased"
	DefaultHeadTokens = 128
)

// TrainOptions say how a model is trained and calibrated. Only Kind is needed.
type TrainOptions struct {
	Kind string
	// ClassWeights makes each class count as much as any other in training.
	ClassWeights bool
	// FocalGamma is the exponent of the focal loss; 0 is the log loss. A tree has neither.
	FocalGamma float64
	// Seed orders the reviews and draws the first weights. A tree needs neither.
	Seed uint64
	// NegativeShare is the share of negative reviews that scores are calibrated for; 0 is the dataset's own.
	NegativeShare float64

	// C is the inverse strength of a linear model's L2 penalty.
	C float64
	// MaxDepth and MinLeaf, the fewest reviews in a leaf, bound a tree.
	MaxDepth, MinLeaf int
	// Language is the ISO 639-1 code of the reviews' language, for that kind.
	Language string
	// Base is a head's transformer, and how it runs.
	Base Options
}

// Validate checks the options, and reads no file.
func (o TrainOptions) Validate() error {
	switch {
	case !slices.Contains([]string{Linear, Tree, Head, Language}, o.Kind):
		return fmt.Errorf("cannot train a %q; the kinds are linear, tree, head and language", o.Kind)
	case o.Kind == Language && !schema.ValidLanguage(o.Language):
		return errors.New("name the reviews' language with --language and its ISO 639-1 code, as in --language nl")
	case !(o.C >= 0 && o.FocalGamma >= 0 && o.FocalGamma <= 10):
		return errors.New("--c takes a number above 0, and --focal-gamma one from 0 to 10")
	case o.MaxDepth < 0 || o.MinLeaf < 0:
		return errors.New("--max-depth and --min-leaf take a number above 0")
	case !(o.NegativeShare >= 0 && o.NegativeShare < 1):
		return errors.New("--negative-share takes a number from 0 to below 1")
	}
	return o.Base.Validate()
}

// Trained describes what training made.
type Trained struct {
	Path string `json:"path"`
	// Terms is the size of the vocabulary of a linear model or a tree.
	Terms int `json:"terms,omitempty"`
	// Accuracy is on the validation split, which calibration has seen.
	Accuracy float64 `json:"validation_accuracy"`
}

// Train trains on the train split, calibrates on the validation split, and writes a file for Options.Model.
func Train(ctx context.Context, d *dataset.Dataset, path string, o TrainOptions) (Trained, error) {
	if err := o.Validate(); err != nil {
		return Trained{}, err
	}
	classes, ok := placeClasses(d.Classes)
	if sizes := d.Splits[dataset.Train]; !ok || len(classes) > tfidf.MaxClasses || sizes[schema.Negative] == 0 ||
		sizes[schema.Positive] == 0 {
		return Trained{}, errors.New(
			"training needs both negative and positive reviews; add some of the kind that is missing")
	}
	t := &training{TrainOptions: o, data: d}
	var err error
	if t.heldOut, err = heldOut(d); err != nil {
		return Trained{}, err
	}
	fit := t.overTerms
	if o.Kind == Head {
		fit = t.overEmbeddings
	}
	f, err := fit(ctx)
	if err != nil {
		return Trained{}, err
	}
	trained := Trained{Path: path, Terms: f.terms}
	*f.calibration, trained.Accuracy = calibrate(classes, t.heldOut, f.logits, o.NegativeShare)
	file, err := f.marshal()
	if err != nil {
		return trained, err
	}
	return trained, atomicfile.WriteBytes(path, 0o644, file)
}

type training struct {
	TrainOptions
	data    *dataset.Dataset
	heldOut []dataset.Example
}

// fitted is a model that waits to be calibrated.
type fitted struct {
	logits      [][]float32 // of the held-out examples
	calibration *calibration.Calibration
	marshal     func() ([]byte, error)
	terms       int
}

func (t *training) loss() loss.Loss {
	l := loss.Loss{Weights: slices.Repeat([]float64{1}, len(t.data.Classes)), Gamma: t.FocalGamma}
	for i, class := range t.data.Classes {
		if t.ClassWeights {
			l.Weights[i] = float64(
				t.data.Size(dataset.Train)) / float64(len(l.Weights)*max(t.data.Splits[dataset.Train][class], 1))
		}
	}
	return l
}

// each visits the train split, which is not empty if it succeeds.
func (t *training) each(ctx context.Context, visit func(cleaned string, class int)) error {
	n := 0
	for e, err := range t.data.Examples(dataset.Train) {
		class := slices.Index(t.data.Classes, e.Label)
		if err = cmp.Or(err, context.Cause(ctx)); err != nil {
			return err
		} else if class < 0 {
			return fmt.Errorf("%s has the label %.20q; make the dataset again", t.data.Path(dataset.Train), e.Label)
		}
		visit(e.Cleaned, class)
		n++
	}
	if n == 0 {
		return fmt.Errorf("%s is empty; make the dataset again", t.data.Path(dataset.Train))
	}
	return nil
}

func (t *training) overTerms(ctx context.Context) (f fitted, err error) {
	corpus := &tfidf.Corpus{Features: tfidf.Features{Characters: t.Kind == Language}}
	var words language.Counter
	bar := progress.Start("counting terms", progress.Reviews, int64(t.data.Size(dataset.Train)))
	err = t.each(ctx, func(cleaned string, class int) {
		corpus.Add(cleaned, class)
		if t.Kind == Language {
			words.Add(cleaned)
		}
		bar.Add(1)
	})
	bar.Stop()
	if err != nil {
		return f, err
	}
	if t.Kind == Tree {
		return t.fitTree(ctx, corpus)
	}
	options := tfidf.Options{C: cmp.Or(t.C, DefaultC), Loss: t.loss(), Seed: t.Seed}
	m, err := tfidf.TrainLinear(ctx, corpus, t.data.Classes, options)
	if err != nil {
		return f, err
	}
	if t.Kind == Language {
		m.Profile = new(words.Profile(t.Language))
	}
	return fitted{t.readHeldOut(m.Read), &m.Calibration, m.Marshal, m.Terms()}, nil
}

func (t *training) fitTree(ctx context.Context, corpus *tfidf.Corpus) (fitted, error) {
	m, err := tfidf.TrainTree(ctx, corpus, t.data.Classes, cart.Options{
		MaxDepth: cmp.Or(t.MaxDepth, DefaultMaxDepth),
		MinLeaf:  cmp.Or(t.MinLeaf, DefaultMinLeaf),
		Weights:  t.loss().Weights,
	})
	if err != nil {
		return fitted{}, err
	}
	return fitted{t.readHeldOut(m.Read), &m.Calibration, m.Marshal, m.Terms()}, nil
}

func (t *training) readHeldOut(read func(string) tfidf.Reading) (logits [][]float32) {
	for _, e := range t.heldOut {
		reading := read(e.Cleaned)
		logits = append(logits, reading.Logits[:len(t.data.Classes)])
	}
	return logits
}

func (t *training) overEmbeddings(ctx context.Context) (f fitted, err error) {
	o := t.Base
	o.Model = cmp.Or(o.Model, DefaultBase)
	o.MaxTokens = cmp.Or(o.MaxTokens, DefaultHeadTokens)
	o.Workers = cmp.Or(o.Workers, runtime.GOMAXPROCS(0))
	p, err := prepareBase(ctx, o)
	if err != nil {
		return f, err
	}
	e, err := openNetwork(ctx, p, p.MaxTokens(), o)
	if err != nil {
		return f, withModelName(p.Name, err)
	}
	defer e.Close()
	var inputs []Input
	var train, validation []head.Example
	if err := t.each(ctx, func(cleaned string, class int) {
		inputs = append(inputs, Input{Text: cleaned})
		train = append(train, head.Example{Class: class})
	}); err != nil {
		return f, err
	}
	embeddings, err := answerAll(ctx, "embedding", append(inputs, inputsOf(t.heldOut)...), e.info, e.outputs)
	if err != nil {
		return f, err
	}
	for i := range train {
		train[i].Embedding = embeddings[i]
	}
	embeddings = embeddings[len(train):]
	for i, example := range t.heldOut {
		if class := slices.Index(t.data.Classes, example.Label); class >= 0 {
			validation = append(validation, head.Example{Embedding: embeddings[i], Class: class})
		}
	}

	h := &head.Head{Classes: t.data.Classes, Base: p.Address(), MaxTokens: o.MaxTokens}
	if err := h.Train(ctx, train, validation, t.loss(), t.Seed); err != nil {
		return f, err
	}
	f = fitted{calibration: &h.Calibration, marshal: h.Marshal}
	for _, embedding := range embeddings {
		f.logits = append(f.logits, h.Logits(embedding))
	}
	return f, nil
}

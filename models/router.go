package models

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"sync/atomic"

	"sentistream/models/internal/engine"
	"sentistream/models/internal/language"
	"sentistream/models/internal/tagger"
	"sentistream/schema"
)

// A router is what Open returns. It finds each text's language, sends the text to the model for that language, and
// adds the aspects of the English texts.
type router struct {
	languages
	// main takes English.
	main Classifier
	// others takes the languages that have no model of their own. It is nil if no model knows them.
	others  Classifier
	tagger  *tagger.Tagger // nil without Options.Aspects
	workers int
	closed  atomic.Bool
}

func openRouter(ctx context.Context, o Options) (_ *router, err error) {
	r := &router{workers: o.Workers}
	if r.languages, err = openLanguages(o); err != nil {
		return nil, err
	}
	if r.main, err = openModel(ctx, o); err != nil {
		return nil, err
	}
	if r.others, err = r.openOthers(ctx, o); err != nil {
		return nil, errors.Join(fmt.Errorf("--other-languages: %w", err), r.Close())
	}
	if o.Aspects {
		if r.tagger, err = openTagger(ctx, r.main.Info().Device, o.Workers); err != nil {
			return nil, errors.Join(fmt.Errorf("aspects: %w; --aspects=false does without them", err), r.Close())
		}
	}
	return r, nil
}

// openOthers trusts a model of the user's own with every language, as nothing says which ones it knows.
func (r *router) openOthers(ctx context.Context, o Options) (Classifier, error) {
	switch {
	case o.OtherLanguages != "":
		o.Model = o.OtherLanguages
		return openModel(ctx, o)
	case isBuiltin(o.Model):
		return nil, nil
	}
	return r.main, nil
}

// isBuiltin reports whether a model, or each of a pair, comes with sentistream.
func isBuiltin(model string) bool {
	if first, second, ok := cutPair(model); ok {
		return builtinName(first) != "" && builtinName(second) != ""
	}
	return builtinName(model) != ""
}

// openTagger puts the tagger on the device of the main model.
func openTagger(ctx context.Context, deviceName string, workers int) (*tagger.Tagger, error) {
	device, err := Options{Device: deviceName}.device(ctx)
	if err != nil {
		return nil, err
	}
	vocabulary, err := fs.ReadFile(builtinFolder(compactName), "vocab.txt")
	if err != nil {
		return nil, err
	}
	return tagger.Open(ctx, builtinFolder("aspects"), string(vocabulary), device, workers)
}

func (r *router) Info() Info { return r.main.Info() }

func (r *router) Close() error {
	r.closed.Store(true)
	err := r.main.Close()
	if r.others != nil && r.others != r.main {
		err = errors.Join(err, r.others.Close())
	}
	if r.tagger != nil {
		err = errors.Join(err, r.tagger.Close())
	}
	return err
}

func (r *router) Classify(ctx context.Context, inputs []Input) ([]Verdict, error) {
	if r.closed.Load() {
		return nil, errors.New("the model is closed")
	}
	verdicts := make([]Verdict, len(inputs))
	err := engine.InChunks(ctx, r.workers, len(inputs), termChunk, func(i int) error {
		verdicts[i] = Verdict{
			Label: schema.Neutral, Score: 0.5, Level: 3, Model: schema.NoModel, Language: r.detector.Detect(inputs[i].Text),
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	byLanguage := map[string][]int{}
	for i, v := range verdicts {
		byLanguage[v.Language] = append(byLanguage[v.Language], i)
	}
	for code, places := range byLanguage {
		some := make([]Input, len(places))
		for i, place := range places {
			some[i] = inputs[place]
		}
		answers, err := r.classifyLanguage(ctx, code, some)
		if err != nil {
			return nil, err
		}
		for i, answer := range answers {
			answer.Language = code
			verdicts[places[i]] = answer
		}
	}
	return verdicts, nil
}

// classifyLanguage takes texts of one language. It returns no verdicts if no model knows the language.
func (r *router) classifyLanguage(ctx context.Context, code string, inputs []Input) ([]Verdict, error) {
	model, err := r.modelFor(code)
	if model == nil {
		return nil, err
	}
	verdicts, err := model.Classify(ctx, inputs)
	if err != nil || r.tagger == nil || code != language.English {
		return verdicts, err
	}
	texts := make([]string, len(inputs))
	for i, in := range inputs {
		texts[i] = in.Text
	}
	aspects, err := r.tagger.Tag(ctx, texts)
	for i := range aspects {
		verdicts[i].Aspects = aspects[i]
	}
	return verdicts, err
}

func (r *router) modelFor(code string) (Classifier, error) {
	switch open := r.models[code]; {
	case open != nil:
		return asClassifier(open())
	case code == language.English:
		return r.main, nil
	}
	return r.others, nil
}

// An explainingRouter is a router whose main model is an Explainer.
type explainingRouter struct{ *router }

func (r explainingRouter) Explain(text string, v Verdict) []Term {
	model := r.main // also for a Verdict that its caller made, without a language
	if v.Language != language.Unknown {
		model, _ = r.modelFor(v.Language) // it opened when it gave the verdict
	}
	if explainer, ok := model.(Explainer); ok {
		return explainer.Explain(text, v)
	}
	return nil
}

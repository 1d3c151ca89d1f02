package models

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"sentistream/internal/parallel"
	"sentistream/models/internal/language"
	"sentistream/models/internal/reader"
	"sentistream/schema"
)

// A router is what Open returns. It finds each text's language, sends the text to the model for that language, and
// adds the aspects and the complaints of the English texts.
type router struct {
	languages
	// main takes English.
	main Classifier
	// others takes the languages that have no model of their own. It is nil if no model knows them.
	others Classifier
	// reader finds the aspects and the complaints. It is nil if they are not wanted, or if main finds them itself.
	reader  *reader.Reader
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
	if _, reads := r.main.(*cascade); !reads && (o.Aspects || o.Complaints) {
		if r.reader, err = r.openReader(ctx, o); err != nil {
			return nil, errors.Join(fmt.Errorf("%w; --aspects=false --complaints=false does without it", err), r.Close())
		}
	}
	return r, nil
}

// openOthers trusts a model of the user's own with every language, as nothing says which ones it knows.
func (r *router) openOthers(ctx context.Context, o Options) (Classifier, error) {
	switch {
	case o.OtherLanguages != "":
		return openModel(ctx, o.verdictsOf(o.OtherLanguages))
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

// openReader puts the reader on the device of the main model.
func (r *router) openReader(ctx context.Context, o Options) (*reader.Reader, error) {
	o.Device = r.main.Info().Device
	device, err := o.device(ctx)
	if err != nil {
		return nil, err
	}
	return openReader(ctx, device, o)
}

func (r *router) Info() Info { return r.main.Info() }

func (r *router) Close() error {
	r.closed.Store(true)
	err := r.main.Close()
	if r.others != nil && r.others != r.main {
		err = errors.Join(err, r.others.Close())
	}
	if r.reader != nil {
		err = errors.Join(err, r.reader.Close())
	}
	return err
}

func (r *router) Classify(ctx context.Context, inputs []Input) ([]Verdict, error) {
	if r.closed.Load() {
		return nil, errors.New("the model is closed")
	}
	verdicts := make([]Verdict, len(inputs))
	err := parallel.InChunks(ctx, r.workers, len(inputs), termChunk, func(i int) error {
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
	if err != nil || r.reader == nil || code != language.English {
		return verdicts, err
	}
	readings, err := r.reader.Read(ctx, textsOf(inputs))
	if err != nil {
		return nil, err
	}
	addFindings(verdicts, readings)
	return verdicts, nil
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

package models

import (
	"context"
	"fmt"

	"sentistream/models/internal/linear"
)

const (
	linearChunk          = 256 // texts that a worker takes at a time
	linearTextsPerWorker = 4096
)

// linearClassifier is the Classifier for models from TrainLinear.
type linearClassifier struct {
	info  Info
	model *linear.Model
	scale scale
}

func openLinear(name string, file []byte, workers int) (*linearClassifier, error) {
	model, err := linear.Unmarshal(file)
	if err != nil {
		return nil, fmt.Errorf("model %s: %w", name, err)
	}
	classes, ok := placeClasses(model.Classes)
	if !ok {
		return nil, fmt.Errorf("model %s: its classes %q are not sentiments; train it again", name, model.Classes)
	}
	return &linearClassifier{
		info:  Info{Name: name, Precision: asIs, Device: "cpu", Workers: workers, BatchSize: linearTextsPerWorker * workers},
		model: model, scale: scale{classes, model.Calibration},
	}, nil
}

func (l *linearClassifier) Info() Info   { return l.info }
func (l *linearClassifier) Close() error { return nil }

func (l *linearClassifier) Classify(ctx context.Context, texts []string) ([]Verdict, error) {
	return l.classify(ctx, texts, func(int, Verdict, linear.Reading) {})
}

// classify also shows each reading to see, which workers call at once for different texts.
func (l *linearClassifier) classify(ctx context.Context, texts []string, see func(i int, v Verdict, r linear.Reading)) ([]Verdict, error) {
	verdicts := make([]Verdict, len(texts))
	err := inParallel(ctx, l.info.Workers, (len(texts)+linearChunk-1)/linearChunk, func(_ context.Context, chunk int) error {
		for i := chunk * linearChunk; i < min((chunk+1)*linearChunk, len(texts)); i++ {
			reading := l.model.Read(texts[i])
			v, err := l.scale.verdict(reading.Logits[:len(l.model.Classes)])
			if err != nil {
				return err
			}
			v.Model, v.Tokens = l.info.Name, reading.Words
			verdicts[i] = v
			see(i, v, reading)
		}
		return nil
	})
	return verdicts, err
}

func (l *linearClassifier) Explain(text string, v Verdict) (terms []Term) {
	if v.Model != l.info.Name {
		return nil
	}
	for _, push := range l.model.Explain(text) {
		terms = append(terms, Term{push.Term, push.Logit * l.scale.Scale})
	}
	return terms
}

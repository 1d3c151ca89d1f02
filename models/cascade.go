package models

import (
	"cmp"
	"context"
	"errors"
	"log/slog"

	"sentistream/models/internal/blend"
	"sentistream/models/internal/hub"
	"sentistream/models/internal/reader"
	"sentistream/models/internal/session"
	"sentistream/models/internal/tfidf"
	"sentistream/schema"
)

const (
	// DefaultConfidence was chosen on the validation split; docs/models.md has its curve.
	DefaultConfidence = 0.95
	// DefaultGPUConfidence takes the place of DefaultConfidence on a GPU, where the later stages cost far less.
	DefaultGPUConfidence = 0.999
	// CascadeTokens is the shortest limit that cost no accuracy on the validation split. It halves the transformer's work.
	CascadeTokens = 96
	// minKnown is the share of a text's terms that the linear model must have seen. Below it, the text is in
	// another language or of another trade, and the few terms that it knows can make it sure and wrong.
	minKnown = 0.6
)

// A cascade asks ever slower models about ever fewer reviews. The linear model answers where it is sure. The
// reader judges the rest, and DistilBERT the few that are still in doubt. A later stage's score is a
// blend of its own with the earlier ones, since the models err on different reviews.
//
// If aspects or complaints are wanted, the reader reads every review. The verdicts stay the same.
type cascade struct {
	linear     *linearClassifier
	reader     *reader.Reader
	distilbert Classifier // nil in "fast"
	blend      blend.Blend
	confidence blend.Confidence
}

// openFast opens the first two stages.
func openFast(ctx context.Context, o Options) (*cascade, error) {
	device, err := o.device(ctx)
	if err != nil {
		return nil, err
	}
	return openFastOn(ctx, device, o)
}

func openFastOn(ctx context.Context, device session.Device, o Options) (c *cascade, err error) {
	c = &cascade{confidence: confidenceOn(device, o)}
	if c.blend, err = blend.Parse(builtinBlend); err != nil {
		return nil, err
	}
	if c.linear, err = openLinear(linearName, builtinLinear, o.Workers); err != nil {
		return nil, err
	}
	c.linear.scale.Levels = c.blend.LinearLevels
	if c.reader, err = openReader(ctx, device, o); err != nil {
		return nil, err
	}
	return c, nil
}

func confidenceOn(device session.Device, o Options) blend.Confidence {
	if device.CUDA {
		return blend.Confidence(cmp.Or(o.Confidence, DefaultGPUConfidence))
	}
	return blend.Confidence(cmp.Or(o.Confidence, DefaultConfidence))
}

// openCascade opens all three stages. If the options name no model, it does without a DistilBERT that it cannot get.
func openCascade(ctx context.Context, o Options) (*cascade, error) {
	device, err := o.device(ctx)
	if err != nil {
		return nil, err
	}
	c, err := openFastOn(ctx, device, o)
	if err != nil {
		return nil, err
	}
	optional := o.Model == ""
	c.distilbert, err = openLastStage(ctx, device, o, optional)
	if optional && errors.Is(err, hub.ErrUnavailable) && ctx.Err() == nil {
		slog.Warn(
			"DistilBERT cannot be downloaded, so going on with --model fast, which is a little less accurate", "error", err)
	} else if err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

func openLastStage(ctx context.Context, device session.Device, o Options, optional bool) (Classifier, error) {
	source, err := locate(distilbertName)
	if err != nil {
		return nil, err
	}
	if optional {
		source.MakeOptional()
	}
	o.MaxTokens = cmp.Or(o.MaxTokens, CascadeTokens)
	p, s, err := prepareClassifier(ctx, source, device, o)
	if err != nil {
		return nil, err
	}
	return asClassifier(openTransformer(ctx, p, s, o))
}

// Info sizes batches so that the stage which takes most of the time gets a full one.
func (c *cascade) Info() Info {
	info := readerInfo(c.reader)
	share, most := c.confidence.ReaderShare(), c.linear.info.BatchSize
	if c.reader.Tags() && !c.reader.Device.CUDA { // the reader then takes every review, and most of the time
		most = info.BatchSize
	}
	info.Name = fastName
	if c.distilbert != nil {
		info = c.distilbert.Info()
		share = c.confidence.DistilBERTShare()
		info.Name = cascadeName
	}
	info.BatchSize = max(info.BatchSize, min(int(float64(info.BatchSize)/share), most))
	return info
}

func (c *cascade) Close() error {
	if c.distilbert == nil {
		return c.reader.Close()
	}
	return errors.Join(c.reader.Close(), c.distilbert.Close())
}

func (c *cascade) Explain(text string, v Verdict) []Term {
	switch v.Model {
	case readerName:
		return c.linear.weightedTerms(text, c.blend.Reader.Linear)
	case distilbertName:
		return c.linear.weightedTerms(text, c.blend.DistilBERT.Linear)
	}
	return c.linear.Explain(text, v)
}

// A doubtful review is one that the stages so far have passed on.
type doubtful struct {
	index   int // among the inputs
	scores  blend.Scores
	reading *reader.Reading
}

// answer sets the verdict from the blend of a review's scores. The model is the latest stage, which read the tokens.
func (d *doubtful) answer(v *Verdict, weights blend.Weights, model string, tokens int) {
	v.Label, v.Score = schema.Negative, weights.Score(d.scores)
	if v.Score > 0.5 {
		v.Label = schema.Positive
	}
	v.Level = starLogits(d.reading.Stars[:]).level(v.Label, v.Level)
	v.Model, v.Tokens = model, tokens
}

func inputsIn(reviews []doubtful, all []Input) []Input {
	inputs := make([]Input, len(reviews))
	for i, d := range reviews {
		inputs[i] = all[d.index]
	}
	return inputs
}

func (c *cascade) Classify(ctx context.Context, inputs []Input) ([]Verdict, error) {
	verdicts, rest, err := c.askLinear(ctx, inputs)
	if err != nil {
		return nil, err
	}
	if err := c.read(ctx, inputs, verdicts, rest); err != nil {
		return nil, err
	}
	rest = c.askReader(verdicts, rest)
	if c.distilbert != nil {
		if err := c.askDistilBERT(ctx, inputs, verdicts, rest); err != nil {
			return nil, err
		}
	}
	return verdicts, nil
}

// askLinear gives every review a verdict, and also returns the reviews whose verdict is in doubt.
func (c *cascade) askLinear(ctx context.Context, inputs []Input) (verdicts []Verdict, rest []doubtful, err error) {
	sure := make([]bool, len(inputs))
	verdicts, err = c.linear.classify(ctx, inputs, func(i int, v Verdict, r tfidf.Reading) {
		sure[i] = c.confidence.LinearAnswers(v.Score) && r.Known >= minKnown
	})
	if err != nil {
		return nil, nil, err
	}
	for i := range inputs {
		if !sure[i] {
			rest = append(rest, doubtful{index: i, scores: blend.Scores{Linear: verdicts[i].Score}})
		}
	}
	return verdicts, rest, nil
}

// read gives each doubtful review its reading, and every verdict its aspects and complaints if they are wanted.
func (c *cascade) read(ctx context.Context, inputs []Input, verdicts []Verdict, reviews []doubtful) error {
	if !c.reader.Tags() {
		readings, err := c.reader.Read(ctx, textsOf(inputsIn(reviews, inputs)))
		for i := range readings {
			reviews[i].reading = &readings[i]
		}
		return err
	}
	readings, err := c.reader.Read(ctx, textsOf(inputs))
	if err != nil {
		return err
	}
	addFindings(verdicts, readings)
	for i, d := range reviews {
		reviews[i].reading = &readings[d.index]
	}
	return nil
}

// askReader replaces the reviews' verdicts, and returns the reviews that are still in doubt.
func (c *cascade) askReader(verdicts []Verdict, reviews []doubtful) (rest []doubtful) {
	for _, d := range reviews {
		d.scores.Reader = d.reading.Score
		d.answer(&verdicts[d.index], c.blend.Reader, readerName, d.reading.Tokens)
		if !c.confidence.ReaderAnswers(verdicts[d.index].Score) {
			rest = append(rest, d)
		}
	}
	return rest
}

// askDistilBERT replaces the reviews' verdicts.
func (c *cascade) askDistilBERT(ctx context.Context, inputs []Input, verdicts []Verdict, reviews []doubtful) error {
	answers, err := c.distilbert.Classify(ctx, inputsIn(reviews, inputs))
	if err != nil {
		return err
	}
	for i, d := range reviews {
		d.scores.DistilBERT = answers[i].Score
		d.answer(&verdicts[d.index], c.blend.DistilBERT, answers[i].Model, answers[i].Tokens)
	}
	return nil
}

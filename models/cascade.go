package models

import (
	"cmp"
	"context"
	"errors"
	"log/slog"

	"sentistream/models/internal/blend"
	"sentistream/models/internal/hub"
	"sentistream/models/internal/session"
	"sentistream/models/internal/tfidf"
	"sentistream/schema"
)

const (
	// DefaultConfidence was chosen on the validation split; docs/models.md has the curve.
	DefaultConfidence = 0.95
	// DefaultGPUConfidence takes the place of DefaultConfidence on a GPU, where the later stages cost far less.
	DefaultGPUConfidence = 0.995
	// CascadeTokens is the shortest limit that cost no accuracy on the validation split. It halves the transformer's work.
	CascadeTokens = 96
	// minKnown is the share of a text's terms that the linear model must have seen. Below it, the text is in
	// another language or of another trade, and the few terms that it knows can make it sure and wrong.
	minKnown = 0.6
)

// A cascade asks ever slower models about ever fewer reviews. The linear model answers where it is sure. The
// compact network reads the rest, and DistilBERT the few that are still in doubt. A later stage's score is a
// blend of its own with the earlier ones, since the models err on different reviews.
type cascade struct {
	linear     *linearClassifier
	compact    *compact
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
	if c.compact, err = builtinCompact().openOn(ctx, device, o.Workers); err != nil {
		return nil, withModelName(compactName, err)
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
	info := c.compact.Info()
	share := c.confidence.CompactShare()
	info.Name = fastName
	if c.distilbert != nil {
		info = c.distilbert.Info()
		share = c.confidence.DistilBERTShare()
		info.Name = cascadeName
	}
	info.BatchSize = max(info.BatchSize, min(int(float64(info.BatchSize)/share), c.linear.info.BatchSize))
	return info
}

func (c *cascade) Close() error {
	if c.distilbert == nil {
		return c.compact.Close()
	}
	return errors.Join(c.compact.Close(), c.distilbert.Close())
}

func (c *cascade) Explain(text string, v Verdict) []Term {
	switch v.Model {
	case compactName:
		return c.linear.weightedTerms(text, c.blend.Compact.Linear)
	case distilbertName:
		return c.linear.weightedTerms(text, c.blend.DistilBERT.Linear)
	}
	return c.linear.Explain(text, v)
}

// A doubtful review is one that the stages so far have passed on.
type doubtful struct {
	input   Input
	verdict *Verdict
	scores  blend.Scores
	stars   starLogits
}

// answer sets the review's verdict from the blend of its scores. Own is the verdict of the latest stage alone.
func (d *doubtful) answer(weights blend.Weights, own Verdict) {
	v := Verdict{Label: schema.Negative, Score: weights.Score(d.scores), Model: own.Model, Tokens: own.Tokens}
	if v.Score > 0.5 {
		v.Label = schema.Positive
	}
	v.Level = d.stars.level(v.Label, own.Level)
	*d.verdict = v
}

func inputsIn(reviews []doubtful) []Input {
	inputs := make([]Input, len(reviews))
	for i, d := range reviews {
		inputs[i] = d.input
	}
	return inputs
}

func (c *cascade) Classify(ctx context.Context, inputs []Input) ([]Verdict, error) {
	verdicts, rest, err := c.askLinear(ctx, inputs)
	if err != nil {
		return nil, err
	}
	if rest, err = c.askCompact(ctx, rest); err != nil {
		return nil, err
	}
	if c.distilbert != nil {
		if err := c.askDistilBERT(ctx, rest); err != nil {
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
	for i, in := range inputs {
		if !sure[i] {
			rest = append(rest, doubtful{input: in, verdict: &verdicts[i], scores: blend.Scores{Linear: verdicts[i].Score}})
		}
	}
	return verdicts, rest, nil
}

// askCompact replaces the reviews' verdicts, and returns the reviews that are still in doubt.
func (c *cascade) askCompact(ctx context.Context, reviews []doubtful) (rest []doubtful, err error) {
	verdicts, stars, err := c.compact.classifyWithStars(ctx, inputsIn(reviews))
	if err != nil {
		return nil, err
	}
	for i, d := range reviews {
		d.scores.Compact = verdicts[i].Score
		d.stars = stars[i]
		d.answer(c.blend.Compact, verdicts[i])
		if !c.confidence.CompactAnswers(d.verdict.Score) {
			rest = append(rest, d)
		}
	}
	return rest, nil
}

// askDistilBERT replaces the reviews' verdicts.
func (c *cascade) askDistilBERT(ctx context.Context, reviews []doubtful) error {
	verdicts, err := c.distilbert.Classify(ctx, inputsIn(reviews))
	if err != nil {
		return err
	}
	for i, d := range reviews {
		d.scores.DistilBERT = verdicts[i].Score
		d.answer(c.blend.DistilBERT, verdicts[i])
	}
	return nil
}

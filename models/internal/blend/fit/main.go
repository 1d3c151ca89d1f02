// Command fit learns the cascade's blend from a dataset's validation split, and prints it as JSON.
// No built-in model may have been trained on that split. models/builtin/train.sh runs it, from the repository's root:
//
//	go run ./models/internal/blend/fit DATASET
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"runtime"

	"sentistream/models"
	"sentistream/models/dataset"
	"sentistream/models/internal/blend"
	"sentistream/models/internal/graph"
	"sentistream/models/internal/reader"
	"sentistream/schema"
)

const (
	// negativeShare is the share of complaints that the blended scores are calibrated for; builtin/README.md says why.
	negativeShare = 0.24
	// A stage's weights are fitted on the reviews whose odds, after the stage before it, are below these.
	// Both are well above the default's bars, so that the last stage has about 2,500 reviews to learn from.
	linearOdds, readerOdds = 199, 6
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: fit DATASET")
	}
	b, err := fit(context.Background(), os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	text, _ := json.MarshalIndent(b, "", "  ")
	fmt.Println(string(text))
}

type review struct {
	dataset.Example
	blend.Sample
}

func fit(ctx context.Context, path string) (b blend.Blend, err error) {
	reviews, err := heldOut(path)
	if err != nil {
		return b, err
	}
	if err := score(ctx, "linear", reviews, func(r *review) *float32 { return &r.Linear }); err != nil {
		return b, err
	}
	b.LinearLevels = blend.FitLevels(rated(reviews))

	reviews = where(reviews, func(r *review) bool { return r.Label != schema.Neutral && oddsBelow(r.Linear, linearOdds) })
	if err := read(ctx, reviews); err != nil {
		return b, err
	}
	if b.Reader, err = blend.FitWeights(samples(reviews), false); err != nil {
		return b, err
	}

	reviews = where(reviews, func(r *review) bool { return oddsBelow(b.Reader.Score(r.Scores), readerOdds) })
	if err := score(ctx, "distilbert", reviews, func(r *review) *float32 { return &r.DistilBERT }); err != nil {
		return b, err
	}
	b.DistilBERT, err = blend.FitWeights(samples(reviews), true)
	return b, err
}

// heldOut returns the validation reviews, weighted to negativeShare, and their share of the 3-star ones.
func heldOut(path string) (reviews []*review, err error) {
	d, err := dataset.Open(path)
	if err != nil || d == nil {
		return nil, errors.Join(fmt.Errorf("%s is not a folder from `sentistream dataset`", path), err)
	}
	examples, err := d.HeldOut()
	if err != nil {
		return nil, err
	}
	size := float64(d.Size(dataset.Validation))
	counts := d.Splits[dataset.Validation]
	weights := map[string]float64{
		schema.Negative: negativeShare * size / float64(counts[schema.Negative]),
		schema.Neutral:  1,
		schema.Positive: (1 - negativeShare) * size / float64(counts[schema.Positive]),
	}
	for _, e := range examples {
		reviews = append(reviews, &review{e, blend.Sample{Positive: e.Label == schema.Positive, Weight: weights[e.Label]}})
	}
	return reviews, nil
}

// score stores a built-in model's score for each review, in the field that place points to.
func score(ctx context.Context, model string, reviews []*review, place func(*review) *float32) error {
	log.Printf("asking %s about %d reviews", model, len(reviews))
	classifier, err := models.Open(ctx, models.Options{Model: model, MaxTokens: models.CascadeTokens})
	if err != nil {
		return err
	}
	defer classifier.Close()
	inputs := make([]models.Input, len(reviews))
	for i, r := range reviews {
		inputs[i].Text = r.Cleaned
	}
	verdicts, err := classifier.Classify(ctx, inputs)
	for i, v := range verdicts {
		*place(reviews[i]) = v.Score
	}
	return err
}

// read stores the reader's score for each review. The reader is only a stage, so models.Open has no name for it.
func read(ctx context.Context, reviews []*review) error {
	vocabulary, err := os.ReadFile("models/builtin/compact/vocab.txt")
	if err != nil {
		return err
	}
	options := reader.Options{Workers: runtime.GOMAXPROCS(0), Precision: graph.INT8}
	r, err := reader.Open(ctx, os.DirFS("models/builtin/reader"), string(vocabulary), options)
	if err != nil {
		return err
	}
	defer r.Close()
	texts := make([]string, len(reviews))
	for i, review := range reviews {
		texts[i] = review.Cleaned
	}
	readings, err := r.Read(ctx, texts)
	for i, reading := range readings {
		reviews[i].Reader = reading.Score
	}
	return err
}

// oddsBelow reports whether a score favours its side by less than the odds.
func oddsBelow(score, odds float32) bool { return max(score, 1-score) < odds/(1+odds) }

func where(reviews []*review, keep func(*review) bool) (kept []*review) {
	for _, r := range reviews {
		if keep(r) {
			kept = append(kept, r)
		}
	}
	return kept
}

func samples(reviews []*review) (samples []blend.Sample) {
	for _, r := range reviews {
		samples = append(samples, r.Sample)
	}
	return samples
}

func rated(reviews []*review) (rated []blend.Rated) {
	for _, r := range reviews {
		if r.Rating > 0 {
			rated = append(rated, blend.Rated{Score: r.Linear, Stars: int(math.Round(float64(r.Rating))), Weight: r.Weight})
		}
	}
	return rated
}

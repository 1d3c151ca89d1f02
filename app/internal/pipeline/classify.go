package pipeline

import (
	"context"
	"errors"
	"log/slog"
	"math"
	"sync/atomic"
	"time"

	"sentistream/internal/progress"
	"sentistream/models"
	"sentistream/producers"
	"sentistream/schema"
	"sentistream/scorer"
	"sentistream/scorer/clean"
)

// A Classification is the pipeline without Kafka and ClickHouse: it reads reviews, scores them as a scorer
// would, and hands the results to a function.
type Classification struct {
	Classifier models.Classifier
	Filter     scorer.Filter
	// Explainer, if set, adds the terms behind each score.
	Explainer models.Explainer
	// Aspects and Complaints say that the Classifier finds them.
	Aspects, Complaints bool

	read               atomic.Int64
	filtered, rejected int64
	unsupported        int64 // reviews in a language that no model knows
}

// A Result is a review with its verdict.
type Result struct {
	Review *schema.Review
	scorer.Outcome
	Terms []models.Term
}

// Text classifies one review. It is an error if the review gets no result.
func (c *Classification) Text(ctx context.Context, text string, emit func([]Result) error) error {
	review := &schema.Review{ID: schema.DeriveID(text), Text: text, Source: "--text"}
	if err := review.Validate(); err != nil {
		return err
	}
	results, err := c.classify(ctx, []schema.Event{review})
	if err != nil {
		return err
	}
	if len(results) == 0 {
		return errors.New("the text was rejected or filtered, and has no result")
	}
	return emit(results)
}

// All classifies an input in order, and logs the counts at the end.
func (c *Classification) All(ctx context.Context, in *producers.Input, emit func([]Result) error) error {
	const largestBatch = 8192
	began := time.Now()
	bar := progress.Follow("classifying", func() (int64, int64) { return c.read.Load(), in.Expected() })
	err := in.Read(ctx, min(4*c.Classifier.Info().BatchSize, largestBatch), func(events []schema.Event) error {
		results, err := c.classify(ctx, events)
		if err != nil {
			return err
		}
		return emit(results)
	})
	bar.Stop()

	outcome := "done"
	if err != nil {
		outcome = "stopped"
	}
	classified := c.read.Load() - c.filtered - c.rejected
	rate := float64(classified) / time.Since(began).Seconds()
	slog.Info(outcome, "read", c.read.Load(), "classified", classified, "filtered", c.filtered, "rejected", c.rejected,
		"unsupported_language", c.unsupported, "warnings", in.Warnings(), "reviews_per_second", math.Round(10*rate)/10)
	return err
}

func (c *Classification) classify(ctx context.Context, events []schema.Event) (results []Result, err error) {
	var reviews []*schema.Review
	for _, e := range events {
		switch e := e.(type) {
		case *schema.Review:
			reviews = append(reviews, e)
		case *schema.Reject:
			c.reject(e.Source, e.Position, e.Reason)
		}
	}
	outcomes, err := scorer.Judge(ctx, c.Classifier, c.Filter, reviews)
	if err != nil {
		return nil, err
	}
	for i, outcome := range outcomes {
		review := reviews[i]
		switch {
		case errors.Is(outcome.Err, scorer.ErrFiltered):
			c.filtered++
		case outcome.Err != nil:
			c.reject(review.Source, review.Position, outcome.Err.Error())
		default:
			if outcome.Model == schema.NoModel {
				c.unsupported++
			}
			results = append(results, Result{review, outcome, c.explain(review, outcome.Verdict)})
		}
	}
	c.read.Add(int64(len(events)))
	return results, nil
}

func (c *Classification) explain(r *schema.Review, v models.Verdict) []models.Term {
	if c.Explainer == nil {
		return nil
	}
	return c.Explainer.Explain(clean.Review(r.Title, r.Text), v)
}

// reject logs every reject, since there is no table to look them up in.
func (c *Classification) reject(source string, position int64, reason string) {
	c.rejected++
	slog.Warn("rejected a row", "source", source, "position", position, "reason", reason)
}

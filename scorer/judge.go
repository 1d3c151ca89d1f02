package scorer

import (
	"context"
	"errors"
	"time"

	"sentistream/internal/metrics"
	"sentistream/internal/parallel"
	"sentistream/internal/words"
	"sentistream/models"
	"sentistream/schema"
	"sentistream/scorer/clean"
)

// reviewsAtOnce is how many reviews a worker cleans at a time.
const reviewsAtOnce = 128

// ErrFiltered is the Outcome of a review that a Filter leaves out.
var ErrFiltered = errors.New("filtered")

var errDeleted = errors.New("it is a delete, and gets no verdict")

var errNothingToRead = errors.New(
	"nothing is left to classify once markup, links and a title made from the stars are gone")

// A Filter says which reviews are not worth classifying. The zero value lets all through.
type Filter struct {
	// MinWords applies to the cleaned title and text together.
	MinWords int
	// VerifiedOnly also leaves out reviews that do not say.
	VerifiedOnly bool
}

// An Outcome is a verdict, or why a review has none: ErrFiltered, or a reason to reject it.
// The offsets of its aspects and complaints count in the review's TitleAndText.
type Outcome struct {
	models.Verdict
	Err error
}

// Judge cleans, filters and classifies reviews, and returns an Outcome for each, in order.
// It fails only if the classifier does so whatever the text.
func Judge(
	ctx context.Context, classifier models.Classifier, filter Filter, reviews []*schema.Review,
) ([]Outcome, error) {
	outcomes := make([]Outcome, len(reviews))
	cleaned := make([]clean.Traced, len(reviews))
	forEach := func(do func(i int)) error {
		return parallel.InChunks(ctx, max(classifier.Info().Workers, 1), len(reviews), reviewsAtOnce, func(i int) error {
			do(i)
			return nil
		})
	}
	err := forEach(func(i int) {
		cleaned[i] = clean.Trace(reviews[i].Title, reviews[i].Text)
		outcomes[i].Err = filter.check(reviews[i], cleaned[i].Text)
	})
	if err != nil {
		return outcomes, err
	}

	inputs := make([]models.Input, 0, len(reviews))
	pending := make([]*Outcome, 0, len(reviews))
	for i, r := range reviews {
		if outcomes[i].Err == nil {
			inputs = append(inputs, models.InputOf(r, cleaned[i].Text))
			pending = append(pending, &outcomes[i])
		}
	}
	if len(inputs) == 0 {
		return outcomes, nil
	}
	start := time.Now()
	err = classify(ctx, classifier, inputs, pending)
	metrics.Inference.Observe(time.Since(start).Seconds())
	if err != nil {
		return outcomes, err
	}
	return outcomes, forEach(func(i int) { locate(&outcomes[i], &cleaned[i], reviews[i]) })
}

// check returns why a review with this cleaned text is not to be classified, or nil.
func (f Filter) check(r *schema.Review, cleaned string) error {
	switch {
	case r.Version.Deleted:
		return errDeleted
	case r.Version.Generation == 0 && f.leavesOut(r, cleaned): // a stored review has passed the filters already
		return ErrFiltered
	case cleaned == "":
		return errNothingToRead
	}
	return nil
}

func (f Filter) leavesOut(r *schema.Review, cleaned string) bool {
	return f.VerifiedOnly && (r.Verified == nil || !*r.Verified) || f.MinWords > 0 && words.Count(cleaned) < f.MinWords
}

// classify halves a batch that the model refuses until the inputs at fault stand alone.
func classify(ctx context.Context, classifier models.Classifier, inputs []models.Input, outcomes []*Outcome) error {
	verdicts, err := classifier.Classify(ctx, inputs)
	switch half := len(inputs) / 2; {
	case err == nil:
		for i, v := range verdicts {
			outcomes[i].Verdict = v
		}
		return nil
	case !errors.Is(err, models.ErrBadInput):
		return err
	case half == 0:
		outcomes[0].Err = err
		return nil
	default:
		if err := classify(ctx, classifier, inputs[:half], outcomes[:half]); err != nil {
			return err
		}
		return classify(ctx, classifier, inputs[half:], outcomes[half:])
	}
}

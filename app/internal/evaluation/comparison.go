package evaluation

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"sentistream/models"
	"sentistream/models/dataset"
	"sentistream/schema"
)

// BatchSize is how many reviews to Add at a time.
const BatchSize = 512

// A Comparison gives the same reviews to several models. They take turns batch by batch,
// so that a busy spell of the machine slows them all.
type Comparison struct {
	// Neutral keeps the reviews with middling ratings, which are otherwise left out.
	Neutral bool
	// Clean makes the text that a model reads. Its time counts as each model's.
	Clean func(title, text string) string

	entrants         []*entrant
	reviews, leftOut int
}

type entrant struct {
	name       string
	classifier models.Classifier
	tally      tally
	laps       []lap
	agreed     int
	answeredBy map[string]int
}

type lap struct{ reviews, seconds float64 }

// A Report holds the results of a Comparison.
type Report struct {
	Reviews int `json:"reviews"`
	// LeftOut counts those without a label or text, and middling ones.
	LeftOut int      `json:"left_out"`
	Models  []Result `json:"models"`
}

// A Result is one model's.
type Result struct {
	Model     string `json:"model"`
	Precision string `json:"precision"`
	Workers   int    `json:"workers"`
	Metrics
	ReviewsPerSecond Estimate `json:"reviews_per_second"`
	// Agreement is the share of reviews that got the first model's label.
	Agreement  float64        `json:"agreement"`
	AnsweredBy map[string]int `json:"answered_by"`
}

// Enter adds a model, before any reviews.
func (c *Comparison) Enter(name string, classifier models.Classifier) {
	c.entrants = append(c.entrants, &entrant{name: name, classifier: classifier, answeredBy: map[string]int{}})
}

// Run evaluates the models on a Source: on all of its review files, or on its dataset's test split.
func (c *Comparison) Run(ctx context.Context, source Source) (Report, error) {
	d, err := source.dataset()
	if err != nil {
		return Report{}, err
	}
	if d != nil {
		if d.Size(dataset.Test) == 0 {
			return Report{}, errNoTestSplit(d)
		}
		source.Names = []string{d.Path(dataset.Test)}
		c.Neutral = len(d.Classes) > 2
	}
	err = source.read(ctx, "evaluating", func(reviews []*schema.Review) error { return c.Add(ctx, reviews) })
	if err != nil {
		return Report{}, err
	}
	return c.Report()
}

// Add has every model classify a batch.
func (c *Comparison) Add(ctx context.Context, reviews []*schema.Review) error {
	var inputs []models.Input
	var truths []string
	start := time.Now()
	for _, r := range reviews {
		if label := dataset.Label(r); label != "" && (c.Neutral || label != schema.Neutral) {
			if text := c.Clean(r.Title, r.Text); text != "" {
				inputs = append(inputs, models.InputOf(r, text))
				truths = append(truths, label)
			}
		}
	}
	cleaning := time.Since(start)
	c.reviews += len(inputs)
	c.leftOut += len(reviews) - len(inputs)
	if len(inputs) == 0 {
		return nil
	}
	var first []models.Verdict
	for _, e := range c.entrants {
		start := time.Now()
		verdicts, err := e.classifier.Classify(ctx, inputs)
		if err != nil {
			return fmt.Errorf("model %s: %w", e.name, err)
		}
		e.laps = append(e.laps, lap{float64(len(inputs)), (time.Since(start) + cleaning).Seconds()})
		if first == nil {
			first = verdicts
		}
		for i, v := range verdicts {
			e.tally.add(truths[i], v.Label, float64(v.Score))
			e.answeredBy[v.Model]++
			if v.Label == first[i].Label {
				e.agreed++
			}
		}
	}
	return nil
}

// Report fails if no review had a label.
func (c *Comparison) Report() (Report, error) {
	report := Report{Reviews: c.reviews, LeftOut: c.leftOut}
	if c.reviews == 0 {
		return report, errors.New(
			"no review has stars or a label to compare with; name their column with --column rating=NAME or --column label=NAME")
	}
	for _, e := range c.entrants {
		info := e.classifier.Info()
		report.Models = append(report.Models, Result{
			Model: e.name, Precision: info.Precision, Workers: info.Workers, Metrics: e.tally.metrics(),
			ReviewsPerSecond: rate(e.laps), Agreement: float64(e.agreed) / float64(c.reviews), AnsweredBy: e.answeredBy,
		})
	}
	return report, nil
}

// rate takes its interval from resampling the batches.
func rate(laps []lap) Estimate {
	over := func(pick func(i int) int) float64 {
		var sum lap
		for i := range laps {
			l := laps[pick(i)]
			sum = lap{sum.reviews + l.reviews, sum.seconds + l.seconds}
		}
		return sum.reviews / sum.seconds
	}
	random := rand.New(rand.NewPCG(1, 0))
	return percentiles(over(func(i int) int { return i }),
		func(int) float64 { return over(func(int) int { return random.IntN(len(laps)) }) })
}

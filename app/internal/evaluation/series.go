package evaluation

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"sentistream/models"
	"sentistream/models/dataset"
	"sentistream/schema"
)

// seedMark stands for the seed in the path of a model that was trained once for each.
const seedMark = "{seed}"

// A Candidate is a model to evaluate in every round of a Series.
type Candidate struct {
	Name string
	// Model says how it runs and, unless it is trained, which it is.
	Model models.Options
	// Train, if not nil, trains it anew for each round.
	Train *models.TrainOptions
}

// A Series evaluates models over several rounds: one for each of the seeds 1 to Seeds, times each of the Folds.
type Series struct {
	Candidates   []Candidate
	Seeds, Folds int
	// Neutral and Clean are as in a Comparison.
	Neutral bool
	Clean   func(title, text string) string

	// Run sets one of these.
	dataset *dataset.Dataset
	reviews []*schema.Review
}

// Run evaluates the candidates on a Source. Review files are split if any round trains, and are otherwise used whole.
func (s *Series) Run(ctx context.Context, source Source) (summary Summary, err error) {
	given, err := source.dataset()
	if err != nil {
		return summary, err
	}
	trains := slices.ContainsFunc(s.Candidates, func(c Candidate) bool { return c.Train != nil })
	if given == nil && s.Folds == 0 && !trains {
		if s.reviews, err = source.ReadAll(ctx); err != nil {
			return summary, err
		}
		return s.runRounds(ctx)
	}
	split := dataset.Options{Neutral: s.Neutral, Validation: HeldOut, Seed: 1}
	if s.Folds == 0 {
		split.Test = dataset.Size{Share: 0.1}
	}
	err = source.WithDataset(ctx, split, func(d *dataset.Dataset) (err error) {
		if s.Folds == 0 && d.Size(dataset.Test) == 0 {
			return errNoTestSplit(d)
		}
		s.dataset = d
		s.Neutral = len(d.Classes) > 2
		summary, err = s.runRounds(ctx)
		return err
	})
	return summary, err
}

func (s *Series) runRounds(ctx context.Context) (Summary, error) {
	dir, err := os.MkdirTemp("", "sentistream-eval-")
	if err != nil {
		return Summary{}, err
	}
	defer os.RemoveAll(dir)
	results := make([][]Result, len(s.Candidates))
	for seed := 1; seed <= max(s.Seeds, 1); seed++ {
		rounds := []*dataset.Dataset{s.dataset}
		if s.Folds > 0 {
			if rounds, err = s.dataset.Folds(s.Folds, uint64(seed)); err != nil {
				return Summary{}, err
			}
		}
		for fold, d := range rounds {
			for i, c := range s.Candidates {
				if same := c.Train == nil && s.Folds == 0 && !strings.Contains(c.Model.Model, seedMark); same && seed > 1 {
					results[i] = append(results[i], results[i][0])
					continue
				}
				r, err := s.round(ctx, c, d, seed, filepath.Join(dir, "model"))
				if err != nil {
					return Summary{}, fmt.Errorf("%s: %w", c.Name, err)
				}
				slog.Info("evaluated", "model", c.Name, "seed", seed, "fold", fold+1, "accuracy",
					fmt.Sprintf("%.4f", r.Accuracy.Value))
				results[i] = append(results[i], r)
			}
		}
	}
	return summarise(results), nil
}

func (s *Series) round(ctx context.Context, c Candidate, d *dataset.Dataset, seed int, scratch string) (Result, error) {
	c.Model.Model = strings.ReplaceAll(c.Model.Model, seedMark, strconv.Itoa(seed))
	if c.Train != nil {
		o := *c.Train
		o.Seed = uint64(seed)
		c.Model.Model = scratch
		if _, err := models.Train(ctx, d, scratch, o); err != nil {
			return Result{}, err
		}
	}
	reviews := s.reviews
	if d != nil {
		for e, err := range d.Examples(dataset.Test) {
			if err != nil {
				return Result{}, err
			}
			reviews = append(reviews, e.Review())
		}
	}
	classifier, err := models.Open(ctx, c.Model)
	if err != nil {
		return Result{}, err
	}
	defer classifier.Close()
	comparison := &Comparison{Neutral: s.Neutral, Clean: s.Clean}
	comparison.Enter(c.Name, classifier)
	for batch := range slices.Chunk(reviews, BatchSize) {
		if err := comparison.Add(ctx, batch); err != nil {
			return Result{}, err
		}
	}
	report, err := comparison.Report()
	if err != nil {
		return Result{}, err
	}
	return report.Models[0], nil
}

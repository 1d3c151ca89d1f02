package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"sentistream/app/internal/evaluation"
	"sentistream/app/internal/output"
	"sentistream/models"
	"sentistream/models/dataset"
	"sentistream/scorer/clean"
)

const maxRounds = 100

// series reads the flags of eval --folds and eval --seeds.
func (e *evalFlags) series() (*evaluation.Series, error) {
	for _, n := range []int{e.folds, e.seeds} {
		if n < 0 || n == 1 || n > maxRounds {
			return nil, fmt.Errorf("--folds and --seeds take 2 to %d", maxRounds)
		}
	}
	if e.chart != "" {
		return nil, errors.New("--chart draws one round; leave out --folds and --seeds")
	}
	names := e.names
	if !e.flags.Changed("model") {
		names = []string{models.Linear}
	}
	s := &evaluation.Series{Seeds: e.seeds, Folds: e.folds, Neutral: e.neutral, Clean: clean.Review}
	for _, name := range names {
		c, err := e.candidate(name)
		if err != nil {
			return nil, fmt.Errorf("--model %s: %w", name, err)
		}
		s.Candidates = append(s.Candidates, c)
	}
	return s, nil
}

func (e *evalFlags) candidate(name string) (evaluation.Candidate, error) {
	parts := strings.Split(name, "@")
	if !slices.Contains([]string{models.Linear, models.Tree, models.Head}, parts[0]) {
		return evaluation.Candidate{Name: name, Model: e.model(name).Options}, e.model(name).validate()
	}
	recipe, settings := &recipeFlags{models.TrainOptions{Kind: parts[0]}}, pflag.NewFlagSet(name, pflag.ContinueOnError)
	recipe.register(settings)
	recipe.Base.Precision = e.shared.Precision
	recipe.Base.Device = e.shared.Device
	recipe.Base.Workers = e.shared.Workers
	for _, setting := range parts[1:] {
		key, value, valued := strings.Cut(setting, "=")
		if !valued {
			value = "true"
		}
		if settings.Set(key, value) != nil {
			return evaluation.Candidate{}, fmt.Errorf("%q is not a setting; after @ comes a flag of `train %s`, as in class-weights or negative-share=0.2", setting, parts[0])
		}
	}
	run := models.Options{Precision: recipe.Base.Precision, Device: recipe.Base.Device, Workers: recipe.Base.Workers}
	return evaluation.Candidate{Name: name, Model: run, Train: &recipe.TrainOptions}, recipe.validate()
}

func (a *app) evalSeries(ctx context.Context, f *evalFlags, inputs []string) error {
	s, err := f.series()
	if err != nil {
		return err
	}
	given, err := openDataset(inputs)
	if err != nil {
		return err
	}
	if given != nil || s.Folds > 0 || slices.ContainsFunc(s.Candidates, func(c evaluation.Candidate) bool { return c.Train != nil }) {
		split := &datasetFlags{f.input, dataset.Options{Neutral: f.neutral, Validation: heldOutOfFiles, Seed: 1}}
		if s.Folds == 0 {
			split.Test = dataset.Size{Share: 0.1}
		}
		if s.Dataset, err = a.datasetOf(ctx, split, inputs); err != nil {
			return err
		} else if s.Folds == 0 && s.Dataset.Size(dataset.Test) == 0 {
			return errNoTestSplit(s.Dataset)
		}
		s.Neutral = len(s.Dataset.Classes) > 2
	} else if s.Reviews, err = f.input.readAll(ctx, inputs); err != nil {
		return err
	}
	summary, err := s.Run(ctx)
	if err != nil {
		return err
	}
	return a.print(summary, func(w io.Writer) { printSeries(w, summary) })
}

func printSeries(w io.Writer, s evaluation.Summary) {
	fmt.Fprintf(w, "Mean ± standard deviation over %d rounds.\n\n", s.Rounds)
	aligned(w, func(w io.Writer) {
		fmt.Fprintln(w, "model\taccuracy, %\tmacro-F1\tcomplaints missed, %\treviews a second")
		for _, m := range s.Models {
			fmt.Fprintf(w, "%s\t%.2f ± %.2f\t%.3f ± %.3f\t%.1f ± %.1f\t%.0f\n", output.Line(m.Model), 100*m.Accuracy.Mean, 100*m.Accuracy.Deviation,
				m.MacroF1.Mean, m.MacroF1.Deviation, 100*m.MissedComplaints.Mean, 100*m.MissedComplaints.Deviation, m.ReviewsPerSecond.Mean)
		}
	})
	if len(s.Tests) == 0 {
		return
	}
	fmt.Fprintf(w, "\nPaired t-tests, with Bonferroni's correction for %d.\n\n", len(s.Tests))
	aligned(w, func(w io.Writer) {
		fmt.Fprintln(w, "first\tsecond\tfigure\tdifference\tt\tp\tcorrected p")
		for _, t := range s.Tests {
			fmt.Fprintf(w, "%s\t%s\t%s\t%+.4f\t", output.Line(t.First), output.Line(t.Second), t.Figure, t.Difference)
			if t.T == nil {
				fmt.Fprintln(w, "-\t-\tno spread")
			} else {
				fmt.Fprintf(w, "%.2f\t%.2g\t%.2g\n", *t.T, *t.P, *t.Corrected)
			}
		}
	})
}

package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"sentistream/app/internal/evaluation"
	"sentistream/app/internal/report"
	"sentistream/models"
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
	recipe := &recipeFlags{models.TrainOptions{Kind: parts[0]}}
	settings := pflag.NewFlagSet(name, pflag.ContinueOnError)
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
			return evaluation.Candidate{}, fmt.Errorf("%q is not a setting; "+
				"after @ comes a flag of `train %s`, as in class-weights or negative-share=0.2", setting, parts[0])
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
	summary, err := s.Run(ctx, f.input.source(inputs))
	if err != nil {
		return err
	}
	return printResult(a, summary, report.Series)
}

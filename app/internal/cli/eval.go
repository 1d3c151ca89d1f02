package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sentistream/app/internal/evaluation"
	"sentistream/app/internal/report"
	"sentistream/internal/atomicfile"
	"sentistream/models"
	"sentistream/scorer/clean"
)

type evalFlags struct {
	input        inputFlags
	shared       modelFlags
	names        []string
	neutral      bool
	chart        string
	seeds, folds int
	flags        *pflag.FlagSet
}

func (e *evalFlags) register(flags *pflag.FlagSet) {
	e.flags = flags
	e.shared.registerLanguages(flags)
	e.shared.registerRuntime(flags)
	flags.StringSliceVar(&e.names, "model", []string{models.DefaultModel},
		"the models to compare; one may end in @PRECISION or @CONFIDENCE")
	flags.BoolVar(&e.neutral, "neutral", false, "also evaluate the ratings between 2.5 and 4, as neutral")
	flags.StringVar(&e.chart, "chart", "", "draw accuracy against speed in this SVG `file`")
	flags.IntVar(&e.folds, "folds", 0, "cross-validate over this many stratified folds of the train split")
	flags.IntVar(&e.seeds, "seeds", 0, "repeat for the seeds from 1 to this")
}

func (e *evalFlags) validate() error {
	if len(e.names) == 0 {
		return errors.New("--model needs at least one model")
	}
	if e.folds != 0 || e.seeds != 0 {
		_, err := e.series()
		return err
	}
	for _, name := range e.names {
		if err := e.model(name).validate(); err != nil {
			return err
		}
	}
	return nil
}

func (e *evalFlags) model(name string) *modelFlags {
	return &modelFlags{evaluation.ParseVariant(name, e.shared.Options)}
}

func (a *app) evalCommand() *cobra.Command {
	f := new(evalFlags)
	return a.define(&cobra.Command{
		Use:   "eval INPUT...",
		Short: "Measure models against the reviews' own stars or labels",
		Args:  cobra.ArbitraryArgs,
	}, func(inputs []string) error { return f.input.checkSources(inputs, false, "") },
		func(ctx context.Context, inputs []string) error { return a.eval(ctx, f, inputs) }, &f.input, f)
}

func (a *app) eval(ctx context.Context, f *evalFlags, inputs []string) error {
	if f.folds > 0 || f.seeds > 0 {
		return a.evalSeries(ctx, f, inputs)
	}
	c := &evaluation.Comparison{Neutral: f.neutral, Clean: clean.Review}
	for _, name := range f.names {
		model := f.model(name)
		if !f.flags.Changed("model") {
			model.Model = "" // the default, which may go on without DistilBERT
		}
		classifier, err := a.openModel(ctx, model)
		if err != nil {
			return err
		}
		if model.Model == "" {
			name = classifier.Info().Name
		}
		c.Enter(name, classifier)
	}
	result, err := c.Run(ctx, f.input.source(inputs))
	if err != nil {
		return err
	}
	if err := printResult(a, result, report.Evaluation); err != nil || f.chart == "" {
		return err
	}
	return atomicfile.Write(f.chart, 0o644, result.Chart)
}

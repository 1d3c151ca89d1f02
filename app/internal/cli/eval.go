package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"text/tabwriter"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sentistream/app/internal/evaluation"
	"sentistream/app/internal/output"
	"sentistream/internal/atomicfile"
	"sentistream/internal/progress"
	"sentistream/models"
	"sentistream/models/dataset"
	"sentistream/schema"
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
	e.shared.registerRuntime(flags)
	flags.StringSliceVar(&e.names, "model", []string{models.DefaultModel}, "the models to compare; one may end in @PRECISION or @CONFIDENCE")
	flags.BoolVar(&e.neutral, "neutral", false, "also judge the ratings between 2.5 and 4, as neutral")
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
	m := e.shared
	base, variant, _ := strings.Cut(name, "@")
	if confidence, err := strconv.ParseFloat(variant, 64); err == nil {
		m.Model, m.Confidence = base, confidence
	} else if slices.Contains([]string{"int8", "fp16", "fp32"}, variant) {
		m.Model, m.Precision = base, variant
	} else {
		m.Model = name
	}
	return &m
}

func (a *app) evalCommand() *cobra.Command {
	f := new(evalFlags)
	return a.define(&cobra.Command{
		Use:   "eval INPUT...",
		Short: "Measure models against the reviews' own stars or labels",
		Long: `Measure models against the reviews' own stars or labels, with 95% confidence intervals.

INPUT is review files, or a folder from the dataset command, whose test split is used. Speed includes cleaning.

With --folds or --seeds it gives means, standard deviations and paired t-tests. There, linear, tree and head
are trained anew for each round, with any of train's settings after an @, and {seed} in a path is the seed.`,
		Example: `  sentistream eval reviews.csv --model linear,fast,cascade
  sentistream eval data --model distilbert@fp32,distilbert@int8 --json
  sentistream eval data --model cascade@0.8,cascade@0.95,cascade@0.998 --chart curve.svg
  sentistream eval data --folds 5 --model linear@c=1,linear@c=10@class-weights,tree
  sentistream eval reviews.csv --seeds 5 --model 'lstm-{seed},cascade'`,
		Args: cobra.ArbitraryArgs,
	}, func(inputs []string) error { return f.input.checkSources(inputs, false, "") },
		func(ctx context.Context, inputs []string) error { return a.eval(ctx, f, inputs) }, &f.input, f)
}

func (a *app) eval(ctx context.Context, f *evalFlags, inputs []string) error {
	if f.folds > 0 || f.seeds > 0 {
		return a.evalSeries(ctx, f, inputs)
	}
	if d, err := openDataset(inputs); err != nil {
		return err
	} else if d != nil && d.Size(dataset.Test) == 0 {
		return errNoTestSplit(d)
	} else if d != nil {
		inputs, f.neutral = []string{d.Path(dataset.Test)}, len(d.Classes) > 2
	}
	in, err := f.input.open(ctx, inputs)
	if err != nil {
		return err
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
	var read atomic.Int64
	bar := progress.Follow("evaluating", func() (int64, int64) { return read.Load(), in.Expected() })
	err = in.Read(ctx, evaluation.BatchSize, func(events []schema.Event) error {
		defer read.Add(int64(len(events)))
		return c.Add(ctx, asReviews(events))
	})
	bar.Stop()
	if err != nil {
		return err
	}
	report, err := c.Report()
	if err != nil {
		return err
	}
	if err := a.print(report, func(w io.Writer) { printReport(w, report) }); err != nil || f.chart == "" {
		return err
	}
	return atomicfile.Write(f.chart, 0o644, report.Chart)
}

func errNoTestSplit(d *dataset.Dataset) error {
	return fmt.Errorf("the dataset has no test split; make it with --test, or name one of its files, such as %s", d.Path(dataset.Validation))
}

func printReport(w io.Writer, r evaluation.Report) {
	fmt.Fprintf(w, "%s reviews, and %s left out. 95%% intervals are in brackets.\n\n", humanize.Comma(int64(r.Reviews)), humanize.Comma(int64(r.LeftOut)))
	table := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	row := func(name string, cell func(evaluation.Result) string) {
		for _, m := range r.Models {
			name += "\t" + cell(m)
		}
		fmt.Fprintln(table, name)
	}
	estimates := func(name, format string, factor float64, pick func(evaluation.Result) evaluation.Estimate) {
		row(name, func(m evaluation.Result) string {
			e := pick(m)
			return fmt.Sprintf(format+" ["+format+", "+format+"]", factor*e.Value, factor*e.Low, factor*e.High)
		})
	}
	row("", func(m evaluation.Result) string { return output.Line(m.Model) })
	estimates("accuracy, %", "%.2f", 100, func(m evaluation.Result) evaluation.Estimate { return m.Accuracy })
	estimates("macro-F1", "%.3f", 1, func(m evaluation.Result) evaluation.Estimate { return m.MacroF1 })
	estimates("complaints missed, %", "%.1f", 100, func(m evaluation.Result) evaluation.Estimate { return m.MissedComplaints })
	estimates("calibration error", "%.3f", 1, func(m evaluation.Result) evaluation.Estimate { return m.CalibrationError })
	estimates("reviews a second", "%.1f", 1, func(m evaluation.Result) evaluation.Estimate { return m.ReviewsPerSecond })
	row("agrees with the first, %", func(m evaluation.Result) string { return fmt.Sprintf("%.2f", 100*m.Agreement) })
	for _, label := range slices.Sorted(maps.Keys(r.Models[0].Classes)) {
		estimates(label+": precision, %", "%.1f", 100, func(m evaluation.Result) evaluation.Estimate { return m.Classes[label].Precision })
		estimates(label+": recall, %", "%.1f", 100, func(m evaluation.Result) evaluation.Estimate { return m.Classes[label].Recall })
		row(label+": called neg / neu / pos", func(m evaluation.Result) string {
			called := m.Confusion[label]
			return fmt.Sprintf("%d / %d / %d", called[schema.Negative], called[schema.Neutral], called[schema.Positive])
		})
	}
	_ = table.Flush() // w keeps the error
}

package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sentistream/app/internal/evaluation"
	"sentistream/app/internal/report"
	"sentistream/internal/atomicfile"
	"sentistream/models"
	"sentistream/models/dataset"
)

// trainFlags are those of every kind of training.
type trainFlags struct {
	datasetFlags
	out string
}

func (t *trainFlags) register(flags *pflag.FlagSet) {
	t.datasetFlags.register(flags)
	flags.StringVar(&t.out, "out", "", "the `file` to write")
}

// recipeFlags are the settings of one kind of model. eval takes them too, after an @.
type recipeFlags struct{ models.TrainOptions }

func (r *recipeFlags) register(flags *pflag.FlagSet) {
	registerNegativeShare(flags, &r.NegativeShare)
	flags.BoolVar(&r.ClassWeights, "class-weights", false, "weigh the classes equally in training")
	if r.Kind != models.Tree {
		flags.Float64Var(&r.FocalGamma, "focal-gamma", 0, "focal loss with this exponent, such as 2; 0 is the log loss")
	}
	switch r.Kind {
	case models.Language:
		flags.StringVar(&r.Language, "language", "", "the ISO 639-1 `code` of the reviews' language, such as nl")
		fallthrough
	case models.Linear:
		flags.Float64Var(&r.C, "c", models.DefaultC, "inverse strength of the L2 penalty")
	case models.Tree:
		flags.IntVar(&r.MaxDepth, "max-depth", models.DefaultMaxDepth, "most questions about a review")
		flags.IntVar(&r.MinLeaf, "min-leaf", models.DefaultMinLeaf, "fewest training reviews in a leaf")
	case models.Head:
		flags.StringVar(&r.Base.Model, "base", models.DefaultBase, "the frozen transformer: a Hugging Face name or a folder")
		flags.IntVar(&r.Base.MaxTokens, "max-tokens", models.DefaultHeadTokens,
			"tokens that it reads, from both ends of a review")
		registerDevice(flags, &r.Base.Precision, &r.Base.Device, &r.Base.Workers)
	}
}

func (r *recipeFlags) validate() error {
	if (r.Kind == models.Linear || r.Kind == models.Language) && r.C == 0 ||
		r.Kind == models.Tree && (r.MaxDepth == 0 || r.MinLeaf == 0) {
		return errors.New("--c, --max-depth and --min-leaf take a number above 0")
	}
	return r.Validate()
}

func registerNegativeShare(flags *pflag.FlagSet, share *float64) {
	flags.Float64Var(share, "negative-share", 0,
		"calibrate for this share of negative reviews, as in 0.25; 0 is the input's own")
}

func (a *app) trainCommand() *cobra.Command {
	return parent("train", "Train a model on your own reviews",
		a.trainKindCommand(models.Linear, "Train logistic regression over words and word pairs"),
		a.trainKindCommand(models.Tree, "Train a decision tree over words and word pairs"),
		a.trainKindCommand(models.Head, "Train a 64-unit layer on top of a frozen transformer"),
		a.trainLanguageCommand(),
		a.trainCalibrationCommand())
}

func (a *app) trainKindCommand(kind, short string) *cobra.Command {
	f := new(trainFlags)
	recipe := &recipeFlags{models.TrainOptions{Kind: kind}}
	return a.define(&cobra.Command{
		Use:   kind + " INPUT... --out FILE",
		Short: short,
		Args:  cobra.ArbitraryArgs,
	}, func(inputs []string) error {
		if f.out == "" {
			return errors.New("name the file to write with --out")
		}
		return f.checkSources(inputs, false, "")
	}, func(ctx context.Context, inputs []string) error {
		f.Validation = evaluation.HeldOut
		recipe.Seed = f.Seed
		return a.train(ctx, f, inputs, func(d *dataset.Dataset) (models.Trained, error) {
			return models.Train(ctx, d, f.out, recipe.TrainOptions)
		})
	}, f, recipe)
}

func (a *app) trainLanguageCommand() *cobra.Command {
	cmd := a.trainKindCommand(models.Language, "Add a language, from reviews that are all written in it")
	cmd.Use = "language INPUT... --language CODE --out FILE"
	return cmd
}

func (a *app) trainCalibrationCommand() *cobra.Command {
	f := new(trainFlags)
	model := new(modelFlags)
	var negativeShare float64
	cmd := &cobra.Command{
		Use:   "calibration INPUT... --model FOLDER",
		Short: "Fit a fine-tuned model's scores and levels",
		Args:  cobra.ArbitraryArgs,
	}
	registerNegativeShare(cmd.Flags(), &negativeShare)
	return a.define(cmd, func(inputs []string) error {
		if !(negativeShare >= 0 && negativeShare < 1) {
			return errors.New("--negative-share takes a number from 0 to below 1")
		}
		return f.checkSources(inputs, false, "")
	}, func(ctx context.Context, inputs []string) error {
		if info, err := os.Stat(model.Model); f.out == "" && (err != nil || !info.IsDir()) {
			return errors.New("give --model the folder of the model, or name a file to write with --out")
		} else if f.out == "" {
			f.out = filepath.Join(model.Model, "calibration.json")
		}
		f.Validation = dataset.Size{Share: 0.99}
		return a.train(ctx, f, inputs, func(d *dataset.Dataset) (models.Trained, error) {
			return models.Calibrate(ctx, model.Options, d, f.out, negativeShare)
		})
	}, f, model)
}

func (a *app) train(
	ctx context.Context, f *trainFlags, inputs []string, train func(*dataset.Dataset) (models.Trained, error),
) error {
	if err := atomicfile.Check(f.out); err != nil {
		return fmt.Errorf("cannot write --out: %w", err)
	}
	return f.source(inputs).WithDataset(ctx, f.Options, func(d *dataset.Dataset) error {
		trained, err := train(d)
		if err != nil {
			return err
		}
		return printResult(a, trained,
			func(w io.Writer, t models.Trained) { report.Trained(w, t, d.Size(dataset.Validation)) })
	})
}

package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sentistream/models"
	"sentistream/models/dataset"
)

// trainFlags are those of every kind of training.
type trainFlags struct {
	datasetFlags
	options models.TrainOptions
	out     string
}

func (t *trainFlags) register(flags *pflag.FlagSet) {
	t.datasetFlags.register(flags)
	flags.StringVar(&t.out, "out", "", "the `file` to write")
	flags.Float64Var(&t.options.NegativeShare, "negative-share", 0, "calibrate for this share of negative reviews, as in 0.25; 0 is the input's own")
}

func (t *trainFlags) validate() error {
	if share := t.options.NegativeShare; !(share >= 0 && share < 1) {
		return errors.New("--negative-share takes a number from 0 to below 1")
	}
	return t.datasetFlags.validate()
}

func (a *app) trainCommand() *cobra.Command {
	return parent("train", "Train a model on your own reviews", a.trainLinearCommand(), a.trainCalibrationCommand())
}

func (a *app) trainLinearCommand() *cobra.Command {
	f := new(trainFlags)
	cmd := &cobra.Command{
		Use:   "linear INPUT... --out FILE",
		Short: "Train logistic regression over words and word pairs",
		Long: `Train logistic regression over words and word pairs, for --model FILE.

INPUT is a folder from the dataset command, or review files, of which 5% are then held out for calibration.`,
		Example: "  sentistream train linear reviews.csv --out shop.model\n  sentistream train linear data --class-weights --out shop.model",
		Args:    cobra.ArbitraryArgs,
	}
	cmd.Flags().Float64Var(&f.options.C, "c", models.DefaultC, "inverse strength of the L2 penalty")
	cmd.Flags().BoolVar(&f.options.ClassWeights, "class-weights", false, "weigh the classes equally in training")
	cmd.Flags().Float64Var(&f.options.FocalGamma, "focal-gamma", 0, "focal loss with this exponent, such as 2; 0 is the log loss")
	return a.define(cmd, func(inputs []string) error {
		switch o := f.options; {
		case f.out == "":
			return errors.New("name the file to write with --out")
		case !(o.C > 0 && o.FocalGamma >= 0 && o.FocalGamma <= 10):
			return errors.New("--c takes a number above 0, and --focal-gamma one from 0 to 10")
		}
		return f.checkSources(inputs, false, "")
	}, func(ctx context.Context, inputs []string) error {
		f.Validation, f.options.Seed = dataset.Size{Share: 0.05}, f.Seed
		return a.train(ctx, f, inputs, func(d *dataset.Dataset) (models.Trained, error) { return models.TrainLinear(ctx, d, f.out, f.options) })
	}, f)
}

func (a *app) trainCalibrationCommand() *cobra.Command {
	f, model := new(trainFlags), new(modelFlags)
	return a.define(&cobra.Command{
		Use:   "calibration INPUT... --model FOLDER",
		Short: "Fit a fine-tuned transformer's scores and levels",
		Long: `Fit a fine-tuned transformer's scores and levels, and write calibration.json into its folder.

INPUT is a folder from the dataset command, whose validation split is used, or review files that the model was not trained on.`,
		Example: "  sentistream train calibration data --model tuned",
		Args:    cobra.ArbitraryArgs,
	}, func(inputs []string) error { return f.checkSources(inputs, false, "") }, func(ctx context.Context, inputs []string) error {
		if info, err := os.Stat(model.Model); f.out == "" && (err != nil || !info.IsDir()) {
			return errors.New("give --model the folder of the model, or name a file to write with --out")
		} else if f.out == "" {
			f.out = filepath.Join(model.Model, "calibration.json")
		}
		f.Validation = dataset.Size{Share: 0.99}
		return a.train(ctx, f, inputs, func(d *dataset.Dataset) (models.Trained, error) {
			return models.Calibrate(ctx, model.Options, d, f.out, f.options)
		})
	}, f, model)
}

// train makes a temporary dataset unless it is given one.
func (a *app) train(ctx context.Context, f *trainFlags, inputs []string, train func(*dataset.Dataset) (models.Trained, error)) error {
	d, err := openDataset(inputs)
	if err != nil {
		return err
	}
	if d != nil && (f.Neutral && len(d.Classes) == 2 || f.MinWords > 0 || f.Limit > 0) {
		return errors.New("a dataset is used as it is; give --neutral, --min-words and --limit to the dataset command")
	}
	if d == nil {
		dir, err := os.MkdirTemp("", "sentistream-dataset-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(dir)
		if _, err := f.build(ctx, inputs, dir); err != nil {
			return err
		}
		if d, err = dataset.Open(dir); err != nil {
			return err
		}
	}
	trained, err := train(d)
	if err != nil {
		return err
	}
	return a.print(trained, func(w io.Writer) {
		fmt.Fprintf(w, "Wrote %s. It is right on %.1f%% of %d validation reviews.\n", trained.Path, 100*trained.Accuracy, d.Size(dataset.Validation))
	})
}

// openDataset returns nil unless the one input is a dataset's folder.
func openDataset(inputs []string) (*dataset.Dataset, error) {
	if len(inputs) != 1 {
		return nil, nil
	}
	return dataset.Open(inputs[0])
}

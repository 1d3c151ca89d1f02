package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sentistream/app/internal/report"
	"sentistream/models/dataset"
)

// datasetFlags say which reviews go into a dataset.
type datasetFlags struct {
	inputFlags
	dataset.Options
}

func (d *datasetFlags) register(flags *pflag.FlagSet) {
	d.inputFlags.register(flags)
	flags.BoolVar(&d.Neutral, "neutral", false, "keep the ratings between 2.5 and 4, as a third class")
	flags.IntVar(&d.MinWords, "min-words", 0, "leave out reviews with fewer words")
	flags.Uint64Var(&d.Seed, "seed", 1, "the same seed gives the same result")
}

func (a *app) datasetCommand() *cobra.Command {
	f := new(datasetFlags)
	out := ""
	cmd := &cobra.Command{
		Use:   "dataset FILE... --out FOLDER",
		Short: "Make train, validation and test sets from review files",
		Args:  cobra.ArbitraryArgs,
	}
	f.Validation = dataset.Size{Share: 0.1}
	f.Test = dataset.Size{Share: 0.1}
	cmd.Flags().StringVar(&out, "out", "", "the `folder` to write")
	cmd.Flags().Var(&f.Train, "train", "rows, or a share such as 80%; 0 is all that the others leave")
	cmd.Flags().Var(&f.Validation, "validation", "rows, or a share")
	cmd.Flags().Var(&f.Test, "test", "rows, or a share")
	return a.define(cmd, func(files []string) error {
		if out == "" {
			return errors.New("name the folder to write with --out")
		}
		return f.checkSources(files, false, "")
	}, func(ctx context.Context, files []string) error {
		manifest, err := f.source(files).Build(ctx, out, f.Options)
		if err != nil {
			return err
		}
		return printResult(a, manifest, report.Dataset)
	}, f)
}

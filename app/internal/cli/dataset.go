package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync/atomic"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sentistream/internal/progress"
	"sentistream/models/dataset"
	"sentistream/schema"
	"sentistream/scorer/clean"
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

func (d *datasetFlags) build(ctx context.Context, files []string, dir string) (dataset.Manifest, error) {
	in, err := d.open(ctx, files)
	if err != nil {
		return dataset.Manifest{}, err
	}
	var read atomic.Int64
	bar := progress.Follow("sifting", func() (int64, int64) { return read.Load(), in.Expected() })
	defer bar.Stop()
	d.Clean = clean.Review
	return dataset.Build(dir, func(visit func(*schema.Review) error) error {
		return in.Read(ctx, 1024, func(events []schema.Event) error {
			read.Add(int64(len(events)))
			for _, r := range asReviews(events) {
				if err := visit(r); err != nil {
					return err
				}
			}
			return nil
		})
	}, d.Options)
}

// openDataset returns nil unless the one input is a dataset's folder.
func openDataset(inputs []string) (*dataset.Dataset, error) {
	if len(inputs) != 1 {
		return nil, nil
	}
	return dataset.Open(inputs[0])
}

// datasetOf makes a temporary dataset unless it is given one.
func (a *app) datasetOf(ctx context.Context, f *datasetFlags, inputs []string) (*dataset.Dataset, error) {
	d, err := openDataset(inputs)
	if d != nil && (f.Neutral && len(d.Classes) == 2 || f.MinWords > 0 || f.Limit > 0) {
		return nil, errors.New("a dataset is used as it is; give --neutral, --min-words and --limit to the dataset command")
	} else if d != nil || err != nil {
		return d, err
	}
	dir, err := os.MkdirTemp("", "sentistream-dataset-")
	if err != nil {
		return nil, err
	}
	a.onClose(func() { _ = os.RemoveAll(dir) })
	if _, err := f.build(ctx, inputs, dir); err != nil {
		return nil, err
	}
	return dataset.Open(dir)
}

func (a *app) datasetCommand() *cobra.Command {
	f, out := new(datasetFlags), ""
	cmd := &cobra.Command{
		Use:   "dataset FILE... --out FOLDER",
		Short: "Make train, validation and test sets from review files",
		Long: `Make train, validation and test sets from review files.

Four stars and up are positive, and 2.5 and down negative; a review without stars takes its file's label.
Repeats are dropped, and each split has the classes in the same proportions.`,
		Example: `  sentistream dataset reviews.csv --out data
  sentistream dataset exports/ --out data --neutral --train 100000 --validation 5000 --test 5000`,
		Args: cobra.ArbitraryArgs,
	}
	f.Validation, f.Test = dataset.Size{Share: 0.1}, dataset.Size{Share: 0.1}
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
		m, err := f.build(ctx, files, out)
		if err != nil {
			return err
		}
		return a.print(m, func(w io.Writer) { printManifest(w, m) })
	}, f)
}

func printManifest(w io.Writer, m dataset.Manifest) {
	line := func(n int, what string) { fmt.Fprintf(w, "%11s  %s\n", humanize.Comma(int64(n)), what) }
	line(m.Read, "rows read")
	line(-m.Removed.NoText, "unreadable, or without text")
	line(-m.Removed.NoRating, "without a rating")
	line(-m.Removed.SameReviewerProduct, "repeats of a reviewer and product")
	line(-m.Removed.SameText, "repeats of a text")
	line(-m.Removed.TooShort, "too short")
	line(-m.Removed.Neutral, "middling ratings")
	line(-m.Removed.NotNeeded, "beyond the sizes asked for")
	for _, split := range []string{dataset.Train, dataset.Validation, dataset.Test} {
		what := split + ":"
		for _, class := range m.Classes {
			what += fmt.Sprintf(" %s %s", humanize.Comma(int64(m.Splits[split][class])), class)
		}
		line(m.Size(split), what)
	}
}

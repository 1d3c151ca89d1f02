package evaluation

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync/atomic"

	"sentistream/internal/progress"
	"sentistream/models/dataset"
	"sentistream/producers"
	"sentistream/schema"
	"sentistream/scorer/clean"
)

// HeldOut is the validation split of review files that a model is trained on directly.
var HeldOut = dataset.Size{Share: 0.05}

// A Source is the input of training or evaluation: review files, or one folder from the dataset command.
type Source struct {
	Names []string
	// Open opens review files, with the user's reading options.
	Open func(ctx context.Context, names []string) (*producers.Input, error)
	// Limited says that those options limit the number of rows.
	Limited bool
}

// dataset returns nil unless the Source is a dataset's folder.
func (s Source) dataset() (*dataset.Dataset, error) {
	if len(s.Names) != 1 {
		return nil, nil
	}
	return dataset.Open(s.Names[0])
}

// read passes the reviews to use in batches, and shows its progress.
func (s Source) read(ctx context.Context, doing string, use func([]*schema.Review) error) error {
	in, err := s.Open(ctx, s.Names)
	if err != nil {
		return err
	}
	var done atomic.Int64
	bar := progress.Follow(doing, func() (int64, int64) { return done.Load(), in.Expected() })
	defer bar.Stop()
	return in.Read(ctx, BatchSize, func(events []schema.Event) error {
		defer done.Add(int64(len(events)))
		return use(asReviews(events))
	})
}

// ReadAll returns every row as a review. A row that could not be read is an empty review.
func (s Source) ReadAll(ctx context.Context) (all []*schema.Review, err error) {
	err = s.read(ctx, "reading", func(reviews []*schema.Review) error {
		all = append(all, reviews...)
		return nil
	})
	return all, err
}

// Build splits the reviews into a dataset in dir.
func (s Source) Build(ctx context.Context, dir string, o dataset.Options) (dataset.Manifest, error) {
	o.Clean = clean.Review
	return dataset.Build(dir, func(visit func(*schema.Review) error) error {
		return s.read(ctx, "splitting", func(reviews []*schema.Review) error {
			for _, r := range reviews {
				if err := visit(r); err != nil {
					return err
				}
			}
			return nil
		})
	}, o)
}

// WithDataset calls use with the Source's dataset. Review files are first split into a temporary one.
func (s Source) WithDataset(ctx context.Context, o dataset.Options, use func(*dataset.Dataset) error) error {
	d, err := s.dataset()
	if err != nil {
		return err
	}
	if d != nil {
		if o.Neutral && len(d.Classes) == 2 || o.MinWords > 0 || s.Limited {
			return errors.New("a dataset is used as it is; give --neutral, --min-words and --limit to the dataset command")
		}
		return use(d)
	}
	dir, err := os.MkdirTemp("", "sentistream-dataset-")
	if err != nil {
		return fmt.Errorf("make a temporary dataset: %w", err)
	}
	defer os.RemoveAll(dir)
	if _, err := s.Build(ctx, dir, o); err != nil {
		return err
	}
	if d, err = dataset.Open(dir); err != nil {
		return err
	}
	return use(d)
}

func errNoTestSplit(d *dataset.Dataset) error {
	return fmt.Errorf("the dataset has no test split; "+
		"make it with --test, or name one of its files, such as %s", d.Path(dataset.Validation))
}

// asReviews puts an empty review in place of each row that could not be read, so that it is counted as one without
// text.
func asReviews(events []schema.Event) []*schema.Review {
	reviews := make([]*schema.Review, len(events))
	for i, e := range events {
		if reviews[i], _ = e.(*schema.Review); reviews[i] == nil {
			reviews[i] = new(schema.Review)
		}
	}
	return reviews
}

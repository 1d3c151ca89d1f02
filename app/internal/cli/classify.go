package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"sentistream/app/internal/output"
	"sentistream/internal/progress"
	"sentistream/models"
	"sentistream/producers"
	"sentistream/schema"
	"sentistream/scorer"
	"sentistream/scorer/clean"
)

var classifyColumns = []output.Column{
	{Name: "review_id"}, {Name: "product_id"}, {Name: "review_time", Kind: output.Moment}, {Name: "rating", Kind: output.Float32},
	{Name: "title"}, {Name: "text"}, {Name: "label"}, {Name: "score", Kind: output.Float32}, {Name: "level", Kind: output.Integer},
	{Name: "model"}, {Name: "reference_label"},
}

type classifyFlags struct {
	input   inputFlags
	model   modelFlags
	filter  filterFlags
	out     outputFlags
	text    string
	explain bool
}

func (a *app) classifyCommand() *cobra.Command {
	f := &classifyFlags{out: outputFlags{app: a, hasTable: true}}
	cmd := &cobra.Command{
		Use:   "classify FILE...",
		Short: "Classify reviews with no Kafka and no database",
		Long: `Classify reviews with no Kafka and no database: one result a row, in the input's order.

A row that is rejected or filtered has no result. Standard error names the rejects and counts both.`,
		Example: `  sentistream classify --text "Stopped charging after a week"
  sentistream classify reviews.xlsx --out labelled.csv
  cat comments.txt | sentistream classify - --format jsonl`,
		Args: cobra.ArbitraryArgs,
	}
	cmd.Flags().StringVar(&f.text, "text", "", "classify this one review")
	cmd.Flags().BoolVar(&f.explain, "explain", false, "add the words that moved the linear model's score most")
	return a.define(cmd,
		func(files []string) error { return f.input.checkSources(files, f.text != "", ", --text") },
		func(ctx context.Context, files []string) error { return a.classify(ctx, f, files) },
		&f.input, &f.model, &f.filter, &f.out)
}

func (a *app) classify(ctx context.Context, f *classifyFlags, files []string) error {
	in, err := f.input.open(ctx, files)
	if err != nil {
		return err
	}
	classifier, err := a.openModel(ctx, &f.model)
	if err != nil {
		return err
	}
	c, columns := &classification{classifier: classifier, filter: f.filter.Filter}, classifyColumns
	if f.explain {
		if c.explainer, _ = classifier.(models.Explainer); c.explainer == nil {
			return errors.New("only a model with a linear stage can tell which words drove it; with --explain, use --model cascade, fast or linear")
		}
		columns = append(slices.Clone(columns), output.Column{Name: "terms"})
	}
	return f.out.write(func(w io.Writer) (err error) {
		c.out = (&resultTable{w: w})
		if f.out.format != tableFormat {
			if c.out, err = output.NewWriter(w, f.out.format, columns); err != nil {
				return err
			}
		}
		if f.text != "" {
			err = c.one(ctx, f.text)
		} else {
			err = c.all(ctx, in)
		}
		return errors.Join(err, c.out.Close())
	})
}

type classification struct {
	classifier models.Classifier
	explainer  models.Explainer // nil unless asked for
	filter     scorer.Filter
	out        output.Writer

	read               atomic.Int64
	filtered, rejected int64
}

func (c *classification) one(ctx context.Context, text string) error {
	r := &schema.Review{ID: schema.DeriveID(text), Text: text, Source: "--text"}
	if err := r.Validate(); err != nil {
		return err
	}
	if err := c.batch(ctx, []schema.Event{r}); err != nil || c.rejected+c.filtered == 0 {
		return err
	}
	return errors.New("the text was rejected or filtered, and has no result")
}

func (c *classification) all(ctx context.Context, in *producers.Input) error {
	began := time.Now()
	bar := progress.Follow("classifying", func() (int64, int64) { return c.read.Load(), in.Expected() })
	err := in.Read(ctx, min(4*c.classifier.Info().BatchSize, 8192), func(events []schema.Event) error { return c.batch(ctx, events) })
	bar.Stop()
	read := c.read.Load()
	classified := read - c.filtered - c.rejected
	outcome := "done"
	if err != nil {
		outcome = "stopped"
	}
	slog.Info(outcome, "read", read, "classified", classified, "filtered", c.filtered, "rejected", c.rejected, "warnings", in.Warnings(),
		"reviews_per_second", math.Round(10*float64(classified)/time.Since(began).Seconds())/10)
	return err
}

func (c *classification) batch(ctx context.Context, events []schema.Event) error {
	var reviews []*schema.Review
	for _, e := range events {
		switch e := e.(type) {
		case *schema.Review:
			reviews = append(reviews, e)
		case *schema.Reject:
			c.reject(e.Source, e.Position, e.Reason)
		}
	}
	outcomes, err := scorer.Judge(ctx, c.classifier, c.filter, reviews)
	if err != nil {
		return err
	}
	for i, o := range outcomes {
		r := reviews[i]
		if errors.Is(o.Err, scorer.ErrFiltered) {
			c.filtered++
		} else if o.Err != nil {
			c.reject(r.Source, r.Position, o.Err.Error())
		} else if err := c.out.Write(c.row(r, o.Verdict)); err != nil {
			return err
		}
	}
	c.read.Add(int64(len(events)))
	return c.out.Flush()
}

func (c *classification) row(r *schema.Review, v models.Verdict) []any {
	row := []any{
		r.ID, orNull(r.ProductID), orNull(r.Time), orNull(r.Rating), orNull(r.Title), orNull(r.Text),
		v.Label, v.Score, int64(v.Level), v.Model, orNull(r.ReferenceLabel),
	}
	if c.explainer == nil {
		return row
	}
	const shown = 5
	var terms []string
	for _, term := range c.explainer.Explain(clean.Review(r.Title, r.Text), v) {
		if terms = append(terms, fmt.Sprintf("%s %+.2f", term.Text, term.Push)); len(terms) == shown {
			break
		}
	}
	return append(row, orNull(strings.Join(terms, "; ")))
}

// reject names every one, as there is no table to look them up in.
func (c *classification) reject(source string, position int64, reason string) {
	c.rejected++
	slog.Warn("rejected a row", "source", source, "position", position, "reason", reason)
}

func orNull[T comparable](value T) any {
	if value == *new(T) {
		return nil
	}
	return value
}

// resultTable writes rows of classifyColumns for people.
type resultTable struct {
	w      io.Writer
	headed bool
}

func (t *resultTable) Write(row []any) error {
	const layout = "%-8s  %5s  %5v  %5s  %s\n"
	if !t.headed {
		fmt.Fprintf(t.w, layout, "label", "score", "level", "stars", "review")
		t.headed = true
	}
	cell := func(i int) string {
		if row[i] == nil {
			return ""
		}
		return fmt.Sprint(row[i])
	}
	review := cell(4) + cell(5)
	if row[4] != nil && row[5] != nil {
		review = cell(4) + " | " + cell(5)
	}
	_, err := fmt.Fprintf(t.w, layout, row[6], fmt.Sprintf("%.3f", row[7]), row[8], cell(3), output.Clip(review, 70))
	if last := len(row) - 1; last == len(classifyColumns) && row[last] != nil {
		_, err = fmt.Fprintf(t.w, layout, "", "", "", "", output.Line(cell(last)))
	}
	return err
}

func (*resultTable) Flush() error { return nil }
func (*resultTable) Close() error { return nil }

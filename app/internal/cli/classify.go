package cli

import (
	"context"
	"errors"
	"io"

	"github.com/spf13/cobra"

	"sentistream/app/internal/pipeline"
	"sentistream/app/internal/report"
	"sentistream/models"
)

type classifyFlags struct {
	input   inputFlags
	model   scoringFlags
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
		Args:  cobra.ArbitraryArgs,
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
	classifier, err := a.openModel(ctx, &f.model.modelFlags)
	if err != nil {
		return err
	}
	c := &pipeline.Classification{
		Classifier: classifier, Filter: f.filter.Filter, Aspects: f.model.Aspects, Complaints: f.model.Complaints,
	}
	if f.explain {
		explainer, ok := classifier.(models.Explainer)
		if !ok {
			return errors.New("only a model with a linear stage can tell which words drove it; " +
				"with --explain, use --model cascade, fast or linear")
		}
		c.Explainer = explainer
	}
	return f.out.write(func(w io.Writer) error {
		results, err := report.NewVerdictWriter(w, f.out.format, c)
		if err != nil {
			return err
		}
		if f.text != "" {
			err = c.Text(ctx, f.text, results.Write)
		} else {
			err = c.All(ctx, in, results.Write)
		}
		return errors.Join(err, results.Close())
	})
}

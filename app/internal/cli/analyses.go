package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"

	"github.com/spf13/cobra"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/insights/analyses"
	"sentistream/app/internal/insights/params"
	"sentistream/app/internal/report"
	"sentistream/internal/database"
	"sentistream/internal/namedlists"
	"sentistream/models"
)

func (a *app) profileCommand() *cobra.Command {
	q := new(insights.ProfileQuery)
	cmd := &cobra.Command{
		Use: params.Profile.Name, Short: params.Profile.Summary,
	}
	params.ProfileFlags(cmd.Flags(), q)
	return databaseCommand(
		a,
		func() error { return q.Validate() },
		func(ctx context.Context, db *database.DB) (insights.Profile, error) {
			p, err := insights.DescribeReviews(ctx, db, *q)
			if err == nil {
				warnUnstored(analyses.StoreProfile(ctx, db, q.Filter, p))
			}
			return p, err
		},
		report.Profile,
		cmd,
	)
}

func (a *app) breakdownCommand() *cobra.Command {
	q := new(insights.BreakdownQuery)
	cmd := &cobra.Command{
		Use: params.Breakdown.Name, Short: params.Breakdown.Summary,
	}
	params.BreakdownFlags(cmd.Flags(), q)
	return databaseCommand(
		a,
		func() error { return q.Validate() },
		func(ctx context.Context, db *database.DB) (insights.Breakdown, error) {
			b, err := insights.BreakDown(ctx, db, *q)
			if err == nil {
				warnUnstored(analyses.StoreBreakdown(ctx, db, *q))
			}
			return b, err
		},
		func(w io.Writer, b insights.Breakdown) { report.Breakdown(w, b, q.Offset) },
		cmd,
	)
}

func (a *app) topicsCommand() *cobra.Command {
	var (
		scope        insights.Filter
		o            models.TopicOptions
		examplesFile string
	)
	cmd := &cobra.Command{
		Use:         params.Topics.Name,
		Short:       "Sort products into topics, by their titles",
		Annotations: map[string]string{afterInterrupt: "; the same command carries on"},
	}
	flags := cmd.Flags()
	params.FilterFlags(flags, &scope)
	flags.StringSliceVar(&o.Labels, "labels", models.DefaultTopics(),
		"the `topics`; one called Others takes what fits none of the rest")
	flags.StringVar(&examplesFile, "label-examples", "",
		"a `file` of your topics in place of --labels, each with kinds of product, as in \"Kitchen: kettle, frying pan\"")
	cmd.MarkFlagsMutuallyExclusive("labels", "label-examples")
	flags.StringVar(&o.Model, "topic-model", models.DefaultTopicModel,
		"an embedding model, or an entailment model: a Hugging Face name or a folder")
	flags.Float64Var(&o.MinScore, "min-score", 0,
		"the score under which a title is one of the Others (default: what suits the kind of model)")
	registerDevice(flags, &o.Precision, &o.Device, &o.Workers)
	return databaseCommand(
		a,
		func() error { return cmp.Or(scope.Validate(), o.Validate()) },
		func(ctx context.Context, db *database.DB) (analyses.Topics, error) {
			if err := readLabelExamples(examplesFile, &o); err != nil {
				return analyses.Topics{}, err
			}
			return analyses.OpenAndFindTopics(ctx, db, scope, o)
		},
		report.Topics,
		cmd,
	)
}

// readLabelExamples replaces the labels with those of a file, if one is named.
func readLabelExamples(path string, o *models.TopicOptions) error {
	if path == "" {
		return nil
	}
	lists, err := namedlists.ReadFile(path)
	if err != nil {
		return err
	}
	if len(lists) < 2 {
		return fmt.Errorf("%s has fewer than two topics; write one a line", path)
	}
	o.Labels, o.Examples = nil, map[string][]string{}
	for _, list := range lists {
		o.Labels = append(o.Labels, list.Name)
		o.Examples[list.Name] = list.Items
	}
	return nil
}

func (a *app) segmentsCommand() *cobra.Command {
	q := new(analyses.SegmentQuery)
	cmd := &cobra.Command{
		Use: params.Segments.Name, Short: "Find the kinds of review, with K-Means",
	}
	params.FilterFlags(cmd.Flags(), &q.Filter)
	cmd.Flags().IntVar(&q.K, "k", 0, "how many segments, 2 to 10 (default: the number with the best silhouette)")
	cmd.Flags().Uint64Var(&q.Seed, "seed", analyses.DefaultSeed, "fixes the sample and the first centres")
	return databaseCommand(
		a,
		func() error { return q.Validate() },
		func(ctx context.Context, db *database.DB) (analyses.Segments, error) {
			return analyses.FindSegments(ctx, db, *q)
		},
		report.Segments,
		cmd,
	)
}

func (a *app) graphCommand() *cobra.Command {
	q := new(analyses.GraphQuery)
	cmd := &cobra.Command{
		Use: params.Graph.Name, Short: "Find the influential products and the communities, from who reviewed what",
	}
	params.FilterFlags(cmd.Flags(), &q.Filter)
	cmd.Flags().Uint64Var(&q.Seed, "seed", analyses.DefaultSeed, "fixes the communities and their drawing")
	cmd.Flags().BoolVar(&q.Undirected, "undirected", false, "let PageRank also flow back from products to their reviewers")
	cmd.Flags().IntVar(&q.Limit, "limit", analyses.DefaultLimit, "products and communities to list, up to 1000")
	return databaseCommand(
		a,
		func() error { return q.Validate() },
		func(ctx context.Context, db *database.DB) (analyses.Graph, error) {
			return analyses.AnalyseGraph(ctx, db, *q)
		},
		report.Graph,
		cmd,
	)
}

// warnUnstored only warns, so that a user without the right to write still gets the result.
func warnUnstored(err error) {
	if err != nil {
		slog.Warn("the result is not stored", "error", err)
	}
}

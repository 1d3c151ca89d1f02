package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/spf13/cobra"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/insights/params"
	"sentistream/app/internal/report"
	"sentistream/internal/database"
)

func (a *app) insightsCommand() *cobra.Command {
	return parent("insights", "Ask what the dashboard shows, and analyse products and reviewers", a.problemsCommand(),
		a.alertsCommand(), a.digestCommand(), a.compareCommand(), a.productsCommand(), a.aspectsCommand(),
		a.keywordsCommand(), a.reviewsCommand(), a.agreementCommand(), a.languagesCommand(), a.liveCommand(),
		a.profileCommand(), a.breakdownCommand(), a.topicsCommand(), a.segmentsCommand(), a.graphCommand())
}

// insightCommand completes a command from its Insight. Under --json it prints what the Insight's route returns.
func insightCommand[R any](a *app, q params.Insight, text func(io.Writer, R), cmd *cobra.Command) *cobra.Command {
	cmd.Use, cmd.Short = q.Name, q.Summary
	query := q.Bind(cmd.Flags())
	run := func(ctx context.Context, db *database.DB) (any, error) {
		return query.Run(clickhouse.Context(ctx, clickhouse.WithSettings(database.Cancellable())), db)
	}
	return databaseCommand(a, query.Validate, run, func(w io.Writer, result any) { text(w, result.(R)) }, cmd)
}

// databaseCommand completes a command that prints what it finds in the database.
func databaseCommand[R any](
	a *app,
	validate func() error,
	find func(context.Context, *database.DB) (R, error),
	text func(io.Writer, R),
	cmd *cobra.Command,
) *cobra.Command {
	return a.define(cmd, func([]string) error { return validate() }, func(ctx context.Context, _ []string) error {
		db, err := a.openForReading(ctx)
		if err != nil {
			return err
		}
		result, err := find(ctx, db)
		if database.IsMissing(err) {
			return fmt.Errorf("%w; `sentistream sink` and `sentistream run` bring the tables up to date", err)
		} else if err != nil {
			return err
		}
		return printResult(a, result, text)
	}, &a.clickhouse)
}

func (a *app) trendsCommand() *cobra.Command {
	text := func(w io.Writer, t insights.Trend) { report.Trend(w, t, a.embeddedDataDir()) }
	return insightCommand(a, params.Trends, text, &cobra.Command{})
}

func (a *app) alertsCommand() *cobra.Command {
	return insightCommand(a, params.Alerts, report.Alerts, &cobra.Command{})
}

func (a *app) problemsCommand() *cobra.Command {
	return insightCommand(a, params.Problems, report.Problems, &cobra.Command{})
}

func (a *app) compareCommand() *cobra.Command {
	return insightCommand(a, params.Compare, report.Comparison, &cobra.Command{})
}

func (a *app) productsCommand() *cobra.Command {
	return insightCommand(a, params.Products, report.Products, &cobra.Command{})
}

func (a *app) aspectsCommand() *cobra.Command {
	return insightCommand(a, params.Aspects, report.Aspects, &cobra.Command{})
}

func (a *app) languagesCommand() *cobra.Command {
	return insightCommand(a, params.Languages, report.Languages, &cobra.Command{})
}

func (a *app) keywordsCommand() *cobra.Command {
	return insightCommand(a, params.Keywords, report.Keywords, &cobra.Command{})
}

func (a *app) reviewsCommand() *cobra.Command {
	return insightCommand(a, params.Reviews, report.Reviews, &cobra.Command{})
}

func (a *app) agreementCommand() *cobra.Command {
	return insightCommand(a, params.Agreement, report.Agreement, &cobra.Command{})
}

func (a *app) liveCommand() *cobra.Command {
	return a.define(&cobra.Command{
		Use:   "live",
		Short: "Show the rates, lag, latency and scorers at this moment",
	}, nil, func(ctx context.Context, _ []string) error {
		db, err := a.openForReading(ctx)
		if err != nil {
			return err
		}
		cluster, err := a.watchKafka(ctx)
		if err != nil {
			return err
		}
		ctx, stop := context.WithCancel(ctx)
		defer stop()
		live, err := insights.StartPulse(ctx, db, cluster).Read(ctx)
		if err != nil {
			return err
		}
		return printResult(a, live, report.Live)
	}, &a.kafka, &a.clickhouse)
}

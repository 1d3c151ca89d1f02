package main

import (
	"context"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"sentistream/internal/questions"
)

func (a *app) insightsCommand() *cobra.Command {
	return parent("insights", "Ask what the dashboard shows",
		a.alertsCommand(), a.productsCommand(), a.keywordsCommand(), a.reviewsCommand(), a.agreementCommand(), a.liveCommand())
}

// ask completes a command from its question. Under --json it prints what the question's route answers.
func ask[R any](a *app, q questions.Question, text func(io.Writer, R), cmd *cobra.Command) *cobra.Command {
	cmd.Use, cmd.Short, cmd.Long = q.Name, q.Summary, strings.TrimSpace(q.Summary+".\n\n"+cmd.Long)
	query := q.Pose(cmd.Flags())
	return a.define(cmd, func([]string) error { return query.Validate() }, func(ctx context.Context, _ []string) error {
		db, err := a.openForReading(ctx)
		if err != nil {
			return err
		}
		result, err := query.Ask(ctx, db)
		if err != nil {
			return err
		}
		return a.print(result, func(w io.Writer) { text(w, result.(R)) })
	}, &a.clickhouse)
}

// aligned lines up the tab-separated cells that write gives it.
func aligned(w io.Writer, write func(w io.Writer)) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	write(table)
	_ = table.Flush() // w is buffered, and fails again when it is flushed
}

func percent[N int | uint64](part, whole N) string {
	if whole == 0 {
		return "-"
	}
	return fmt.Sprintf("%.1f%%", 100*float64(part)/float64(whole))
}

// orDash formats a number that may be unknown.
func orDash[N float32 | float64](format string, n *N) string {
	if n == nil {
		return "-"
	}
	return fmt.Sprintf(format, *n)
}

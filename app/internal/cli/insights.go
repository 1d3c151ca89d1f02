package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/output"
	"sentistream/app/internal/questions"
	"sentistream/internal/database"
)

func (a *app) insightsCommand() *cobra.Command {
	return parent("insights", "Ask what the dashboard shows, and analyse products and reviewers",
		a.alertsCommand(), a.productsCommand(), a.keywordsCommand(), a.reviewsCommand(), a.agreementCommand(), a.liveCommand(),
		a.profileCommand(), a.breakdownCommand(), a.topicsCommand(), a.segmentsCommand(), a.graphCommand())
}

// ask completes a command from its question. Under --json it prints what the question's route answers.
func ask[R any](a *app, q questions.Question, text func(io.Writer, R), cmd *cobra.Command) *cobra.Command {
	cmd.Use, cmd.Short = q.Name, q.Summary
	query := q.Pose(cmd.Flags())
	return answer(a, query.Validate, query.Ask, func(w io.Writer, result any) { text(w, result.(R)) }, cmd)
}

// answer completes a command that prints what it finds in the database.
func answer[R any](a *app, validate func() error, find func(context.Context, *database.DB) (R, error), text func(io.Writer, R), cmd *cobra.Command) *cobra.Command {
	cmd.Long = strings.TrimSpace(cmd.Short + ".\n\n" + cmd.Long)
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
		return a.print(result, func(w io.Writer) { text(w, result) })
	}, &a.clickhouse)
}

// warnUnstored lets a user who may only read have the answer all the same.
func warnUnstored(err error) {
	if err != nil {
		slog.Warn("the result is not stored", "error", err)
	}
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

func productName(p insights.Named, width int) string {
	return output.Clip(cmp.Or(p.Title, p.ID), width)
}

// levelCells are the shares of the five levels, as cells of a table.
func levelCells(levels []uint64, reviews uint64) string {
	var cells []string
	for _, n := range levels {
		cells = append(cells, fmt.Sprintf("%7s", percent(n, reviews)))
	}
	return strings.Join(cells, "\t")
}

const levelHeadings = "level 1\tlevel 2\tlevel 3\tlevel 4\tlevel 5"

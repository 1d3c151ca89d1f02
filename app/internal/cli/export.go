package cli

import (
	"context"
	"io"
	"log/slog"

	"github.com/spf13/cobra"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/insights/params"
	"sentistream/app/internal/output"
)

func (a *app) exportCommand() *cobra.Command {
	selection := insights.Selection{Table: "reviews"}
	out := &outputFlags{app: a}
	cmd := &cobra.Command{
		Use:   "export [TABLE]",
		Short: "Write stored reviews, aspects, complaints or windows as Parquet, CSV or JSON lines",
		Long: `Write stored reviews, aspects, complaints or windows as Parquet, CSV or JSON lines.

TABLE is reviews (the default), sentiment_by_minute, sentiment_by_day, product_sentiment_by_day,
aspect_mentions, product_aspects_by_day or complaint_mentions.
Reviews are chosen by review time, and by arrival if they have none.`,
		Example: `  sentistream export --out reviews.parquet
  sentistream export --product SAMPLE-EARBUDS --from 2026-08-01 --to 2026-09-30 --out earbuds.csv
  sentistream export aspect_mentions --product SAMPLE-EARBUDS --out earbuds-aspects.csv
  sentistream export complaint_mentions --out complaints.csv
  sentistream export sentiment_by_day --format csv`,
		Args: cobra.MaximumNArgs(1),
	}
	params.FilterFlags(cmd.Flags(), &selection.Filter)
	return a.define(cmd, func(args []string) error {
		if len(args) == 1 {
			selection.Table = args[0]
		}
		return selection.Validate()
	}, func(ctx context.Context, _ []string) error {
		db, err := a.openForReading(ctx)
		if err != nil {
			return err
		}
		return out.write(func(w io.Writer) error {
			rows, err := insights.Export(ctx, db, selection, func(columns []output.Column) (output.Writer, error) {
				return output.NewWriter(w, out.format, columns)
			})
			if err == nil {
				slog.Info("exported "+selection.Table, "rows", rows)
			}
			return err
		})
	}, out, &a.clickhouse)
}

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
		Args:  cobra.MaximumNArgs(1),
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

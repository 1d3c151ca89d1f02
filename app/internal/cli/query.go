package cli

import (
	"cmp"
	"context"

	"sentistream/app/internal/insights"

	"github.com/spf13/cobra"
)

func (a *app) queryCommand() *cobra.Command {
	var format string
	cmd := &cobra.Command{
		Use:   "query SQL",
		Short: "Run SQL on the stored reviews",
		Args:  cobra.ExactArgs(1),
	}
	cmd.Flags().StringVar(&format, "format", "",
		"any ClickHouse output format (default PrettyCompact on a terminal, else TabSeparated)")
	return a.define(cmd, nil, func(ctx context.Context, args []string) error {
		if a.json {
			format = cmp.Or(format, "JSONEachRow")
		}
		db, err := a.openForReading(ctx)
		if err != nil {
			return err
		}
		return insights.RunSQL(ctx, db, a.stdout, args[0], format)
	}, &a.clickhouse)
}

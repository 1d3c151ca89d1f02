package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"sentistream/app/internal/insights"
	"sentistream/sinks"
)

func (a *app) windowsCommand() *cobra.Command {
	var yes bool
	rebuild := &cobra.Command{
		Use:         "rebuild",
		Short:       "Count the windows again from the stored reviews",
		Annotations: map[string]string{afterInterrupt: "; the next run or sink finishes the windows"},
	}
	rebuild.Flags().BoolVar(&yes, "yes", false, "do not ask")
	a.define(rebuild, nil, func(ctx context.Context, _ []string) error { return a.rebuildWindows(ctx, yes) },
		clusterFlags{&a.clickhouse})
	return parent("windows", "Repair the windowed totals", rebuild)
}

func (a *app) rebuildWindows(ctx context.Context, yes bool) error {
	db, err := a.openForMaintenance(ctx)
	if err != nil {
		return err
	}
	totals, err := insights.CountStored(ctx, db)
	if err != nil {
		return err
	}
	if !yes && totals.InWindows > totals.Reviews {
		lost := totals.InWindows - totals.Reviews
		if err := a.confirm(ctx, fmt.Sprintf(
			"The windows count %d reviews that are no longer stored, and would lose them.", lost)); err != nil {
			return err
		}
	}
	if err := sinks.RebuildWindows(ctx, db); err != nil {
		return err
	}
	if totals, err = insights.CountStored(ctx, db); err != nil {
		return err
	}
	return printResult(a, map[string]uint64{"reviews": totals.InWindows}, func(w io.Writer, result map[string]uint64) {
		fmt.Fprintf(w, "The windows count %d reviews.\n", result["reviews"])
	})
}

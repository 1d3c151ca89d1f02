package cli

import (
	"context"

	"github.com/spf13/cobra"

	"sentistream/app/internal/dashboard"
	"sentistream/app/internal/monitor"
)

func (a *app) serveCommand() *cobra.Command {
	listen := new(dashboardFlags)
	return a.define(&cobra.Command{
		Use:   "serve",
		Short: "Serve the dashboard and its JSON routes",
	}, nil, func(ctx context.Context, _ []string) error {
		server, err := a.listenForDashboard(listen)
		if err != nil {
			return err
		}
		go dashboard.FetchChartLibrary(ctx)
		db, err := a.openForReading(ctx)
		if err != nil {
			return unlessStopped(ctx, err)
		}
		cluster, err := a.watchKafka(ctx)
		if err != nil {
			return unlessStopped(ctx, err)
		}
		server.Ready(monitor.Parts{DB: db, Pages: listen.pages(ctx, db, cluster)})
		<-ctx.Done()
		return nil
	}, listen, &a.kafka, &a.clickhouse)
}

package cli

import (
	"context"

	"github.com/spf13/cobra"

	"sentistream/app/internal/monitor"
)

func (a *app) serveCommand() *cobra.Command {
	listen := new(dashboardFlags)
	return a.define(&cobra.Command{
		Use:   "serve",
		Short: "Serve the dashboard and its JSON routes",
		Long: `Serve the dashboard and its JSON routes.

It only reads, unless --allow-analyses is given. run and sink raise the alerts.
Beside --clickhouse, give --brokers too to see the lag and the scorers.`,
		Example: `  sentistream serve
  sentistream serve --clickhouse http://clickhouse:8123 --brokers kafka:9092 --listen 0.0.0.0:8080 --token-file token`,
	}, nil, func(ctx context.Context, _ []string) error {
		server, err := a.listenForDashboard(listen)
		if err != nil {
			return err
		}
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

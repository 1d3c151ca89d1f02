package main

import (
	"context"

	"github.com/spf13/cobra"

	"sentistream/dashboard"
	"sentistream/internal/monitor"
)

func (a *app) serveCommand() *cobra.Command {
	listen := &listenFlags{addr: "127.0.0.1:8080", pages: true}
	return a.define(&cobra.Command{
		Use:   "serve",
		Short: "Serve the dashboard",
		Example: `  sentistream serve
  sentistream serve --clickhouse http://clickhouse:8123 --listen 0.0.0.0:8080 --allow-remote`,
	}, nil, func(ctx context.Context, _ []string) error {
		server, err := a.listen(listen)
		if err != nil {
			return err
		}
		db, err := a.openForReading(ctx)
		if err != nil {
			return unlessStopped(ctx, err)
		}
		server.Ready(monitor.Parts{DB: db, Pages: dashboard.New(db, listen.remote)})
		<-ctx.Done()
		return nil
	}, listen, &a.clickhouse)
}

package cli

import (
	"context"
	"fmt"
	"io"
	"log/slog"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/insights/alerts"
	"sentistream/app/internal/monitor"
	"sentistream/app/internal/pipeline"
	"sentistream/internal/database"
	"sentistream/producers"
	"sentistream/scorer"
	"sentistream/sinks"
)

type runFlags struct {
	input    replayFlags
	products productFlags
	model    modelFlags
	filter   filterFlags
	consumer consumerFlags
	listen   dashboardFlags
	alerts   alertFlags
	keep     bool
}

func (a *app) runCommand() *cobra.Command {
	f := &runFlags{listen: dashboardFlags{anyPort: true}}
	cmd := &cobra.Command{
		Use:   "run FILE...",
		Short: "Stream reviews through the whole pipeline, and print their trend",
		Long: `Stream reviews through the whole pipeline, and print their trend.

It exits once every review is queryable. Reviews that are stored already are counted as duplicates
and not classified again, so running it again after an interruption carries on where it stopped.
Meanwhile it serves the dashboard, and raises alerts.`,
		Example: `  sentistream run --sample
  sentistream run Electronics.jsonl.gz --products meta_Electronics.jsonl.gz --limit 10000
  sentistream run exports/ --rate 50 --keep
  sentistream run reviews.csv --brokers kafka:9092 --clickhouse http://clickhouse:8123`,
		Args:        cobra.ArbitraryArgs,
		Annotations: map[string]string{afterInterrupt: "; nothing is lost, and the same command carries on"},
	}
	cmd.Flags().BoolVar(&f.keep, "keep", false, "stay up afterwards, scoring whatever else arrives, until Ctrl-C")
	return a.define(cmd,
		func(files []string) error { return f.input.checkSources(files, f.products.alone(&f.input, files), "") },
		func(ctx context.Context, files []string) error { return a.run(ctx, f, files) },
		&f.input, &f.products, &f.model, &f.filter, &f.consumer, &f.listen, &f.alerts, &a.kafka, tableFlags{&a.clickhouse})
}

func (a *app) run(ctx context.Context, f *runFlags, files []string) error {
	in, err := f.input.open(ctx, files)
	if err != nil {
		return err
	}
	catalogue, err := f.products.open(ctx, &f.input)
	if err != nil {
		return err
	}
	server, err := a.listenForDashboard(&f.listen)
	if err != nil {
		return err
	}
	cluster, err := a.openKafka(ctx, failFast)
	if err != nil {
		return err
	}
	db, err := a.openForWriting(ctx, failFast)
	if err != nil {
		return err
	}
	classifier, err := a.openModel(ctx, &f.model)
	if err != nil {
		return err
	}
	server.Ready(monitor.Parts{Cluster: cluster, DB: db, Pages: f.listen.pages(ctx, db, cluster)})

	sinkOptions := f.consumer.Options
	sinkOptions.BatchSize, sinkOptions.BatchWait = 0, 0 // those flags are the scorer's here
	p := &pipeline.Pipeline{
		Replay: f.input.replay(cluster),
		Scorer: &scorer.Scorer{Cluster: cluster, Classifier: classifier, Filter: f.filter.Filter, Consumer: f.consumer.Options, ParseJSON: producers.ParseJSON},
		Sink:   &sinks.Sink{Cluster: cluster, DB: db, Consumer: sinkOptions},

		Catalogue: catalogue,
	}
	watcher := f.alerts.watcher(db, p.Sink)
	defer watcher.Start(ctx)()
	return p.Run(ctx, in, func(ctx context.Context, s pipeline.Summary) error {
		if err := watcher.Finish(ctx); err != nil && ctx.Err() == nil {
			slog.Warn("cannot check for alerts; the next run or sink does", "error", err)
		}
		if err := a.printSummary(context.WithoutCancel(ctx), db, s, f.keep); err != nil || !f.keep {
			return err
		}
		slog.Info("staying up until Ctrl-C", "dashboard", server.URL)
		<-ctx.Done()
		return nil
	})
}

func (a *app) printSummary(ctx context.Context, db *database.DB, s pipeline.Summary, staying bool) error {
	trend, err := insights.Trends(ctx, db, insights.TrendQuery{By: insights.Auto})
	if err != nil {
		return err
	}
	firing, err := alerts.List(ctx, db, alerts.Query{Status: alerts.Firing, Page: insights.Page{Limit: 3}})
	if err != nil {
		return err
	}
	var advice []string
	if s.Duplicates > 0 && s.Stored == 0 {
		elsewhere := "add --data-dir with a new folder"
		if a.clickhouse.dsn != "" {
			elsewhere = "name a new database in --clickhouse"
		}
		advice = append(advice, "These reviews were stored already, and are never counted twice. To score them afresh, "+elsewhere+".")
	}
	if s.Rejected+s.ProductsRejected > 0 {
		advice = append(advice, "To see why rows were rejected: sentistream rejects list")
	}
	if a.json {
		for _, line := range advice {
			slog.Info(line)
		}
	}
	return a.print(s, func(w io.Writer) {
		n := humanize.Comma
		printProductCounts(w, s.ProductCounts)
		fmt.Fprintf(w, "Read %s in %.1f s: %s stored (%s a second), %s duplicates, %s filtered, %s rejected.\n",
			n(s.Read), s.Seconds, n(s.Stored), n(int64(s.ReviewsPerSecond+0.5)), n(s.Duplicates), n(s.Filtered), n(s.Rejected))
		for _, line := range advice {
			fmt.Fprintln(w, line)
		}
		fmt.Fprintln(w)
		a.printTrend(w, trend)
		for _, alert := range firing.Alerts {
			fmt.Fprintln(w)
			printAlert(w, alert)
		}
		if len(trend.Windows) > 0 && !staying {
			fmt.Fprintln(w, "\nFor the dashboard: sentistream serve")
		}
	})
}

package cli

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/insights/alerts"
	"sentistream/app/internal/monitor"
	"sentistream/app/internal/pipeline"
	"sentistream/app/internal/report"
	"sentistream/internal/database"
	"sentistream/internal/sinkgroup"
	"sentistream/producers"
	"sentistream/schema"
	"sentistream/scorer"
	"sentistream/sinks"
)

type runFlags struct {
	input     replayFlags
	products  productFlags
	model     scoringFlags
	filter    filterFlags
	consumer  consumerFlags
	listen    dashboardFlags
	alerts    alertFlags
	group     takeOverFlags
	ingest    ingestFlags
	snapshot  string
	keep, yes bool
}

func (a *app) runCommand() *cobra.Command {
	f := &runFlags{listen: dashboardFlags{anyPort: true}}
	cmd := &cobra.Command{
		Use:         "run FILE...",
		Short:       "Stream reviews through the whole pipeline, and print their trend",
		Args:        cobra.ArbitraryArgs,
		Annotations: map[string]string{afterInterrupt: "; nothing is lost, and the same command carries on"},
	}
	cmd.Flags().BoolVar(&f.keep, "keep", false, "stay up afterwards, scoring whatever else arrives, until Ctrl-C")
	cmd.Flags().StringVar(&f.snapshot, "snapshot", "",
		"the input is all of the source with this `name`: as --update, and delete its reviews that the input lacks")
	cmd.Flags().BoolVar(&f.yes, "yes", false, "let --snapshot delete more than a fifth of its source without asking")
	return a.define(cmd, f.check,
		func(ctx context.Context, files []string) error { return a.run(ctx, f, files) },
		&f.input, storingFlags{&f.input.ReadOptions}, &f.products, &f.model, &f.filter, &f.consumer, &f.listen, &f.ingest,
		&f.alerts, &f.group, &a.kafka, tableFlags{&a.clickhouse})
}

func (f *runFlags) check(files []string) error {
	hasInput := len(files) > 0 || f.input.sample
	switch {
	case f.ingest.on && f.listen.addr == listenOff:
		return errors.New("--ingest takes reviews on --listen, which therefore cannot be off")
	case f.snapshot != "" && !hasInput:
		return errors.New("--snapshot needs the files that hold the source's reviews")
	case len(f.snapshot) > schema.MaxFieldBytes || !utf8.ValidString(f.snapshot):
		return errors.New("--snapshot takes a short name, such as shop")
	}
	f.input.Update = f.input.Update || f.snapshot != ""
	f.keep = f.keep || f.ingest.on
	f.listen.anyPort = !f.ingest.on // clients need to know where to send
	return f.input.checkSources(files, f.ingest.on && !hasInput || f.products.alone(&f.input, files), ", --ingest")
}

func (a *app) run(ctx context.Context, f *runFlags, files []string) (err error) {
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
	if err := f.group.claimGroup(ctx, cluster, db, sinkgroup.CheckOrInherit); err != nil {
		return err
	}
	classifier, err := a.openModel(ctx, &f.model.modelFlags)
	if err != nil {
		return err
	}
	model := monitor.WatchModel(classifier)
	server.Ready(monitor.Parts{
		Cluster: cluster, DB: db, Model: model, Pages: f.listen.pages(ctx, db, cluster),
		Ingest: a.ingestRoutes(f.ingest, f.input.ReadOptions, cluster, model),
	})

	sinkOptions := f.consumer.Options
	sinkOptions.BatchSize, sinkOptions.BatchWait = 0, 0 // those flags are the scorer's here
	p := &pipeline.Pipeline{
		Replay: f.input.replay(cluster),
		Scorer: &scorer.Scorer{
			Cluster:    cluster,
			Classifier: model,
			Filter:     f.filter.Filter,
			Consumer:   f.consumer.Options,
			ReadRecord: producers.NewMessageReader(f.input.ReadOptions).ReadRecord,
		},
		Sink: &sinks.Sink{Cluster: cluster, DB: db, Consumer: sinkOptions},

		Catalogue: catalogue,
		Webhook:   f.alerts.webhook,
		Loops:     f.input.Total > 0,
	}
	if f.snapshot != "" {
		p.Snapshot = &pipeline.Snapshot{Name: f.snapshot, Confirm: func(consequence string) error {
			if !f.yes && a.confirm(ctx, consequence) != nil {
				return errors.New("nothing was deleted; if the input is right, answer y, or add --yes")
			}
			return nil
		}}
	}
	p.Start(ctx)
	defer func() { err = cmp.Or(p.Stop(), err) }()
	if len(files) > 0 || f.input.sample || catalogue != nil {
		var summary *pipeline.Summary
		if summary, err = p.Stream(in); summary != nil {
			err = cmp.Or(err, a.printSummary(context.WithoutCancel(ctx), db, *summary, f))
		}
	}
	if err == nil && f.keep {
		slog.Info("staying up until Ctrl-C", "dashboard", server.URL)
		p.Wait()
	}
	return err
}

func (a *app) printSummary(ctx context.Context, db *database.DB, s pipeline.Summary, f *runFlags) error {
	trend, err := insights.Trends(ctx, db, insights.TrendQuery{By: insights.Auto})
	if err != nil {
		return err
	}
	firing, err := alerts.List(ctx, db, alerts.Query{
		Status: alerts.Firing, Activity: alerts.Current, Sort: "worst", Page: insights.Page{Limit: 3},
	})
	if err != nil {
		return err
	}
	result := report.RunResult{
		Summary: s,
		Trend:   trend,
		Firing:  firing.Alerts,
		DataDir: a.embeddedDataDir(),
		Serving: f.keep,
		Updates: f.input.Update,
	}
	if a.json {
		for _, hint := range result.Hints() {
			slog.Info(hint)
		}
	}
	return printResult(a, s, func(w io.Writer, _ pipeline.Summary) { report.Run(w, result) })
}

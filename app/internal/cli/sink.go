package cli

import (
	"context"

	"github.com/spf13/cobra"

	"sentistream/app/internal/monitor"
	"sentistream/app/internal/pipeline"
	"sentistream/app/internal/report"
	"sentistream/internal/kafka"
	"sentistream/internal/progress"
	"sentistream/sinks"
)

type sinkFlags struct {
	consumer consumerFlags
	listen   listenFlags
	alerts   alertFlags
	group    takeOverFlags
}

func (a *app) sinkCommand() *cobra.Command {
	f := new(sinkFlags)
	return a.define(&cobra.Command{
		Use:   "sink",
		Short: "Write scored reviews, products and rejects from Kafka to ClickHouse",
	}, nil, func(ctx context.Context, _ []string) error {
		return unlessStopped(ctx, a.sink(ctx, f))
	},
		&f.consumer, &f.listen, &f.alerts, &f.group, &a.kafka, tableFlags{&a.clickhouse})
}

func (a *app) sink(ctx context.Context, f *sinkFlags) error {
	server, err := a.listen(&f.listen)
	if err != nil {
		return err
	}
	db, err := a.openForWriting(ctx, waitOut)
	if err != nil {
		return err
	}
	cluster, err := a.openKafkaAs(ctx, kafka.Sink, waitOut)
	if err != nil {
		return err
	}
	if err := f.group.claimGroup(ctx, cluster, db, checkGroup); err != nil {
		return err
	}
	server.Ready(monitor.Parts{Cluster: cluster, DB: db})
	s := &sinks.Sink{Cluster: cluster, DB: db, Consumer: f.consumer.Options}
	bar := progress.Follow("stored", func() (int64, int64) { return s.Counts().Stored, 0 })
	err = pipeline.RunSink(ctx, s, f.alerts.webhook)
	bar.Stop()
	if err != nil {
		return err
	}
	return printResult(a, s.Counts(), report.Sink)
}

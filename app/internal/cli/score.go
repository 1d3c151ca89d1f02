package cli

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"sentistream/app/internal/benchmark"
	"sentistream/app/internal/monitor"
	"sentistream/app/internal/report"
	"sentistream/internal/kafka"
	"sentistream/internal/progress"
	"sentistream/models"
	"sentistream/producers"
	"sentistream/scorer"
)

type scoreFlags struct {
	json     columnFlags
	model    scoringFlags
	filter   filterFlags
	consumer consumerFlags
	listen   listenFlags
	ingest   ingestFlags
	simulate time.Duration
}

func (a *app) scoreCommand() *cobra.Command {
	f := new(scoreFlags)
	cmd := &cobra.Command{
		Use:   "score",
		Short: "Classify reviews from Kafka, as one of any number of scorers",
	}
	cmd.Flags().DurationVar(&f.simulate, "simulate", 0, "for bench")
	_ = cmd.Flags().MarkHidden("simulate")
	return a.define(cmd, func([]string) error {
		if f.simulate != 0 && !strings.Contains(a.kafka.prefix, benchmark.Prefix) {
			return errors.New("--simulate gives made-up verdicts, so only bench may use it")
		}
		if f.ingest.on && (f.listen.addr == "" || f.listen.addr == listenOff) {
			return errors.New("--ingest needs an address to take reviews on; add, say, --listen 8081")
		}
		return nil
	}, func(ctx context.Context, _ []string) error { return unlessStopped(ctx, a.score(ctx, f)) },
		&f.json, storingFlags{&f.json.ReadOptions}, &f.model, &f.filter, &f.consumer, &f.listen, &f.ingest, &a.kafka)
}

func (a *app) score(ctx context.Context, f *scoreFlags) error {
	server, err := a.listen(&f.listen)
	if err != nil {
		return err
	}
	var classifier models.Classifier = &benchmark.Simulated{PerBatch: f.simulate}
	if f.simulate == 0 {
		if classifier, err = a.openModel(ctx, &f.model.modelFlags); err != nil {
			return err
		}
	}
	cluster, err := a.openKafkaAs(ctx, kafka.Scorer, waitOut)
	if err != nil {
		return err
	}
	model := monitor.WatchModel(classifier)
	server.Ready(monitor.Parts{
		Cluster: cluster, Model: model, Ingest: a.ingestRoutes(f.ingest, f.json.ReadOptions, cluster, model),
	})
	s := &scorer.Scorer{
		Cluster:    cluster,
		Classifier: model,
		Filter:     f.filter.Filter,
		Consumer:   f.consumer.Options,
		ReadRecord: producers.NewMessageReader(f.json.ReadOptions).ReadRecord,
	}
	bar := progress.Follow("scored", func() (int64, int64) { return s.Counts().Scored, 0 })
	err = s.Run(ctx)
	bar.Stop()
	if err != nil {
		return err
	}
	return printResult(a, s.Counts(), report.Scorer)
}

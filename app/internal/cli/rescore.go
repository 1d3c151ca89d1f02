package cli

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"path/filepath"

	"github.com/spf13/cobra"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/insights/params"
	"sentistream/app/internal/pipeline"
	"sentistream/app/internal/report"
	"sentistream/internal/sinkgroup"
	"sentistream/producers"
	"sentistream/schema"
	"sentistream/scorer"
	"sentistream/sinks"
)

type rescoreFlags struct {
	filter insights.Filter
	model  scoringFlags
	json   columnFlags
}

func (a *app) rescoreCommand() *cobra.Command {
	f := new(rescoreFlags)
	cmd := &cobra.Command{
		Use:         "rescore",
		Short:       "Give stored reviews the current model's verdict, language, aspects and complaints",
		Annotations: map[string]string{afterInterrupt: "; the same command carries on"},
	}
	params.FilterFlags(cmd.Flags(), &f.filter)
	return a.define(cmd,
		func([]string) error { return f.filter.Validate() },
		func(ctx context.Context, _ []string) error { return a.rescore(ctx, f) },
		&f.model, &f.json, storingFlags{&f.json.ReadOptions}, &a.kafka, clusterFlags{&a.clickhouse})
}

func (a *app) rescore(ctx context.Context, f *rescoreFlags) (err error) {
	job := pipeline.Rescoring{Filter: f.filter}
	if job.DB, err = a.openForMaintenance(ctx); err != nil {
		return err
	}
	if job.Cluster, err = a.openKafka(ctx, failFast); err != nil {
		return err
	}
	if _, err := sinkgroup.Check(ctx, job.Cluster, job.DB); err != nil {
		return err
	}
	dir, err := a.dataDirectory()
	if err != nil {
		return err
	}
	name := schema.DeriveID(fmt.Sprint(a.clickhouse.dsn, f.filter.String(), f.model.Options))
	job.Checkpoint = filepath.Join(dir.ReplaysPath(), name+".v1.rescore")

	status, err := job.Cluster.Status(ctx)
	if err != nil {
		return err
	}
	var result pipeline.Rescored
	switch {
	case len(a.kafka.brokers) > 0 && len(status.Scorers) == 0:
		slog.Warn("no scorer is running; this waits for `sentistream score` and `sentistream sink`")
		result, err = job.Run(ctx)
	case len(a.kafka.brokers) > 0:
		slog.Info("the running scorers give the verdicts, with their own model")
		result, err = job.Run(ctx)
	default:
		if len(status.Scorers) > 0 {
			slog.Warn("another scorer shares the work, with its own model; stop it first unless that is the same")
		}
		result, err = a.rescoreHere(ctx, job, f)
	}
	if err != nil {
		return err
	}
	return printResult(a, result, report.Rescored)
}

// rescoreHere runs a scorer and a sink for as long as the job takes.
func (a *app) rescoreHere(
	ctx context.Context, job pipeline.Rescoring, f *rescoreFlags,
) (_ pipeline.Rescored, err error) {
	classifier, err := a.openModel(ctx, &f.model.modelFlags)
	if err != nil {
		return pipeline.Rescored{}, err
	}
	p := &pipeline.Pipeline{
		Scorer: &scorer.Scorer{
			Cluster:    job.Cluster,
			Classifier: classifier,
			ReadRecord: producers.NewMessageReader(f.json.ReadOptions).ReadRecord,
		},
		Sink: &sinks.Sink{Cluster: job.Cluster, DB: job.DB},
	}
	p.Start(ctx)
	defer func() { err = cmp.Or(p.Stop(), err) }()
	result, err := job.Run(p.Context())
	if err != nil {
		return result, err
	}
	return result, p.Settle()
}

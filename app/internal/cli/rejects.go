package cli

import (
	"context"
	"errors"
	"log/slog"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/pipeline"
	"sentistream/app/internal/report"
	"sentistream/internal/kafka"
	"sentistream/schema"
)

type rejectFlags struct{ insights.RejectFilter }

func (r *rejectFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&r.Stage, "stage", "", "only those of replay, score or sink")
	flags.StringVar(&r.ID, "id", "", "only the one with this reject_id")
	flags.Uint64Var(&r.Limit, "limit", 0, "only this many, the newest")
}

func (r *rejectFlags) validate() error {
	if !slices.Contains([]string{"", schema.StageReplay, schema.StageScore, schema.StageSink}, r.Stage) {
		return errors.New("--stage takes replay, score or sink")
	}
	return nil
}

func (a *app) rejectsCommand() *cobra.Command {
	f := new(rejectFlags)
	list := a.define(&cobra.Command{
		Use:   "list",
		Short: "List rejects, newest first, without those whose review has been stored since",
	}, nil, func(ctx context.Context, _ []string) error { return a.listRejects(ctx, f.RejectFilter) }, f, &a.clickhouse)
	resend := a.define(&cobra.Command{
		Use:   "resend",
		Short: "Give rejects back to the stage that made them",
	}, nil, func(ctx context.Context, _ []string) error { return a.resendRejects(ctx, f.RejectFilter) },
		f, &a.clickhouse, &a.kafka)
	return parent("rejects", "List the dead-lettered input, and send it again", list, resend)
}

func (a *app) listRejects(ctx context.Context, filter insights.RejectFilter) error {
	db, err := a.openForReading(ctx)
	if err != nil {
		return err
	}
	listed := 0
	for reject, err := range insights.Rejects(ctx, db, filter) {
		if err != nil {
			return err
		}
		if err := printResult(a, report.NewRejectRow(reject), report.Reject); err != nil {
			return err
		}
		listed++
	}
	if listed == 0 {
		slog.Info("no rejects")
	}
	return nil
}

func (a *app) resendRejects(ctx context.Context, filter insights.RejectFilter) error {
	db, err := a.openForReading(ctx)
	if err != nil {
		return err
	}
	cluster, err := a.openKafkaAs(ctx, kafka.Resender, failFast)
	if err != nil {
		return err
	}
	resent, err := pipeline.Resend(ctx, db, cluster, filter)
	if err != nil {
		return err
	}
	return printResult(a, resent, report.Resent)
}

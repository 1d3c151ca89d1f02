package cli

import (
	"cmp"
	"context"

	"sentistream/app/internal/monitor"
	"sentistream/app/internal/report"
	"sentistream/internal/kafka"

	"github.com/spf13/cobra"
)

func (a *app) doctorCommand() *cobra.Command {
	model := new(modelFlags)
	return a.define(&cobra.Command{
		Use:   "doctor",
		Short: "Check the libraries, model, broker and database, and say what to fix",
		Long: `Check the libraries, model, broker and database, and say what to fix.

It fetches what a run would, and creates topics that are missing. It changes no tables.`,
		Example: "  sentistream doctor\n  sentistream doctor --brokers kafka:9092 --clickhouse http://clickhouse:8123 " +
			"--device cuda",
	}, nil, func(ctx context.Context, _ []string) error { return a.doctor(ctx, model) }, model, &a.kafka, &a.clickhouse)
}

func (a *app) doctor(ctx context.Context, model *modelFlags) error {
	checks := monitor.Doctor{
		Model:            model.Options,
		EmbeddedDatabase: a.clickhouse.dsn == "",
		OpenKafka:        func(ctx context.Context) (*kafka.Cluster, error) { return a.openKafkaAs(ctx, kafka.Observer, failFast) },
		OpenDatabase:     a.connectDatabase,
	}.Run(ctx)
	return cmp.Or(printResult(a, checks, report.Checks), checks.Err())
}

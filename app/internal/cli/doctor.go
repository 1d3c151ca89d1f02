package cli

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sentistream/app/internal/monitor"
	"sentistream/app/internal/report"
	"sentistream/internal/kafka"
)

var skippableServices = []string{"kafka", "clickhouse"}

type doctorFlags struct{ skip []string }

func (d *doctorFlags) register(flags *pflag.FlagSet) {
	flags.StringSliceVar(&d.skip, "skip", nil, "`services` to leave out, of kafka and clickhouse")
}

func (d *doctorFlags) validate() error {
	for _, service := range d.skip {
		if !slices.Contains(skippableServices, service) {
			return errors.New("--skip takes kafka, clickhouse, or both with a comma between them")
		}
	}
	return nil
}

func (a *app) doctorCommand() *cobra.Command {
	f := new(doctorFlags)
	model := new(modelFlags)
	return a.define(&cobra.Command{
		Use:   "doctor",
		Short: "Check the libraries, model, broker and database, and say what to fix",
	}, nil, func(ctx context.Context, _ []string) error { return a.doctor(ctx, f, model) },
		f, model, &a.kafka, &a.clickhouse)
}

func (a *app) doctor(ctx context.Context, f *doctorFlags, model *modelFlags) error {
	doctor := monitor.Doctor{Model: model.Options}
	if !slices.Contains(f.skip, "kafka") {
		doctor.OpenKafka = func(ctx context.Context) (*kafka.Cluster, error) {
			return a.openKafkaAs(ctx, kafka.Observer, failFast)
		}
	}
	if !slices.Contains(f.skip, "clickhouse") {
		doctor.OpenDatabase = a.connectDatabase
		doctor.EmbeddedDatabase = a.clickhouse.dsn == ""
	}
	checks := doctor.Run(ctx)
	return cmp.Or(printResult(a, checks, report.Checks), checks.Err())
}

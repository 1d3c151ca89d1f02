package cli

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"sentistream/app/internal/repair"
	"sentistream/app/internal/report"
	"sentistream/internal/database"
	"sentistream/internal/embedded"
	"sentistream/internal/sinkgroup"
)

func (a *app) repairCommand() *cobra.Command {
	var yes bool
	cmd := &cobra.Command{
		Use:         "repair",
		Short:       "Remove the damage that doctor finds, and say what is lost",
		Annotations: map[string]string{afterInterrupt: "; the same command finishes the repair"},
	}
	cmd.Flags().BoolVar(&yes, "yes", false, "do not ask")
	return a.define(cmd, nil, func(ctx context.Context, _ []string) error { return a.repair(ctx, yes) },
		&a.kafka, clusterFlags{&a.clickhouse})
}

func (a *app) repair(ctx context.Context, yes bool) error {
	if err := a.checkDataDirExists(); err != nil {
		return err
	}
	files, err := a.repairFiles(ctx)
	if err != nil {
		return err
	}
	job := repair.Repair{ForgetReplays: a.forgetReplays, Confirm: func(consequence string) error {
		if yes {
			return nil
		}
		return a.confirm(ctx, consequence)
	}}
	if job.DB, err = a.connectDatabase(ctx); err != nil {
		return err
	}
	if err := job.DB.Ping(ctx); database.IsMissing(err) {
		return fmt.Errorf("there is no database %s to repair; check --data-dir or --clickhouse", job.DB.Name)
	}
	if len(a.kafka.brokers) > 0 || a.hasDataDir() {
		if job.Cluster, err = a.openKafka(ctx, failFast); err != nil {
			return err
		}
	}
	result, err := job.Run(ctx)
	lostID := slices.ContainsFunc(files, func(path string) bool { return filepath.Base(path) == sinkgroup.IDFile })
	if err == nil && lostID {
		err = sinkgroup.Give(ctx, job.Cluster, job.DB)
	}
	result.Files = append(result.Files, files...)
	if err != nil && len(result.DroppedParts) == 0 {
		return err
	}
	return cmp.Or(err, printResult(a, result, report.Repaired))
}

// repairFiles lets the embedded services start again.
func (a *app) repairFiles(ctx context.Context) ([]string, error) {
	if !a.hasDataDir() {
		return nil, nil
	}
	dir, err := a.dataDirectory()
	if err != nil {
		return nil, err
	}
	return dir.RepairFiles(func(scratch *embedded.Dir) error {
		other := &app{dir: scratch}
		defer other.close()
		_, err := other.openForWriting(ctx, failFast)
		return err
	})
}

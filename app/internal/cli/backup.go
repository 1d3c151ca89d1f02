package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"sentistream/app/internal/backup"
	"sentistream/app/internal/report"
	"sentistream/internal/atomicfile"
	"sentistream/internal/disk"
)

func (a *app) backupCommand() *cobra.Command {
	var path string
	cmd := &cobra.Command{
		Use:         "backup",
		Short:       "Write all that is stored to one file",
		Annotations: map[string]string{afterInterrupt: "; no file was written"},
	}
	cmd.Flags().StringVar(&path, "out", "", "write to this `file`, whole or not at all")
	return a.define(cmd, func([]string) error {
		if path == "" || path == "-" {
			return errors.New("name the backup's file with --out")
		}
		return nil
	}, func(ctx context.Context, _ []string) error { return a.backup(ctx, path) }, &a.clickhouse)
}

func (a *app) backup(ctx context.Context, path string) error {
	if err := a.checkDataDirExists(); err != nil {
		return err
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is a folder, a pipe or a device; name a file with --out", path)
	}
	if err := atomicfile.Check(path); err != nil {
		return err
	}
	db, err := a.connectDatabase(ctx)
	if err != nil {
		return err
	}
	manifest, err := backup.Write(ctx, db, path)
	if err != nil {
		return err
	}
	return printResult(a, manifest.Summary(path), report.BackedUp)
}

// checkDataDirExists refuses a mistyped folder, which would otherwise be created, and pass for an empty database.
func (a *app) checkDataDirExists() error {
	if a.clickhouse.dsn == "" && !a.hasDataDir() {
		return fmt.Errorf("there is no data directory %s; name it with --data-dir, or a server with --clickhouse", a.dataDir)
	}
	return nil
}

func (a *app) restoreCommand() *cobra.Command {
	return a.define(&cobra.Command{
		Use:         "restore FILE",
		Short:       "Fill an empty data directory or database from a backup",
		Args:        cobra.ExactArgs(1),
		Annotations: map[string]string{afterInterrupt: "; run the same command again"},
	}, nil, func(ctx context.Context, args []string) error { return a.restore(ctx, args[0]) },
		clusterFlags{&a.clickhouse})
}

func (a *app) restore(ctx context.Context, path string) error {
	file, err := backup.Open(ctx, path)
	if err != nil {
		return err
	}
	defer file.Close()
	db, err := a.connectDatabase(ctx)
	if err != nil {
		return err
	}
	if err := file.Restore(ctx, db); err != nil {
		return err
	}
	if err := a.forgetReplays(); err != nil {
		return err
	}
	return printResult(a, file.Summary(path), report.Restored)
}

// forgetReplays deletes the checkpoints of unfinished replays, which would skip rows that are no longer stored.
func (a *app) forgetReplays() error {
	if !a.hasDataDir() {
		return nil
	}
	dir, err := a.dataDirectory()
	if err != nil {
		return err
	}
	if err := cmp.Or(os.RemoveAll(dir.ReplaysPath()), disk.SyncFolders(dir.Path)); err != nil {
		return fmt.Errorf("delete the replays' checkpoints: %w", err)
	}
	return nil
}

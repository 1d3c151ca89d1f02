package database

import (
	"context"
	_ "embed"
	"errors"
	"fmt"

	"sentistream/internal/retry"
)

// RestoreFence names a constraint that `restore` keeps on the table reviews until it has finished. The constraint
// marks the database as partial, and refuses the inserts of any sink that is running.
const RestoreFence = "restore_is_unfinished"

// ErrUnfinishedRestore means that the database holds only a part of a backup.
var ErrUnfinishedRestore = retry.Permanent(errors.New(
	"a restore has not finished; wait for it, or run `sentistream restore` again if it was interrupted"))

//go:embed has_constraint.sql
var hasConstraintSQL string

// CheckRestored returns ErrUnfinishedRestore while a restore runs, and after one was interrupted.
// The database need not exist.
func (db *DB) CheckRestored(ctx context.Context) error {
	var fenced bool
	err := db.QueryRow(ctx, hasConstraintSQL, "CONSTRAINT "+RestoreFence).Scan(&fenced)
	switch {
	case err != nil && !IsMissing(err):
		return fmt.Errorf("look for an unfinished restore: %w", db.Diagnose(err))
	case fenced:
		return fmt.Errorf("database %s: %w", db.Name, ErrUnfinishedRestore)
	}
	return nil
}

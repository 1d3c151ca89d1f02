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
	fenced, err := db.HasConstraint(ctx, "reviews", RestoreFence)
	switch {
	case err != nil && !IsMissing(err):
		return err
	case fenced:
		return fmt.Errorf("database %s: %w", db.Name, ErrUnfinishedRestore)
	}
	return nil
}

// HasConstraint reports whether a table has a constraint of this name.
func (db *DB) HasConstraint(ctx context.Context, table, name string) (has bool, err error) {
	if err := db.QueryRow(ctx, hasConstraintSQL, table, "CONSTRAINT "+name).Scan(&has); err != nil {
		return false, fmt.Errorf("look for the constraint %s: %w", name, db.Diagnose(err))
	}
	return has, nil
}

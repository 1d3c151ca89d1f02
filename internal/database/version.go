package database

import (
	"context"
	"fmt"
)

// The oldest ClickHouse that is supported. `make test-engines` runs it.
const minimumMajor, minimumMinor = 24, 8

// CheckVersion refuses a server that is older than the minimum. The database need not exist.
func (db *DB) CheckVersion(ctx context.Context) error {
	version, err := db.serverVersion(ctx)
	if err != nil {
		return db.Diagnose(err)
	}
	var major, minor int
	if _, err := fmt.Sscanf(version, "%d.%d", &major, &minor); err != nil {
		return db.Diagnose(fmt.Errorf("reading the version %q: %w", version, err))
	}
	if major < minimumMajor || major == minimumMajor && minor < minimumMinor {
		return tooOld(db.Diagnose(fmt.Errorf("version %s", version)))
	}
	return nil
}

func (db *DB) serverVersion(ctx context.Context) (version string, err error) {
	const statement = "SELECT version()"
	err = db.QueryRow(ctx, statement).Scan(&version)
	if !IsMissing(err) {
		return version, err
	}
	outside, err := db.Sibling("")
	if err != nil {
		return "", err
	}
	defer outside.Close()
	err = outside.QueryRow(ctx, statement).Scan(&version)
	return version, err
}

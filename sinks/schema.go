package sinks

import (
	"context"
	"crypto/rand"
	"io/fs"
	"regexp"

	"sentistream/internal/database"
	"sentistream/internal/query"
)

var createsTable = regexp.MustCompile(`CREATE TABLE IF NOT EXISTS \{\{database\}\}\.(\w+)`)

// Schema returns the version of the tables that Migrate makes, and their names. It leaves out the views.
func Schema() (version int, tables []string) {
	names, _ := fs.Glob(migrations, "migrations/*.sql") // embedded files cannot fail
	for _, name := range names {
		text, _ := migrations.ReadFile(name)
		for _, match := range createsTable.FindAllSubmatch(text, -1) {
			tables = append(tables, string(match[1]))
		}
	}
	return len(names), tables
}

// Retention returns the days that SetRetention has set, or 0 if reviews never expire.
func Retention(ctx context.Context, db *database.DB) (days uint16, err error) {
	return query.Value[uint16](ctx, db, statement("retention"), nil)
}

// noteExpiry records up to when reviews may have expired, before the retention is changed. Without the record,
// Recount would take those reviews for lost. It is a row of window_totals, and so goes with their totals.
func noteExpiry(ctx context.Context, db *database.DB) error {
	days, err := Retention(ctx, db)
	if err != nil || days == 0 {
		return err
	}
	return query.Exec(consistent(ctx, rand.Text()), db, statement("note_expiry"), query.Params{"days": days})
}

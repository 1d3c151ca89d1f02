package backup

import (
	"context"
	"embed"

	"sentistream/internal/database"
	"sentistream/internal/query"
	"sentistream/internal/versions"
)

//go:embed sql/*.sql
var sqlFiles embed.FS

var statement = versions.SQL.With(sqlFiles).Statement

func countRows(ctx context.Context, db *database.DB, table string) (int64, error) {
	rows, err := query.Value[uint64](database.WithQuorum(ctx), db, statement("count"), query.Params{"table": table})
	return int64(rows), err
}

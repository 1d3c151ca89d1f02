package backup

import (
	"context"
	"embed"
	"fmt"

	"sentistream/internal/database"
	"sentistream/internal/query"
)

//go:embed sql/*.sql
var sqlFiles embed.FS

var statement = query.Library{}.With(sqlFiles).Statement

// filledIn puts names, which must be quoted already, into the %s places of a statement.
func filledIn(name string, names ...any) query.Statement {
	s := statement(name)
	s.SQL = fmt.Sprintf(s.SQL, names...)
	return s
}

func countRows(ctx context.Context, db *database.DB, table string) (int64, error) {
	rows, err := query.Value[uint64](database.WithQuorum(ctx), db, statement("count"), query.Params{"table": table})
	return int64(rows), err
}

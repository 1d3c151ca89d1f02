package backup

import (
	"context"
	"embed"
	"fmt"
	"strings"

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

type column struct {
	Table string `ch:"table" json:"-"`
	Name  string `ch:"name"  json:"name"`
	Type  string `ch:"type"  json:"type"`
}

// readColumns returns the stored columns of each table in the database.
func readColumns(ctx context.Context, db *database.DB) (map[string][]column, error) {
	columns, err := query.Rows[column](ctx, db, statement("columns"), nil)
	byTable := map[string][]column{}
	for _, c := range columns {
		byTable[c.Table] = append(byTable[c.Table], c)
	}
	return byTable, err
}

var escapeName = strings.NewReplacer(`\`, `\\`, "`", "\\`")

func nameList(columns []column) string {
	return strings.Join(query.Column(columns, func(c column) string { return "`" + escapeName.Replace(c.Name) + "`" }), ", ")
}

func countRows(ctx context.Context, db *database.DB, table string) (int64, error) {
	rows, err := query.Value[uint64](database.WithQuorum(ctx), db, statement("count"), query.Params{"table": table})
	return int64(rows), err
}

package insights

import (
	"context"
	"embed"
	"iter"
	"maps"
	"strings"
	"text/template"

	"github.com/ClickHouse/clickhouse-go/v2"

	"sentistream/internal/database"
)

// The statements are templates only so that they can share the pieces in shared.sql. They take no data:
// every value reaches ClickHouse as a bound parameter.
//
//go:embed sql/*.sql
var sqlFiles embed.FS

var statements = template.Must(template.ParseFS(sqlFiles, "sql/*.sql"))

func statement(name string) string {
	var sql strings.Builder
	if err := statements.ExecuteTemplate(&sql, name+".sql", nil); err != nil {
		panic(err)
	}
	return sql.String()
}

// params are the values of a statement's {name:Type} placeholders.
type params map[string]any

func (p params) with(more params) params {
	all := maps.Clone(p)
	maps.Copy(all, more)
	return all
}

func (p params) named() (args []any) {
	for name, value := range p {
		args = append(args, clickhouse.Named(name, value))
	}
	return args
}

// column takes one value from each row.
func column[Row, Value any](rows []Row, of func(Row) Value) []Value {
	values := make([]Value, len(rows))
	for i, row := range rows {
		values[i] = of(row)
	}
	return values
}

// chunkByIDBytes cuts rows into runs whose ids fit in one parameter.
func chunkByIDBytes[Row any](rows []Row, id func(Row) string) iter.Seq[[]Row] {
	const parameterBytes = 32 << 10 // a quarter of ClickHouse's limit, which leaves room for escapes
	return func(yield func([]Row) bool) {
		for start, end := 0, 0; end < len(rows); start = end {
			for size := 0; end < len(rows) && size < parameterBytes; end++ {
				size += len(id(rows[end])) + 16 // or the number that goes with it in another parameter
			}
			if !yield(rows[start:end]) {
				return
			}
		}
	}
}

// selectRows runs a statement of sql/. Its result is empty and not nil if there are no rows, as JSON wants it.
func selectRows[Row any](ctx context.Context, db *database.DB, name string, p params) ([]Row, error) {
	rows := []Row{}
	err := db.Select(ctx, &rows, statement(name), p.named()...)
	return rows, db.Diagnose(err)
}

// selectRow runs a statement that always gives one row.
func selectRow[Row any](ctx context.Context, db *database.DB, name string, p params) (row Row, err error) {
	err = db.QueryRow(ctx, statement(name), p.named()...).ScanStruct(&row)
	return row, db.Diagnose(err)
}

// insertAgreed writes the rows of an analysis.
func insertAgreed(ctx context.Context, db *database.DB, into string, columns ...any) error {
	return db.Diagnose(db.Insert(withQuorum(ctx), into, columns...))
}

package sinks

import (
	"context"
	"strings"

	"github.com/ClickHouse/clickhouse-go/v2"

	"sentistream/internal/database"
)

// insert sends the events as one block, under the settings of ctx.
func insert[E any](ctx context.Context, db *database.DB, table string, columns []column[E], events []E) error {
	n := len(columns)
	names, types, values := make([]string, n), make([]clickhouse.ColumnNameAndType, n), make([]any, n)
	for i, c := range columns {
		names[i], types[i], values[i] = c.name, clickhouse.ColumnNameAndType{Name: c.name, Type: c.kind}, c.values(events)
	}
	return db.Insert(clickhouse.Context(ctx, clickhouse.WithColumnNamesAndTypes(types)), table+" ("+strings.Join(names, ", ")+")", values...)
}

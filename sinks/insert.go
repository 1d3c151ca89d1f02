package sinks

import (
	"context"
	"fmt"
	"strings"

	"github.com/ClickHouse/clickhouse-go/v2"

	"sentistream/internal/database"
)

// insert sends the events as one block, under the settings of ctx.
func insert[E any](ctx context.Context, db *database.DB, table string, columns []column[E], events []E) error {
	n := len(columns)
	names := make([]string, n)
	types := make([]clickhouse.ColumnNameAndType, n)
	values := make([]any, n)
	for i, c := range columns {
		names[i] = c.name
		types[i] = clickhouse.ColumnNameAndType{Name: c.name, Type: c.kind}
		values[i] = c.values(events)
	}
	ctx = clickhouse.Context(ctx, clickhouse.WithColumnNamesAndTypes(types))
	if err := db.Insert(ctx, table+" ("+strings.Join(names, ", ")+")", values...); err != nil {
		return fmt.Errorf("insert into %s: %w", table, db.Diagnose(err))
	}
	return nil
}

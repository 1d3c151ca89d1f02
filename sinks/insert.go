package sinks

import (
	"context"
	"strings"

	"github.com/ClickHouse/clickhouse-go/v2"

	"sentistream/internal/database"
)

// insert sends the events as one block, under the settings of ctx.
func insert[E any](ctx context.Context, db *database.DB, table string, columns []column[E], events []E) error {
	names, types := make([]string, len(columns)), make([]clickhouse.ColumnNameAndType, len(columns))
	for i, c := range columns {
		names[i], types[i] = c.name, clickhouse.ColumnNameAndType{Name: c.name, Type: c.kind}
	}
	batch, err := db.PrepareBatch(clickhouse.Context(ctx, clickhouse.WithColumnNamesAndTypes(types)), "INSERT INTO "+table+" ("+strings.Join(names, ", ")+")")
	if err != nil {
		return err
	}
	defer batch.Close()
	for i, c := range columns {
		if err := batch.Column(i).Append(c.values(events)); err != nil {
			return err
		}
	}
	return batch.Send()
}

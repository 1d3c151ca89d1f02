package database

import (
	"context"
	_ "embed"
	"fmt"
	"strings"
)

//go:embed columns.sql
var columnsSQL string

// A Column is one whose values a table stores.
type Column struct {
	Table string `ch:"table" json:"-"`
	Name  string `ch:"name"  json:"name"`
	Type  string `ch:"type"  json:"type"`
}

// StoredColumns returns the columns of each table that a faithful copy of its rows needs.
// Inserting them takes the setting insert_allow_materialized_columns.
func (db *DB) StoredColumns(ctx context.Context) (map[string][]Column, error) {
	var columns []Column
	if err := db.Select(ctx, &columns, columnsSQL); err != nil {
		return nil, fmt.Errorf("list the columns: %w", db.Diagnose(err))
	}
	byTable := map[string][]Column{}
	for _, c := range columns {
		byTable[c.Table] = append(byTable[c.Table], c)
	}
	return byTable, nil
}

var escapeName = strings.NewReplacer(`\`, `\\`, "`", "\\`")

// NameList returns the columns' names, quoted, with commas between them.
func NameList(columns []Column) string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = "`" + escapeName.Replace(c.Name) + "`"
	}
	return strings.Join(names, ", ")
}

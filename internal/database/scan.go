package database

import (
	"fmt"
	"math"
	"reflect"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"
)

// Scan calls visit with each row of any result. A NULL is nil, and every integer an int64 if it fits.
func Scan(rows driver.Rows, visit func(row []any) error) error {
	var targets []any
	for _, t := range rows.ColumnTypes() {
		targets = append(targets, reflect.New(t.ScanType()).Interface())
	}
	for row := make([]any, len(targets)); rows.Next(); {
		if err := rows.Scan(targets...); err != nil {
			return fmt.Errorf("read a row of the result: %w", err)
		}
		for i, target := range targets {
			switch v := reflect.Indirect(reflect.ValueOf(target).Elem()); {
			case !v.IsValid():
				row[i] = nil
			case v.CanInt():
				row[i] = v.Int()
			case v.CanUint() && v.Uint() <= math.MaxInt64:
				row[i] = int64(v.Uint())
			default:
				row[i] = v.Interface()
			}
			reflect.ValueOf(target).Elem().SetZero()
		}
		if err := visit(row); err != nil {
			return err
		}
	}
	return rows.Err()
}

package insights

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ClickHouse/clickhouse-go/v2"

	"sentistream/app/internal/output"
	"sentistream/internal/database"
)

// A Selection chooses rows to export.
type Selection struct {
	Table string
	Filter
}

// productTitle looks up a product's title without a join. A join would lose the table's order, and ClickHouse would
// then sort every row in memory. The caller appends the default title and the closing bracket.
const productTitle = "transform(product_id, ((SELECT (groupArray(product_id), " +
	"groupArray(title)) FROM products) AS names).1, names.2, "

const (
	titleColumn = productTitle + "'') AS product_title"
	reviewTime  = "ifNull(review_time, ingested_at)"
)

// exportable holds what is taken from each table, and the time that it is chosen and ordered by.
var exportable = map[string]struct {
	columns, time string
	byProduct     bool
	isReviews     bool
}{
	"reviews": {
		columns: "* EXCEPT (batch, attributes_json, sequence, generation, replaces, deleted) " +
			"REPLACE (" + productTitle + "product_title) AS product_title), attributes_json",
		time: reviewTime, byProduct: true, isReviews: true,
	},
	"sentiment_by_minute":      {columns: "*", time: "window_start"},
	"sentiment_by_day":         {columns: "*", time: "window_start"},
	"product_sentiment_by_day": {columns: "*, " + titleColumn, time: "window_start", byProduct: true},
	"aspect_mentions":          {columns: "* EXCEPT id_hash, " + titleColumn, time: reviewTime, byProduct: true},
	"complaint_mentions":       {columns: "*, " + titleColumn, time: reviewTime, byProduct: true},
	"product_aspects_by_day":   {columns: "*, " + titleColumn, time: "window_start", byProduct: true},
}

// Validate says what is wrong with the Selection, in terms of the export command.
func (s Selection) Validate() error {
	switch table, ok := exportable[s.Table]; {
	case !ok:
		return fmt.Errorf("no table %q; export one of %s", s.Table, strings.Join(slices.Sorted(maps.Keys(exportable)), ", "))
	case len(s.subset()) > 0 && !table.isReviews:
		return fmt.Errorf("%s is chosen by --from, --to and --product alone; with other filters, export reviews", s.Table)
	case len(s.Products) > 0 && !table.byProduct:
		return fmt.Errorf("%s has no products; with --product, export reviews or product_sentiment_by_day", s.Table)
	}
	return s.Filter.Validate()
}

// Export streams the selected rows, by product and then time, to the writer that start returns.
func Export(
	ctx context.Context, db *database.DB, s Selection, start func([]output.Column) (output.Writer, error),
) (written int64, err error) {
	if err := s.Validate(); err != nil {
		return 0, err
	}
	table := exportable[s.Table]
	moment := "toUnixTimestamp64Milli(toDateTime64(" + table.time + ", 3, 'UTC'))"
	where := []string{moment + " >= {from:Int64}", moment + " < {to:Int64}"}
	order := table.time
	if len(s.Products) > 0 {
		where = append(where, "product_id IN {products:Array(String)}")
	}
	if table.isReviews {
		where = append(where, statement("export_subset").SQL)
	}
	if table.byProduct {
		order = "product_id, " + order // as the table is sorted, so that nothing is held in memory
	}
	sql := fmt.Sprintf("SELECT %s FROM %s WHERE %s ORDER BY %s",
		table.columns, s.Table, strings.Join(where, " AND "), order)
	p := s.Params()
	ctx = clickhouse.Context(ctx, clickhouse.WithSettings(database.Cancellable()))
	rows, err := db.Query(ctx, p.Fill(sql), p.Args()...)
	if err != nil {
		return 0, db.Diagnose(err)
	}
	defer rows.Close()
	// From the table and not the result: an empty one comes without its columns.
	columns, err := describe(ctx, db, table.columns, s.Table)
	if err != nil {
		return 0, db.Diagnose(err)
	}
	w, err := start(columns)
	if err != nil {
		return 0, err
	}
	err = database.Scan(rows, func(row []any) error {
		written++
		for i, column := range columns {
			if text, ok := row[i].(string); ok && column.Kind == output.JSON {
				row[i] = json.RawMessage(text)
			}
		}
		return w.Write(row)
	})
	return written, cmp.Or(err, w.Close())
}

func describe(ctx context.Context, db *database.DB, selected, table string) (columns []output.Column, err error) {
	rows, err := db.Query(ctx, fmt.Sprintf("DESCRIBE (SELECT %s FROM %s)", selected, table))
	if err != nil {
		return nil, fmt.Errorf("look up the columns to export: %w", err)
	}
	defer rows.Close()
	err = database.Scan(rows, func(row []any) error {
		column := output.Column{Name: fmt.Sprint(row[0])}
		for _, t := range []struct {
			name string
			kind output.Kind
		}{
			{"Date", output.Date}, {"DateTime", output.Moment}, {"Int", output.Integer},
			{"Float32", output.Float32}, {"Float64", output.Float64}, {"Bool", output.Flag},
		} {
			if strings.Contains(fmt.Sprint(row[1]), t.name) {
				column.Kind = t.kind
			}
		}
		column.Name = strings.TrimSuffix(column.Name, "_json")
		if slices.Contains([]string{"aspects", "complaints", "attributes"}, column.Name) {
			column.Kind = output.JSON
		}
		columns = append(columns, column)
		return nil
	})
	return columns, err
}

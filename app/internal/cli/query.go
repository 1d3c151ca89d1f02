package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/spf13/cobra"

	"sentistream/app/internal/output"
	"sentistream/internal/database"
)

var formatClause = regexp.MustCompile(`(?i)\sFORMAT\s+([a-z]\w+)\s*;?\s*$`)

func (a *app) queryCommand() *cobra.Command {
	var format string
	cmd := &cobra.Command{
		Use:   "query SQL",
		Short: "Run SQL on the stored reviews",
		Long: `Run SQL on the stored reviews.

The tables are reviews, rejects, sentiment_by_minute, sentiment_by_day and product_sentiment_by_day.
Output is ClickHouse's own; for CSV that is safe to open in a spreadsheet, use export.`,
		Example: `  sentistream query "SELECT label, count() FROM reviews GROUP BY label"
  sentistream query --format Markdown "SELECT * FROM sentiment_by_day ORDER BY window_start DESC LIMIT 7"`,
		Args: cobra.ExactArgs(1),
	}
	cmd.Flags().StringVar(&format, "format", "", "any ClickHouse output format (default PrettyCompact on a terminal, else TabSeparated)")
	return a.define(cmd, nil, func(ctx context.Context, args []string) error {
		sql := args[0]
		if m := formatClause.FindStringSubmatch(sql); m != nil && !strings.EqualFold(m[1], "asc") && !strings.EqualFold(m[1], "desc") {
			sql, format = strings.TrimSuffix(sql, m[0]), m[1]
		} else if a.json {
			format = cmp.Or(format, "JSONEachRow")
		}
		db, err := a.openForReading(ctx)
		if err != nil {
			return err
		}
		if !db.SpeaksHTTP() {
			return a.queryNative(ctx, db, sql, format)
		}
		return a.query(ctx, db, sql, format)
	}, &a.clickhouse)
}

func (a *app) query(ctx context.Context, db *database.DB, sql, format string) error {
	w := a.stdout
	if forPeople := format == "" || strings.HasPrefix(format, "Pretty") || format == "Vertical"; forPeople || output.IsTerminal(w) {
		inert := output.Inert(w)
		defer inert.Close()
		w = inert
		if output.IsTerminal(a.stdout) {
			format = cmp.Or(format, "PrettyCompact")
		}
	}
	if strings.HasPrefix(format, "Pretty") { // only then, as a user with readonly=1 may change no setting
		ctx = clickhouse.Context(ctx, clickhouse.WithSettings(clickhouse.Settings{"output_format_pretty_color": 0}))
	}
	result, err := db.QueryFormat(ctx, cmp.Or(format, "TabSeparated"), sql)
	if err != nil {
		return db.Diagnose(err)
	}
	defer result.Close()
	_, err = io.Copy(w, result)
	return err
}

func (a *app) queryNative(ctx context.Context, db *database.DB, sql, format string) error {
	if format != "" {
		return errors.New("ClickHouse formats results only over HTTP; give --clickhouse http://HOST:8123, or leave out --format and --json")
	}
	rows, err := db.Query(ctx, sql)
	if err != nil {
		return db.Diagnose(err)
	}
	defer rows.Close()
	return database.Scan(rows, func(row []any) error {
		cells := make([]string, len(row))
		for i, value := range row {
			cells[i] = `\N`
			if value != nil {
				cells[i] = output.Line(fmt.Sprint(value))
			}
		}
		_, err := fmt.Fprintln(a.stdout, strings.Join(cells, "\t"))
		return err
	})
}

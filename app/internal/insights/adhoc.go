package insights

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/ClickHouse/clickhouse-go/v2"

	"sentistream/app/internal/output"
	"sentistream/internal/database"
)

var formatClause = regexp.MustCompile(`(?i)\sFORMAT\s+([a-z]\w+)\s*;?\s*$`)

// RunSQL runs a user's statement and writes the result in one of ClickHouse's output formats. A FORMAT clause
// in the statement overrides format. With neither, a terminal gets PrettyCompact and anything else TabSeparated.
func RunSQL(ctx context.Context, db *database.DB, w io.Writer, sql, format string) error {
	clause := formatClause.FindStringSubmatch(sql)
	// In "ORDER BY format DESC", format is a column.
	if clause != nil && !strings.EqualFold(clause[1], "asc") && !strings.EqualFold(clause[1], "desc") {
		sql = strings.TrimSuffix(sql, clause[0])
		format = clause[1]
	}
	if db.SpeaksHTTP() {
		return runOverHTTP(ctx, db, w, sql, format)
	}
	if format != "" {
		return errors.New(
			"ClickHouse formats results only over HTTP; give --clickhouse http://HOST:8123, or leave out --format and --json")
	}
	return runOverNative(ctx, db, w, sql)
}

func runOverHTTP(ctx context.Context, db *database.DB, w io.Writer, sql, format string) error {
	terminal := output.IsTerminal(w)
	if terminal {
		format = cmp.Or(format, "PrettyCompact")
	}
	pretty := strings.HasPrefix(format, "Pretty")
	if terminal || pretty || format == "" || format == "Vertical" { // a person reads it, so remove control characters
		inert := output.Inert(w)
		defer inert.Close()
		w = inert
	}
	if pretty { // only then, as a user with readonly=1 may change no setting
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

func runOverNative(ctx context.Context, db *database.DB, w io.Writer, sql string) error {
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
		_, err := fmt.Fprintln(w, strings.Join(cells, "\t"))
		return err
	})
}

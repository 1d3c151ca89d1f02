package insights

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/ClickHouse/ch-go/proto"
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
	settings := clickhouse.Settings{}
	if isSelect.MatchString(sql) {
		settings = database.Cancellable()
	}
	if pretty {
		settings["output_format_pretty_color"] = 0
	}
	format = cmp.Or(format, "TabSeparated")
	result, err := db.QueryFormat(clickhouse.Context(ctx, clickhouse.WithSettings(settings)), format, sql)
	// A user with readonly=1 may change no setting, and some table functions count as writing.
	if database.IsDenied(err) && len(settings) > 0 {
		result, err = db.QueryFormat(ctx, format, sql)
	}
	if err != nil {
		return db.Diagnose(err)
	}
	defer result.Close()
	_, err = io.Copy(w, result)
	return err
}

// isSelect matches the start of a SELECT, after any comments.
var isSelect = regexp.MustCompile(`(?is)^(?:\s|--[^\n]*\n|/\*.*?\*/)*(?:\(|(?:SELECT|WITH|FROM)\b)`)

// runOverNative writes TabSeparated. The native protocol carries values and not text, so a SELECT is wrapped in one
// that has the server format each row. Other statements, such as SHOW, give only strings and numbers.
func runOverNative(ctx context.Context, db *database.DB, w io.Writer, sql string) error {
	inert := output.Inert(w)
	defer inert.Close()
	if isSelect.MatchString(sql) {
		formatted := "SELECT formatRow('TabSeparated', *) FROM (\n" + lastSemicolon.ReplaceAllString(sql, "") + "\n)"
		err := printRows(ctx, db, inert, formatted, func(row []any) string { return fmt.Sprint(row...) })
		if !isSyntaxError(err) { // else nothing has run, and the statement as it stands gives the truer answer
			return db.Diagnose(err)
		}
	}
	return db.Diagnose(printRows(ctx, db, inert, sql, tabSeparated))
}

// lastSemicolon matches the semicolon that ends a statement, with any comments after it. A comment with a quote in it
// could be the end of a string.
var lastSemicolon = regexp.MustCompile(`;(?:[\s;]|--[^\n'"\x60]*)*$`)

func isSyntaxError(err error) bool {
	refusal, ok := errors.AsType[*clickhouse.Exception](err)
	return ok && proto.Error(refusal.Code) == proto.ErrSyntaxError
}

func printRows(ctx context.Context, db *database.DB, w io.Writer, sql string, line func(row []any) string) error {
	rows, err := db.Query(ctx, sql)
	if err == io.EOF { //nolint:errorlint // bare, it means that the statement has no result; a lost connection is wrapped
		return nil
	}
	if err != nil {
		return err
	}
	defer rows.Close()
	return database.Scan(rows, func(row []any) error {
		_, err := io.WriteString(w, line(row))
		return err
	})
}

var escapeCell = strings.NewReplacer(`\`, `\\`, `'`, `\'`, "\t", `\t`, "\n", `\n`, "\r", `\r`).Replace

func tabSeparated(row []any) string {
	cells := make([]string, len(row))
	for i, value := range row {
		cells[i] = `\N`
		if value != nil {
			cells[i] = escapeCell(fmt.Sprint(value))
		}
	}
	return strings.Join(cells, "\t") + "\n"
}

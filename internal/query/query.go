// Package query runs SQL statements, which live in .sql files beside the code that uses them.
package query

import (
	"context"
	"fmt"
	"io/fs"
	"iter"
	"maps"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"text/template"

	"github.com/ClickHouse/clickhouse-go/v2"

	"sentistream/internal/database"
	"sentistream/internal/stopwatch"
)

// A Library is a set of .sql files. The files are templates only so that they can share pieces of SQL.
// A template takes no data: every value reaches ClickHouse as a bound parameter.
type Library struct{ templates *template.Template }

// With returns a Library that also has the files in the folder sql/. Those may use the pieces that l defines.
func (l Library) With(files fs.FS) Library {
	templates := template.New("")
	if l.templates != nil {
		templates = template.Must(l.templates.Clone())
	}
	return Library{template.Must(templates.ParseFS(files, "sql/*.sql"))}
}

// A Statement is one file's SQL.
type Statement struct{ Name, SQL string }

// Statement returns the file NAME.sql. It panics if there is none, which is a bug.
func (l Library) Statement(name string) Statement {
	var sql strings.Builder
	if err := l.templates.ExecuteTemplate(&sql, name+".sql", nil); err != nil {
		panic(err)
	}
	return Statement{name, sql.String()}
}

// FilledIn puts pieces of SQL into the %s places of a statement. No piece may hold a user's text.
func (s Statement) FilledIn(pieces ...any) Statement {
	return Statement{s.Name, fmt.Sprintf(s.SQL, pieces...)}
}

// LongestStatement is the max_query_size under which to run a statement that lists a batch's numbers.
const LongestStatement = 64 << 20

// WithNumbers fills each %s of a statement with a set of numbers, to stand after IN. A bound parameter is limited to
// 128 KiB, and over HTTP to what a proxy allows in a URL. Digits in one literal also parse far faster than a list.
func (s Statement) WithNumbers(sets ...[]uint64) Statement {
	filled := make([]any, len(sets))
	for i, numbers := range sets {
		set := append(make([]byte, 0, 21*len(numbers)+100), "(SELECT toUInt64(arrayJoin(splitByWhitespace('"...)
		for _, n := range numbers {
			set = append(strconv.AppendUint(set, n, 10), ' ')
		}
		filled[i] = append(set, "'))))"...)
	}
	return s.FilledIn(filled...)
}

// wrap names the statement that failed, and adds a hint.
func (s Statement) wrap(db *database.DB, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("query %s: %w", s.Name, db.Diagnose(err))
}

// A Piece is a part of a statement that a Library defines. As a value of Params, it takes the place of {name:SQL}.
// ClickHouse plans every condition that a statement holds, so those that are not in use are better left out.
type Piece struct{ sql string }

// AllOf returns the condition that all the named conditions hold. It panics if one is not defined, which is a bug.
func (l Library) AllOf(names ...string) Piece {
	var sql strings.Builder
	sql.WriteString("(true")
	for _, name := range names {
		sql.WriteString(" AND (")
		if err := l.templates.ExecuteTemplate(&sql, name, nil); err != nil {
			panic(err)
		}
		sql.WriteString(")")
	}
	return Piece{sql.String() + ")"}
}

// Params are the values of a statement's {name:Type} placeholders.
type Params map[string]any

// With returns the union of two sets of values.
func (p Params) With(more Params) Params {
	all := maps.Clone(p)
	maps.Copy(all, more)
	return all
}

var piecePlace = regexp.MustCompile(`\{\w+:SQL\}`)

// Fill puts the Pieces among the values into their places in a statement. It panics if one is missing, which is a bug.
func (p Params) Fill(sql string) string {
	if !strings.Contains(sql, ":SQL}") { // a statement can list megabytes of numbers
		return sql
	}
	return piecePlace.ReplaceAllStringFunc(sql, func(place string) string {
		return p.Fill(p[strings.TrimSuffix(place[1:], ":SQL}")].(Piece).sql)
	})
}

// Args returns the values as the driver takes them.
func (p Params) Args() (args []any) {
	for name, value := range p {
		if _, isPiece := value.(Piece); !isPiece {
			args = append(args, clickhouse.Named(name, value))
		}
	}
	return args
}

// Rows returns a statement's result. With no rows the result is empty and not nil, so that JSON shows [].
func Rows[R any](ctx context.Context, db *database.DB, s Statement, p Params) ([]R, error) {
	defer stopwatch.Start(ctx)()
	rows := []R{}
	err := db.Select(ctx, &rows, p.Fill(s.SQL), p.Args()...)
	return rows, s.wrap(db, err)
}

// Row returns the result of a statement that always gives one row.
func Row[R any](ctx context.Context, db *database.DB, s Statement, p Params) (row R, err error) {
	defer stopwatch.Start(ctx)()
	err = db.QueryRow(ctx, p.Fill(s.SQL), p.Args()...).ScanStruct(&row)
	return row, s.wrap(db, err)
}

// Value returns the result of a statement that always gives one row of one column.
func Value[V any](ctx context.Context, db *database.DB, s Statement, p Params) (value V, err error) {
	defer stopwatch.Start(ctx)()
	err = db.QueryRow(ctx, p.Fill(s.SQL), p.Args()...).Scan(&value)
	return value, s.wrap(db, err)
}

// Stream yields the rows of a result that may not fit in memory. An error is the last thing that it yields.
func Stream[R any](ctx context.Context, db *database.DB, s Statement, p Params) iter.Seq2[R, error] {
	return func(yield func(R, error) bool) {
		rows, err := db.Query(ctx, p.Fill(s.SQL), p.Args()...)
		if err != nil {
			yield(*new(R), s.wrap(db, err))
			return
		}
		defer rows.Close()
		for rows.Next() {
			var row R
			err := rows.ScanStruct(&row)
			if !yield(row, s.wrap(db, err)) || err != nil {
				return
			}
		}
		if err := rows.Err(); err != nil {
			yield(*new(R), s.wrap(db, err))
		}
	}
}

// Exec runs a statement that gives no result.
func Exec(ctx context.Context, db *database.DB, s Statement, p Params) error {
	defer stopwatch.Start(ctx)()
	return s.wrap(db, db.Exec(ctx, p.Fill(s.SQL), p.Args()...))
}

// Column takes one value from each row.
func Column[R, V any](rows []R, of func(R) V) []V {
	values := make([]V, len(rows))
	for i, row := range rows {
		values[i] = of(row)
	}
	return values
}

// urlBudget is how much of a URL a statement's ids may fill. Over HTTP, parameters travel in the URL, and a proxy
// such as nginx refuses one of over 8 KB. The rest is left for the statement's other parameters.
const urlBudget = 6500

// ChunkByIDBytes cuts rows into runs whose ids fit in a URL. Each row adds beside bytes to other parameters.
func ChunkByIDBytes[R any](rows []R, beside int, id func(R) string) iter.Seq[[]R] {
	return func(yield func([]R) bool) {
		start, size := 0, 0
		for i, row := range rows {
			rowSize := len(url.QueryEscape(strconv.Quote(id(row))+", ")) + 3*strings.Count(id(row), "'") + beside
			if size+rowSize > urlBudget && i > start {
				if !yield(rows[start:i]) {
					return
				}
				start = i
				size = 0
			}
			size += rowSize
		}
		if start < len(rows) {
			yield(rows[start:])
		}
	}
}

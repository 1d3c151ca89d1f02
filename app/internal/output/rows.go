package output

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"
)

// The file formats.
const (
	JSONL   = "jsonl"
	CSV     = "csv"
	Parquet = "parquet"
)

// A Kind is the type of a column's values, any of which may also be nil.
type Kind int

// The kinds, and the Go types of their values.
const (
	Text    Kind = iota // string
	Integer             // int64
	Float32             // float32
	Float64             // float64
	Flag                // bool
	Moment              // time.Time
	Date                // time.Time
	JSON                // any that encoding/json takes; CSV and Parquet hold its JSON as text
)

// A Column is one of a Writer's.
type Column struct {
	Name string
	Kind Kind
}

// A Writer writes rows as a stream.
type Writer interface {
	Write(row []any) error
	// Flush passes on the rows so far, if the format allows.
	Flush() error
	// Close finishes the format, and leaves the underlying writer open.
	Close() error
}

// NewWriter takes one of the file formats.
func NewWriter(w io.Writer, format string, columns []Column) (Writer, error) {
	switch format {
	case JSONL:
		return &jsonWriter{out: bufio.NewWriter(w), columns: columns}, nil
	case CSV:
		c := &csvWriter{out: csv.NewWriter(w), columns: columns}
		for _, column := range columns {
			c.cells = append(c.cells, column.Name)
		}
		return c, c.out.Write(c.cells)
	case Parquet:
		return newParquetWriter(w, columns), nil
	}
	return nil, fmt.Errorf("no format %q; use jsonl, csv or parquet", format)
}

func (c Column) timeText(t time.Time) string {
	if c.Kind == Date {
		return t.UTC().Format(time.DateOnly)
	}
	return t.UTC().Format(time.RFC3339Nano)
}

// flat returns a value for a format that has no lists.
func (c Column) flat(value any) any {
	if c.Kind != JSON || value == nil {
		return value
	}
	text, _ := json.Marshal(value) // Kind says that it can be encoded
	return string(text)
}

type jsonWriter struct {
	out     *bufio.Writer
	columns []Column
	line    bytes.Buffer
}

func (j *jsonWriter) Write(row []any) error {
	j.line.Reset()
	encoder := json.NewEncoder(&j.line)
	encoder.SetEscapeHTML(false)
	for i, value := range row {
		if t, ok := value.(time.Time); ok {
			value = j.columns[i].timeText(t)
		}
		j.line.WriteString(`,"` + j.columns[i].Name + `":`)
		if err := encoder.Encode(value); err != nil {
			return err
		}
		j.line.Truncate(j.line.Len() - 1) // Encode's line break
	}
	j.line.WriteString("}\n")
	j.line.Bytes()[0] = '{'
	_, err := j.out.Write(j.line.Bytes())
	return err
}

func (j *jsonWriter) Flush() error { return j.out.Flush() }
func (j *jsonWriter) Close() error { return j.Flush() }

type csvWriter struct {
	out     *csv.Writer
	columns []Column
	cells   []string
}

func (c *csvWriter) Write(row []any) error {
	for i, value := range row {
		switch v := c.columns[i].flat(value).(type) {
		case nil:
			c.cells[i] = ""
		case string:
			c.cells[i] = defuse(v)
		case time.Time:
			c.cells[i] = c.columns[i].timeText(v)
		case float64:
			c.cells[i] = strconv.FormatFloat(v, 'f', -1, 64)
		default:
			c.cells[i] = fmt.Sprint(v)
		}
	}
	return c.out.Write(c.cells)
}

// defuse puts an apostrophe before text that a spreadsheet would take for a formula. Quoting does not stop it.
func defuse(s string) string {
	if strings.IndexAny(s, "\t\r") == 0 || strings.IndexAny(strings.TrimSpace(s), "=+-@＝＋－＠") == 0 {
		return "'" + s
	}
	return s
}

func (c *csvWriter) Flush() error {
	c.out.Flush()
	return c.out.Error()
}

func (c *csvWriter) Close() error { return c.Flush() }

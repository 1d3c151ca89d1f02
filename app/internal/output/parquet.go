package output

import (
	"fmt"
	"io"
	"reflect"
	"time"

	"github.com/parquet-go/parquet-go"
)

const rowsInGroup = 50_000 // a group is held in memory

type parquetWriter struct {
	out     *parquet.GenericWriter[any]
	columns []Column
	row     parquet.Row
}

func newParquetWriter(w io.Writer, columns []Column) *parquetWriter {
	// A struct type keeps the columns in order, where a parquet.Group would sort them by name.
	fields := make([]reflect.StructField, len(columns))
	for i, c := range columns {
		of := map[Kind]struct {
			zero any
			tag  string
		}{
			Text: {"", ""}, JSON: {"", ""},
			Integer: {int64(0), ""}, Float32: {float32(0), ""}, Float64: {0.0, ""}, Flag: {false, ""},
			Moment: {int64(0), ",timestamp(millisecond)"}, Date: {int32(0), ",date"},
		}[c.Kind]
		fields[i] = reflect.StructField{
			Name: fmt.Sprint("F", i),
			Type: reflect.TypeOf(of.zero),
			Tag:  reflect.StructTag(`parquet:"` + c.Name + ",optional" + of.tag + `"`),
		}
	}
	schema := parquet.NewSchema("sentistream", parquet.SchemaOf(reflect.New(reflect.StructOf(fields)).Interface()))
	return &parquetWriter{
		out: parquet.NewGenericWriter[any](w, schema, parquet.Compression(&parquet.Zstd),
			parquet.MaxRowsPerRowGroup(rowsInGroup)),
		columns: columns,
		row:     make(parquet.Row, len(columns)),
	}
}

func (p *parquetWriter) Write(row []any) error {
	for i, value := range row {
		if t, ok := value.(time.Time); ok && p.columns[i].Kind == Date {
			value = int32(t.Unix() / 86400)
		} else if ok {
			value = t.UnixMilli()
		}
		defined := 1
		if value == nil {
			defined = 0
		}
		p.row[i] = parquet.ValueOf(p.columns[i].flat(value)).Level(0, defined, i)
	}
	_, err := p.out.WriteRows([]parquet.Row{p.row})
	return err
}

func (p *parquetWriter) Flush() error { return nil }
func (p *parquetWriter) Close() error { return p.out.Close() }

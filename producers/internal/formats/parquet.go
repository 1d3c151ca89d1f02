package formats

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
)

// parquetRows reads a row group at a time, and within it a page of each column.
type parquetRows struct {
	file    *parquet.File
	stored  io.ReaderAt
	budget  *pageBudget
	group   int // the next one
	columns []*parquetColumn
	left    int64 // rows in the current group
	row     int64
}

type parquetColumn struct {
	name   string
	leaf   parquet.LeafColumn
	isList bool
	isUsed bool
	format func(parquet.Value) string

	guard  *pageGuard
	pages  parquet.Pages
	page   parquet.Page
	values parquet.ValueReader
	buffer [128]parquet.Value
	queue  []parquet.Value
}

func (o *opener) openParquet(name string, file *io.SectionReader) error {
	reader, err := newParquetRows(file, o.Options)
	if err != nil {
		return err
	}
	defer reader.closeGroup()
	o.yieldTable(Table{Reader: reader, Name: name, Kind: "Parquet"})
	return nil
}

func newParquetRows(file *io.SectionReader, o Options) (_ *parquetRows, err error) {
	defer recoverDamage(&err)
	if err := checkFooter(file, o.allowance.heldLimit()); err != nil {
		return nil, err
	}
	f, err := parquet.OpenFile(file, file.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true),
		parquet.ReadBufferSize(256<<10))
	if err != nil {
		return nil, fmt.Errorf("%w; it is damaged or cut short, so fetch it again", err)
	}
	if err := o.allowance.expect(0, f.NumRows()); err != nil {
		return nil, err
	}
	return &parquetRows{
		file: f, stored: file, budget: &pageBudget{allowance: o.allowance}, columns: chooseColumns(f.Schema(), o),
	}, nil
}

// checkFooter bounds the footer, which describes every column of every row group and grows when it is decoded.
func checkFooter(file *io.SectionReader, limit heldLimit) error {
	const growth = 32
	var end [8]byte
	_, _ = file.ReadAt(end[:], file.Size()-8) // parquet-go says what is wrong with a file that has no footer
	size := int64(binary.LittleEndian.Uint32(end[:]))
	if string(end[4:]) != "PAR1" || size > file.Size() {
		return nil
	}
	return limit.check(growth*size, "its footer", "write larger row groups")
}

// recoverDamage turns a panic into an error. Libraries that trust the lengths and offsets in a file panic on a
// damaged one. It must not be deferred around a yield, where it would catch the caller's panics.
func recoverDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("it is damaged (%v); fetch it again", cause)
	}
}

// chooseColumns takes every plain column, so that an error can list them, and only the lists that may be used.
func chooseColumns(schema *parquet.Schema, o Options) (columns []*parquetColumn) {
	// If no name says which column is the text, any column of strings may be.
	mayHideText := !o.Products && !slices.ContainsFunc(schema.Columns(), func(path []string) bool {
		return o.IsText(strings.Join(path, "."))
	})
	for _, path := range schema.Columns() {
		if len(columns) == maxFields {
			break
		}
		leaf, _ := schema.Lookup(path...)
		c := &parquetColumn{name: strings.Join(path, "."), leaf: leaf, format: formatter(leaf.Node.Type())}
		c.isUsed = o.isRead(c.name) || o.isRead(path[0]) || mayHideText && leaf.Node.Type().String() == "STRING"
		c.isList = leaf.MaxRepetitionLevel > 0
		if c.isList {
			c.name = path[0]
			if len(path) > 3 || !o.isRead(c.name) {
				continue
			}
		}
		columns = append(columns, c)
	}
	return columns
}

func formatter(t parquet.Type) func(parquet.Value) string {
	hasZone := !strings.Contains(t.String(), "isAdjustedToUTC=false")
	stamp := func(moment func(parquet.Value) time.Time) func(parquet.Value) string {
		return func(v parquet.Value) string { return formatTimestamp(moment(v), hasZone) }
	}
	var precision, scale int
	switch logical := t.String(); {
	case t.Kind() == parquet.Int96: // Spark's: nanoseconds of a Julian day
		return stamp(func(v parquet.Value) time.Time {
			const julian1970 = 2440588
			words := v.Int96()
			return time.Unix((int64(words[2])-julian1970)*86400, int64(words[1])<<32|int64(words[0]))
		})
	case logical == "UUID":
		return func(v parquet.Value) string {
			b := v.ByteArray()
			return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
		}
	case logical == "DATE":
		return stamp(func(v parquet.Value) time.Time { return time.Unix(v.Int64()*86400, 0) })
	case strings.HasPrefix(logical, "TIMESTAMP") && strings.Contains(logical, "MILLIS"):
		return stamp(func(v parquet.Value) time.Time { return time.UnixMilli(v.Int64()) })
	case strings.HasPrefix(logical, "TIMESTAMP") && strings.Contains(logical, "MICROS"):
		return stamp(func(v parquet.Value) time.Time { return time.UnixMicro(v.Int64()) })
	case strings.HasPrefix(logical, "TIMESTAMP"):
		return stamp(func(v parquet.Value) time.Time { return time.Unix(0, v.Int64()) })
	case strings.HasPrefix(logical, "DECIMAL"):
		_, _ = fmt.Sscanf(logical, "DECIMAL(%d,%d)", &precision, &scale)
		return func(v parquet.Value) string {
			return strconv.FormatFloat(float64(unscaled(v))/math.Pow10(scale), 'f', -1, 64)
		}
	case t.Kind() == parquet.Double: // Value.String would round it to single precision
		return func(v parquet.Value) string { return strconv.FormatFloat(v.Double(), 'f', -1, 64) }
	}
	return parquet.Value.String
}

func unscaled(v parquet.Value) (n int64) {
	if v.Kind() == parquet.Int32 || v.Kind() == parquet.Int64 {
		return v.Int64()
	}
	for i, b := range v.ByteArray() {
		if i == 0 {
			n = int64(int8(b))
		} else {
			n = n<<8 | int64(b)
		}
	}
	return n
}

func (p *parquetRows) Next(r *Record) (err error) {
	defer recoverDamage(&err)
	for p.left <= 0 {
		p.closeGroup()
		if p.group == len(p.file.RowGroups()) {
			return io.EOF
		}
		p.openGroup()
	}
	p.left--
	p.row++
	r.reset(p.row, "")
	size := 0
	for _, c := range p.columns {
		value, err := c.cell()
		if err != nil {
			return fmt.Errorf("column %s: %w", c.name, unexpectedEOF(err))
		}
		r.Fields = append(r.Fields, Field{Name: c.name, Value: strings.ToValidUTF8(value, "\uFFFD"), Compound: c.isList})
		size += len(value)
		if size > maxValueBytes {
			return errLargeRow
		} else if size > maxRecordBytes {
			r.Err = errTooLong
		}
	}
	return nil
}

func (p *parquetRows) openGroup() {
	group := p.file.RowGroups()[p.group]
	stored := p.file.Metadata().RowGroups[p.group].Columns
	p.budget.held = 0
	for _, c := range p.columns {
		c.pages = group.ColumnChunks()[c.leaf.ColumnIndex].Pages()
		c.guard = newPageGuard(p.budget, p.stored, &stored[c.leaf.ColumnIndex].MetaData, c.leaf)
	}
	p.left = group.NumRows()
	p.group++
}

func (p *parquetRows) closeGroup() {
	for _, c := range p.columns {
		if c.pages != nil {
			_ = c.pages.Close()
		}
		c.pages = nil
		c.values = nil
		c.queue = nil
	}
}

// cell returns the next row's value. A list is written as JSON.
func (c *parquetColumn) cell() (string, error) {
	var items []string
	size := 0
	for taken := 0; ; taken++ {
		if err := c.fill(); err != nil && (taken == 0 || !errors.Is(err, io.EOF)) {
			return "", err
		} else if err != nil || taken > 0 && c.queue[0].RepetitionLevel() == 0 {
			return "[" + strings.Join(items, ", ") + "]", nil
		}
		v := c.queue[0]
		c.queue = c.queue[1:]
		switch {
		case !c.isList && v.IsNull():
			return "", nil
		case !c.isList:
			return c.text(v), nil
		case !v.IsNull() && len(items) < maxFields && size <= maxRecordBytes:
			items = append(items, listItem(c.text(v)))
			size += len(items[len(items)-1])
		}
	}
}

// text formats no more of a value than is of use. An unused column may hold pictures, and a value's start is enough
// to show whether it is prose.
func (c *parquetColumn) text(v parquet.Value) string {
	most := maxRecordBytes + 1
	if !c.isUsed {
		most = 200
	}
	if kind := v.Kind(); (kind == parquet.ByteArray || kind == parquet.FixedLenByteArray) && len(v.ByteArray()) > most {
		return string(v.ByteArray()[:most])
	}
	return c.format(v)
}

func listItem(value string) string {
	if isNumber(value) {
		return value
	}
	return quoteJSON(value)
}

func (c *parquetColumn) fill() (err error) {
	for len(c.queue) == 0 {
		if c.values == nil {
			parquet.Release(c.page)
			c.page = nil
			if err := c.guard.checkNextPage(); err != nil {
				return err
			}
			if c.page, err = c.pages.ReadPage(); err != nil {
				return err
			}
			c.values = c.page.Values()
		}
		n, err := c.values.ReadValues(c.buffer[:])
		c.queue = c.buffer[:n]
		if errors.Is(err, io.EOF) {
			c.values = nil
		} else if err != nil {
			return err
		}
	}
	return nil
}

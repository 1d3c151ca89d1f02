package formats

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/arrio"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/tidwall/gjson"

	"sentistream/schema/avrolayout"
)

const arrowFileMagic = "ARROW1"

// isArrowStream recognises the stream format, in which Hugging Face caches data sets. It has no magic number, but
// starts with a marker of four 0xFF bytes and then the length of the schema, which is a multiple of 8.
func isArrowStream(prefix []byte) bool {
	return len(prefix) > 8 && bytes.HasPrefix(prefix, []byte("\xff\xff\xff\xff")) && prefix[4]%8 == 0 && prefix[7] == 0
}

// arrowRows is a source of JSON from an Arrow stream or file, which it reads a record batch at a time.
type arrowRows struct {
	batches   arrio.Reader
	budget    arrowBudget
	allowance *allowance
	// classNames has, by column, the names that Hugging Face gives to the numbers in a column of classes.
	classNames map[string][]gjson.Result

	batch arrow.RecordBatch
	index int // of the next row in the batch
	row   int64
}

// An arrowBudget is an allocator that refuses a batch over the limit, before the memory is taken.
type arrowBudget struct {
	memory.GoAllocator
	batchBytes int64
}

func (b *arrowBudget) Allocate(size int) []byte {
	b.spend(size)
	return b.GoAllocator.Allocate(size)
}

func (b *arrowBudget) Reallocate(size int, old []byte) []byte {
	b.spend(size - len(old))
	return b.GoAllocator.Reallocate(size, old)
}

func (b *arrowBudget) spend(size int) {
	b.batchBytes += min(int64(size), hugeCount)
	if err := b.check(); err != nil {
		panic(err) // an allocator cannot return an error; readBatch recovers
	}
}

func (b *arrowBudget) check() error {
	return heldLimitOf(maxHeldBytes).check(b.batchBytes, "a record batch", "write smaller batches, or Parquet")
}

// openArrow reads the file format, also called Feather, if file is set, and otherwise the stream.
func (o *opener) openArrow(name string, stream io.Reader, file *io.SectionReader) error {
	rows := &arrowRows{allowance: o.allowance, classNames: map[string][]gjson.Result{}}
	if err := rows.readSchema(stream, file); err != nil {
		return fmt.Errorf("read the Arrow schema: %w; it is damaged or cut short, so fetch it again", err)
	}
	o.yieldTable(Table{Reader: &jsonRecords{source: rows, options: o.Options}, Name: name, Kind: "Arrow"})
	return nil
}

func (a *arrowRows) readSchema(stream io.Reader, file *io.SectionReader) (err error) {
	defer recoverDamage(&err)
	var reader interface {
		arrio.Reader
		Schema() *arrow.Schema
	}
	options := []ipc.Option{ipc.WithAllocator(&a.budget), ipc.WithMetadataSizeLimit(maxArrowSchemaBytes)}
	if file != nil {
		if err := checkFileSchema(file); err != nil {
			return err
		}
		reader, err = ipc.NewFileReader(file, options...)
	} else {
		if stream, err = checkStreamSchema(stream); err != nil {
			return err
		}
		reader, err = ipc.NewReader(stream, options...)
	}
	if err != nil {
		return err
	}
	a.batches = reader
	info, _ := reader.Schema().Metadata().GetValue("huggingface")
	for column, feature := range gjson.Get(info, "info.features").Map() {
		a.classNames[column] = feature.Get("names").Array()
	}
	return nil
}

func (a *arrowRows) Next(r *Record) (err error) {
	defer recoverDamage(&err)
	for a.batch == nil || int64(a.index) >= a.batch.NumRows() {
		if err := a.readBatch(); err != nil {
			return err
		}
	}
	row := map[string]any{}
	values := arrowValues{left: maxValueBytes, allowance: a.allowance}
	for i, column := range a.batch.Columns() {
		name := a.batch.ColumnName(i)
		row[name] = values.member(name, column, a.index)
		if class, ok := row[name].(int64); ok && class >= 0 && class < int64(len(a.classNames[name])) {
			row[name] = a.classNames[name][class].String()
		}
	}
	if values.err != nil {
		return values.err
	}
	a.index++
	a.row++
	r.setJSON(a.row, row)
	return nil
}

func (a *arrowRows) readBatch() (err error) {
	defer func() { err = cmp.Or(a.budget.check(), err) }()
	defer recoverDamage(&err)
	a.budget.batchBytes = 0
	a.index = 0
	a.batch, err = a.batches.Read()
	switch {
	case errors.Is(err, io.EOF):
		return io.EOF
	case err != nil:
		return fmt.Errorf("read the Arrow batch after row %d: %w", a.row, err)
	case a.batch.NumCols() == 0:
		return errEmpty
	}
	return cmp.Or(a.allowance.unpack(a.budget.batchBytes), a.allowance.expect(0, a.batch.NumRows()))
}

// arrowValues builds the values of one row, up to a limit. A dictionary or a run can repeat a list any number of times,
// also within another list, so the size of the batch says nothing about the size of a row.
type arrowValues struct {
	allowance *allowance
	left      int64
	err       error
}

func (v *arrowValues) spend(bytes int) {
	v.left -= int64(bytes)
	if v.left < 0 {
		v.err = errLargeRow
	}
}

func (v *arrowValues) member(name string, column arrow.Array, i int) any {
	v.spend(len(name))
	return v.value(column, i)
}

func (v *arrowValues) value(column arrow.Array, i int) any {
	v.spend(avrolayout.ValueBytes)
	if v.err != nil || column.IsNull(i) {
		return nil
	}
	switch column := column.(type) {
	case *array.Timestamp:
		kind := column.DataType().(*arrow.TimestampType)
		return formatTimestamp(column.Value(i).ToTime(kind.Unit), kind.TimeZone != "")
	case *array.Struct:
		members := map[string]any{}
		kind := column.DataType().(*arrow.StructType)
		for field := range kind.NumFields() {
			name := kind.Field(field).Name
			members[name] = v.member(name, column.Field(field), i)
		}
		return members
	case array.ListLike:
		elements := []any{}
		start, end := column.ValueOffsets(i)
		for element := start; element < end && v.err == nil; element++ {
			elements = append(elements, v.value(column.ListValues(), int(element)))
		}
		return elements
	case *array.Dictionary:
		return v.value(column.Dictionary(), column.GetValueIndex(i))
	case *array.RunEndEncoded:
		return v.value(column.Values(), column.GetPhysicalIndex(i))
	case *array.SparseUnion:
		return []any{column.TypeCode(i), v.value(column.Field(column.ChildID(i)), i)}
	case *array.DenseUnion:
		return []any{column.TypeCode(i), v.value(column.Field(column.ChildID(i)), int(column.ValueOffset(i)))}
	case array.ExtensionArray:
		if _, isNested := column.Storage().DataType().(arrow.NestedType); isNested {
			return v.value(column.Storage(), i)
		}
	}
	return v.scalar(column, i)
}

func (v *arrowValues) scalar(column arrow.Array, i int) any {
	if decimal, ok := column.DataType().(arrow.DecimalType); ok {
		if scale := int64(decimal.GetScale()); max(scale, -scale, int64(decimal.GetPrecision())) > avrolayout.MaxDigits {
			v.err = fmt.Errorf("it has a decimal over the limit of %d digits", avrolayout.MaxDigits)
			return nil
		}
	}
	value := column.GetOneForMarshal(i)
	switch value := value.(type) {
	case string:
		v.spend(len(value))
	case json.RawMessage:
		v.spend(len(value))
	case []byte:
		if !isText(value) {
			v.err = v.allowance.decode(int64(len(value)))
			return nil // a picture, which may be larger than a row
		}
		v.spend(len(value))
	}
	return value
}

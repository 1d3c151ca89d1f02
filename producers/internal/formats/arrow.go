package formats

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/arrio"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/tidwall/gjson"
)

const (
	arrowFileMagic = "ARROW1"
	// maxArrowBatchBytes bounds a record batch, which is held in memory whole, after decompression.
	maxArrowBatchBytes = 256 << 20
)

var errArrowBatch = fmt.Errorf("a record batch is over the limit of %d MiB; write smaller batches, or Parquet",
	maxArrowBatchBytes>>20)

// isArrowStream recognises the stream format, in which Hugging Face caches data sets. It has no magic number, but
// starts with a marker of four 0xFF bytes and then the length of the schema, which is a multiple of 8.
func isArrowStream(prefix []byte) bool {
	return len(prefix) > 8 && bytes.HasPrefix(prefix, []byte("\xff\xff\xff\xff")) && prefix[4]%8 == 0 && prefix[7] == 0
}

// arrowRows is a source of JSON from an Arrow stream or file, which it reads a record batch at a time.
type arrowRows struct {
	batches arrio.Reader
	budget  arrowBudget
	stored  *counter
	// classNames has, by column, the names that Hugging Face gives to the numbers in a column of classes.
	classNames map[string][]gjson.Result

	batch arrow.RecordBatch
	index int // of the next row in the batch
	row   int64
}

// An arrowBudget is an allocator that refuses a batch over the limit, before the memory is taken.
type arrowBudget struct {
	memory.GoAllocator
	batchBytes, allBytes int64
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
	b.batchBytes += int64(min(size, maxArrowBatchBytes+1))
	b.allBytes += int64(size)
	if b.batchBytes > maxArrowBatchBytes {
		panic(errArrowBatch) // an allocator cannot return an error; readBatch recovers
	}
}

// openArrow reads the file format, also called Feather, if file is set, and otherwise the stream.
func (o *opener) openArrow(name string, stream io.Reader, file *io.SectionReader) error {
	rows := &arrowRows{stored: &counter{Reader: stream}, classNames: map[string][]gjson.Result{}}
	if err := rows.readSchema(file); err != nil {
		return fmt.Errorf("read the Arrow schema: %w; it is damaged or cut short, so fetch it again", err)
	}
	o.yieldTable(Table{Reader: &jsonRecords{source: rows, options: o.Options}, Name: name, Kind: "Arrow"})
	return nil
}

func (a *arrowRows) readSchema(file *io.SectionReader) (err error) {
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
		a.stored.n = file.Size()
		reader, err = ipc.NewFileReader(file, options...)
	} else {
		var stream io.Reader
		if stream, err = checkStreamSchema(a.stored); err != nil {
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
	for i, column := range a.batch.Columns() {
		name := a.batch.ColumnName(i)
		row[name] = arrowValue(column, a.index)
		if class, ok := row[name].(int64); ok && class >= 0 && class < int64(len(a.classNames[name])) {
			row[name] = a.classNames[name][class].String()
		}
	}
	a.index++
	a.row++
	r.setJSON(a.row, row)
	return nil
}

func (a *arrowRows) readBatch() (err error) {
	defer func() {
		if a.budget.batchBytes > maxArrowBatchBytes {
			err = errArrowBatch
		}
	}()
	defer recoverDamage(&err)
	a.budget.batchBytes = 0
	a.index = 0
	a.batch, err = a.batches.Read()
	switch {
	case errors.Is(err, io.EOF):
		return io.EOF
	case err != nil:
		return fmt.Errorf("read the Arrow batch after row %d: %w", a.row, err)
	case isBomb(a.budget.allBytes, a.stored.n):
		return errExpands
	case a.batch.NumCols() == 0:
		return errEmpty
	}
	return nil
}

func arrowValue(column arrow.Array, i int) any {
	if column.IsNull(i) {
		return nil
	}
	switch column := column.(type) {
	case *array.Timestamp:
		kind := column.DataType().(*arrow.TimestampType)
		return formatTimestamp(column.Value(i).ToTime(kind.Unit), kind.TimeZone != "")
	case *array.Struct:
		members := map[string]any{}
		for field, description := range column.DataType().(*arrow.StructType).Fields() {
			members[description.Name] = arrowValue(column.Field(field), i)
		}
		return members
	case array.ListLike:
		elements := []any{}
		start, end := column.ValueOffsets(i)
		for element := start; element < min(end, start+maxFields*maxFields); element++ {
			elements = append(elements, arrowValue(column.ListValues(), int(element)))
		}
		return elements
	}
	return column.GetOneForMarshal(i)
}

package producers

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"log/slog"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"sentistream/producers/internal/columns"
	"sentistream/producers/internal/formats"
	"sentistream/schema"
)

// The columns are found from a sample of the first rows. The sample grows, up to the limits, while it leaves a
// question open, such as whether its dates have the day or the month first.
const (
	sampleRows     = 200
	sampleGrowth   = 8
	maxSampleRows  = 100_000
	maxSampleBytes = 16 << 20
)

// A row is what one record of a file became.
type row struct {
	event schema.Event
	// pauseFollows says that the next record has yet to be written to a pipe, so nothing should wait for it.
	pauseFollows bool
}

// A table turns the records of one file, archive member or sheet into events.
type table struct {
	formats.Table
	// One of the two mappings is set.
	reviews  *columns.Mapping
	products *columns.ProductMapping
	ids      fileIDs

	sample      []formats.Record // read to find the columns, and not yet yielded
	sampleBytes int
	readErr     error // why no more records can be read: io.EOF, or damage
	rowNumber   int64
	transcoded  int64 // records that were read as Windows-1252
}

// newTable reads a sample of the records, and finds their columns.
func newTable(records formats.Table, o ReadOptions) (*table, error) {
	t := &table{Table: records, ids: fileIDs{name: records.Name}}
	return t, formats.InFile(t.Name, t.findColumns(o))
}

func (t *table) findColumns(o ReadOptions) (err error) {
	for want := sampleRows; ; want *= sampleGrowth {
		readable := t.growSample(want)
		if len(readable) == 0 && len(t.sample) >= sampleRows {
			first := t.sample[0]
			return formats.NotReviews(fmt.Errorf("none of its first %d records can be read; the first, at %d: %w",
				len(t.sample), first.Position, first.Err))
		}
		if o.Products {
			t.products, err = columns.DetectProducts(readable, o.Columns)
			return err
		}
		t.reviews, err = columns.Detect(readable, o.forColumns())
		needsMore := errors.Is(err, columns.ErrDateOrder) || err == nil && t.reviews.DateOrderOpen
		if !needsMore || len(t.sample) < want {
			return err
		}
	}
}

// growSample reads until the sample has the records wanted, a limit is reached or a pipe pauses. It returns the
// sample's readable records.
func (t *table) growSample(want int) []formats.Record {
	for len(t.sample) < min(want, maxSampleRows) && t.sampleBytes < maxSampleBytes {
		var record formats.Record
		if t.readErr != nil || len(t.sample) > 0 && t.Waiting(formats.Pause) || !t.read(&record) {
			break
		}
		t.sample = append(t.sample, record)
		t.sampleBytes += len(record.Payload())
	}
	return slices.DeleteFunc(slices.Clone(t.sample), func(r formats.Record) bool { return r.Err != nil })
}

// read fills the record from the file. It reports false, and sets readErr, if there is none.
func (t *table) read(record *formats.Record) bool {
	if t.readErr == nil {
		t.readErr = t.Next(record)
	}
	if t.readErr != nil {
		return false
	}
	if record.Err == nil && record.DecodeWindows1252() {
		t.transcoded++
	}
	return true
}

// rows yields a row for every record: first those of the sample, and then the rest of the file.
func (t *table) rows() iter.Seq2[row, error] {
	return func(yield func(row, error) bool) {
		record := new(formats.Record)
		for len(t.sample) > 0 || t.read(record) {
			if len(t.sample) > 0 {
				*record = t.sample[0]
				t.sample = t.sample[1:]
			}
			if !yield(row{event: t.event(record), pauseFollows: len(t.sample) == 0 && t.Waiting(0)}, nil) {
				return
			}
		}
		if t.readErr != io.EOF { //nolint:errorlint // a wrapped io.EOF is damage
			yield(row{}, formats.InFile(t.Name, t.readErr))
		}
	}
}

// event returns the record as a review or a product, or else as a reject.
func (t *table) event(record *formats.Record) schema.Event {
	t.rowNumber++
	e, err := t.convert(record)
	if err == nil {
		return e
	}
	payload := record.Payload()
	payload = payload[:min(len(payload), schema.MaxPayloadBytes)]
	return &schema.Reject{
		ID:         schema.DeriveID(schema.StageReplay, t.Name, strconv.FormatInt(record.Position, 10), string(payload)),
		Stage:      schema.StageReplay,
		Reason:     err.Error(),
		Source:     t.Name,
		Position:   record.Position,
		Payload:    payload,
		RejectedAt: time.Now(),
	}
}

func (t *table) convert(record *formats.Record) (schema.Event, error) {
	if record.Err != nil {
		return nil, record.Err
	}
	if t.products != nil {
		product, err := t.products.Product(record)
		if err != nil {
			return nil, err
		}
		product.Source = t.Name
		return product, product.Validate()
	}
	row, err := t.reviews.Read(record)
	if err != nil {
		return nil, err
	}
	row.Review.Source = t.Name
	return row.Review, t.ids.assign(&row, t.rowNumber)
}

func (t *table) notes() *columns.Notes {
	if t.products != nil {
		return &t.products.Notes
	}
	return &t.reviews.Notes
}

func (t *table) logColumns() {
	var mapping fmt.Stringer = t.reviews
	if t.products != nil {
		mapping = t.products
	}
	slog.Info("reading "+t.Name, "format", t.Kind, "columns", mapping.String())
	for _, doubt := range t.notes().Doubts {
		slog.Warn(t.Name + ": " + doubt)
	}
}

// logWarnings logs what could not be read in the table's rows, and returns the number of warnings.
func (t *table) logWarnings() int64 {
	total := t.transcoded
	for _, w := range t.notes().Warnings {
		slog.Warn(t.Name+": unreadable values became unknown",
			"column", w.Column, "count", w.Count, "first", w.First, "position", w.Position)
		total += w.Count
	}
	if t.transcoded > 0 {
		slog.Warn(t.Name+": text that is not UTF-8 was read as Windows-1252; name another character set with --encoding",
			"count", t.transcoded)
	}
	return total
}

// ParseJSON reads one review from a JSON object, by the rules for files. An anonymous one takes the id given.
func ParseJSON(payload []byte, id string) (*schema.Review, error) {
	if !utf8.Valid(payload) {
		return nil, errors.New("JSON is not valid UTF-8")
	}
	var record formats.Record
	if err := record.ParseJSON(strings.TrimPrefix(string(payload), "\uFEFF")); err != nil {
		return nil, err
	}
	mapping, err := columns.DetectOne(record)
	if err != nil {
		return nil, err
	}
	row, err := mapping.Read(&record)
	if err != nil {
		return nil, err
	}
	row.Review.ID = rowID(&row)
	if row.Review.ID == "" {
		row.Review.ID = id
	}
	return row.Review, row.Review.Validate()
}

package producers

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"log/slog"
	"slices"
	"strconv"
	"time"

	"sentistream/internal/metrics"
	"sentistream/producers/internal/columns"
	"sentistream/producers/internal/formats"
	"sentistream/producers/internal/sources"
	"sentistream/schema"
)

// The columns are found from a sample of the first rows. The sample grows, up to the limits, while it leaves a
// question open, such as whether its dates have the day or the month first.
const (
	sampleRows      = 200
	sampleGrowth    = 8
	maxSampleRows   = 100_000
	maxSampleBytes  = 16 << 20
	maxSampleFields = 2_000_000
)

const differingDuplicates = "rows have the id of an earlier row but other content, as edits do, and only the " +
	"earlier row is stored; add --update to keep the newest, or name a column of unique ids with --column id=NAME"

// A row is what one record of a file became.
type row struct {
	event schema.Event
	// bytes is the size of the whole record, which the event's strings keep in memory.
	bytes int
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
	seen     *seenRows // shared by the tables of one input
	update   bool
	fileTime time.Time
	// fromFolders holds the columns that the names of the file's folders give.
	fromFolders []formats.Field

	sample                    []formats.Record // read to find the columns, and not yet yielded
	sampleBytes, sampleFields int
	readErr                   error // why no more records can be read: io.EOF, or damage
	rowNumber                 int64
	accepted                  int64 // rows that became a review or a product
	firstProblem              error // of a row that did not

	transcoded     int64 // records that were read as Windows-1252
	differing      int64 // duplicates whose content differs from the row that they repeat
	firstDiffering int64 // the position of the first of those
}

// newTable reads a sample of the records, and finds their columns.
func newTable(records formats.Table, fileTime time.Time, o ReadOptions) (*table, error) {
	t := &table{Table: records, ids: fileIDs{name: records.Name}, update: o.Update, fileTime: fileTime}
	t.fromFolders = sources.FolderColumns(t.Name)
	if err := t.findColumns(o); err != nil {
		return nil, formats.InFile(t.Name, err)
	}
	// The roles are not decided again from the larger sample: they are part of the reviews' ids.
	for want := len(t.sample); t.reviews != nil && t.reviews.ScaleOpen && len(t.sample) >= max(want, sampleRows); {
		want *= sampleGrowth
		t.reviews.SettleScale(t.growSample(want))
	}
	return t, nil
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
		options := o.forColumns()
		for _, f := range t.fromFolders {
			options.FromFolders = append(options.FromFolders, f.Name)
		}
		t.reviews, err = columns.Detect(readable, options)
		needsMore := errors.Is(err, columns.ErrDateOrder) || err == nil && t.reviews.DateOrderOpen
		if !needsMore || len(t.sample) < want {
			return err
		}
	}
}

// growSample reads until the sample has the records wanted, a limit is reached or a pipe pauses. It returns the
// sample's readable records.
func (t *table) growSample(want int) []formats.Record {
	for len(t.sample) < min(want, maxSampleRows) && t.sampleBytes < maxSampleBytes && t.sampleFields < maxSampleFields {
		var record formats.Record
		if t.readErr != nil || len(t.sample) > 0 && t.Waiting(formats.Pause) || !t.read(&record) {
			break
		}
		t.sample = append(t.sample, record)
		t.sampleBytes += record.Size()
		t.sampleFields += len(record.Fields)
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
	// A column that the file has itself is not its folder's.
	t.fromFolders = slices.DeleteFunc(t.fromFolders, func(f formats.Field) bool { return record.Has(f.Name) })
	record.Fields = append(record.Fields, t.fromFolders...)
	return true
}

// rows yields a row for every record: first those of the sample, and then the rest of the file.
func (t *table) rows() iter.Seq2[row, error] {
	return func(yield func(row, error) bool) {
		for len(t.sample) > 0 {
			record := &t.sample[0]
			t.sample = t.sample[1:]
			if r := t.row(record, len(t.sample) == 0 && t.Waiting(0)); r.event != nil && !yield(r, nil) {
				return
			}
		}
		t.sample = nil
		records := readAhead(t.read)
		if t.IsLive() { // a row from a pipe must not wait for others to fill a chunk
			records = readHere(t.read)
		}
		for record := range records {
			if r := t.row(record, t.Waiting(0)); r.event != nil && !yield(r, nil) {
				return
			}
		}
		if t.readErr != io.EOF { //nolint:errorlint // a wrapped io.EOF is damage
			yield(row{}, formats.InFile(t.Name, t.readErr))
		}
	}
}

func (t *table) row(record *formats.Record, pauseFollows bool) row {
	return row{event: t.event(record), bytes: record.Size(), pauseFollows: pauseFollows}
}

// event returns the record as a review or a product, or else as a reject. It returns nil for a reply or a header.
func (t *table) event(record *formats.Record) schema.Event {
	t.rowNumber++
	e, err := t.convert(record)
	if err == nil {
		t.accepted++
		return e
	}
	t.firstProblem = cmp.Or(t.firstProblem, err)
	if errors.Is(err, columns.ErrNoReview) {
		return nil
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
	completeVersion(&row, t.update, arrival{t.fileTime, t.rowNumber})
	dropsContent, err := t.ids.assign(&row, t.rowNumber, t.seen)
	keepOnlyKeys(row.Review)
	if dropsContent {
		t.differing++
		t.firstDiffering = cmp.Or(t.firstDiffering, record.Position)
	}
	return row.Review, err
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
	for _, remark := range t.notes().Remarks {
		slog.Info(t.Name + ": " + remark)
	}
	for _, doubt := range t.notes().Doubts {
		slog.Warn(t.Name + ": " + doubt)
	}
}

// logWarnings logs what could not be read in the table's rows, and returns the number of warnings.
func (t *table) logWarnings() int64 {
	values := t.transcoded
	for _, w := range t.notes().Warnings {
		slog.Warn(t.Name+": "+w.Message(), "column", w.Column, "count", w.Count, "first", w.First, "position", w.Position)
		values += w.Count
	}
	if t.accepted == 0 && t.rowNumber > 0 {
		slog.Warn(fmt.Sprintf("%s: none of its %d rows can be stored; of the first, %v", t.Name, t.rowNumber, t.firstProblem))
	}
	if t.transcoded > 0 {
		slog.Warn(t.Name+": text that is not UTF-8 was read as Windows-1252; name another character set with --encoding",
			"count", t.transcoded)
	}
	if t.differing > 0 {
		slog.Warn(t.Name+": "+differingDuplicates, "count", t.differing, "position", t.firstDiffering)
	}
	doubts := int64(len(t.notes().Doubts))
	metrics.InputWarnings.WithLabelValues(metrics.UnreadableValue).Add(float64(values))
	metrics.InputWarnings.WithLabelValues(metrics.DoubtfulColumn).Add(float64(doubts))
	metrics.InputWarnings.WithLabelValues(metrics.DifferingDuplicate).Add(float64(t.differing))
	return values + doubts + t.differing
}

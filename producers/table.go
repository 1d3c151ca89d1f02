package producers

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"sentistream/producers/internal/columns"
	"sentistream/producers/internal/formats"
	"sentistream/schema"
)

const (
	sampleRows = 200
	// A sample grows this far while its dates could have the day or the month first.
	maxSampleRows, maxSampleBytes = 100_000, 16 << 20
	// distinctWords is how many make a review unlikely to open two different files.
	distinctWords = 8
)

// A mapping is a *columns.Mapping or a *columns.ProductMapping.
type mapping interface {
	fmt.Stringer
	Noted() columns.Notes
}

// A tableReader turns one table's records into events.
type tableReader struct {
	formats.Table
	options    columns.Options
	products   bool
	mapping    mapping
	sample     []formats.Record
	failure    error // met while sampling, and reported after the rows before it
	identity   string
	rows       int64
	transcoded int64
}

// detect finds the columns from the first rows.
func (t *tableReader) detect() (err error) {
	for want, size := sampleRows, 0; ; want *= 8 {
		for t.failure == nil && len(t.sample) < min(want, maxSampleRows) && size < maxSampleBytes && (len(t.sample) == 0 || !t.Waiting(formats.Pause)) {
			var r formats.Record
			if t.failure = t.next(&r); t.failure == nil {
				t.sample, size = append(t.sample, r), size+len(r.Payload())
			}
		}
		readable := slices.DeleteFunc(slices.Clone(t.sample), func(r formats.Record) bool { return r.Err != nil })
		if len(readable) == 0 && len(t.sample) >= sampleRows {
			return formats.NotReviews(fmt.Errorf("none of its first %d records can be read; the first, at %d: %w", len(t.sample), t.sample[0].Position, t.sample[0].Err))
		}
		if t.products {
			t.mapping, err = columns.DetectProducts(readable, t.options.Columns)
			return err
		}
		m, err := columns.Detect(readable, t.options)
		t.mapping = m
		if wantsMore := errors.Is(err, columns.ErrDateOrder) || err == nil && m.Unsettled; !wantsMore || len(t.sample) < want {
			return err
		}
	}
}

func (t *tableReader) next(r *formats.Record) error {
	err := t.Next(r)
	if err == nil && r.Err == nil && r.DecodeWindows1252() {
		t.transcoded++
	}
	return err
}

// read emits an event for every record, and says whether more is ready to be read.
func (t *tableReader) read(emit func(e schema.Event, more bool) error) error {
	for ; len(t.sample) > 0; t.sample = t.sample[1:] {
		if err := emit(t.identify(t.event(&t.sample[0])), len(t.sample) > 1 || !t.Waiting(0)); err != nil {
			return err
		}
	}
	for record := new(formats.Record); t.failure == nil; {
		if t.failure = t.next(record); t.failure == nil {
			if err := emit(t.identify(t.event(record)), !t.Waiting(0)); err != nil {
				return err
			}
		}
	}
	if t.failure == io.EOF { //nolint:errorlint // a wrapped one is a failure
		return nil
	}
	return t.failure
}

func (t *tableReader) event(record *formats.Record) schema.Event {
	err := record.Err
	if err == nil {
		var e schema.Event
		if e, err = t.convert(record); err == nil {
			return e
		}
	}
	payload := record.Payload()
	payload = payload[:min(len(payload), schema.MaxPayloadBytes)]
	return &schema.Reject{
		ID:    schema.DeriveID(schema.StageReplay, t.Name, strconv.FormatInt(record.Position, 10), string(payload)),
		Stage: schema.StageReplay, Reason: err.Error(), Source: t.Name, Position: record.Position, Payload: payload, RejectedAt: time.Now(),
	}
}

func (t *tableReader) convert(record *formats.Record) (schema.Event, error) {
	if m, ok := t.mapping.(*columns.ProductMapping); ok {
		p, err := m.Product(record)
		if err != nil {
			return nil, err
		}
		p.Source = t.Name
		return p, p.Validate()
	}
	r, err := review(t.mapping.(*columns.Mapping), record)
	if err != nil {
		return nil, err
	}
	r.Source = t.Name
	return r, nil
}

// review gives a review its id, unless it is anonymous.
func review(m *columns.Mapping, record *formats.Record) (*schema.Review, error) {
	r, err := m.Review(record)
	if err != nil {
		return nil, err
	}
	if r.ID == "" && r.UserID != "" {
		r.ID = contentID(r)
	}
	checked := *r
	checked.ID = cmp.Or(r.ID, "to come")
	return r, checked.Validate()
}

// contentID must never change: stored reviews are recognised by it.
func contentID(r *schema.Review) string {
	when := ""
	if !r.Time.IsZero() {
		when = strconv.FormatInt(r.Time.UnixMilli(), 10)
	}
	// Saving a file again changes its line endings and padding, not its reviews.
	bare := func(s string) string { return strings.ReplaceAll(strings.TrimSpace(s), "\r", "") }
	return schema.DeriveID(r.UserID, r.ProductID, when, bare(r.Title), bare(r.Text))
}

func (t *tableReader) identify(e schema.Event) schema.Event {
	t.rows++
	r, isReview := e.(*schema.Review)
	if isReview && t.identity == "" {
		t.identity = fileIdentity(t.Name, r)
	}
	if isReview && r.ID == "" {
		// With its own words too, so that two files that start alike share no ids further down.
		r.ID = schema.DeriveID(t.identity, strconv.FormatInt(t.rows, 10), contentID(r))
	}
	return e
}

// fileIdentity goes by the first review, so that a file keeps its ids when it is renamed, piped, added to or
// fixed. Many files can start with an undated "Great!", and those are told apart by name.
func fileIdentity(name string, first *schema.Review) string {
	if !first.Time.IsZero() || len(strings.Fields(first.Title+" "+first.Text)) >= distinctWords {
		return contentID(first)
	}
	name = path.Base(name)
	for _, compressed := range []string{".gz", ".zst", ".bz2"} {
		name = strings.TrimSuffix(name, compressed)
	}
	return schema.DeriveID(contentID(first), name)
}

func (t *tableReader) logColumns() {
	slog.Info("reading "+t.Name, "format", t.Kind, "columns", t.mapping.String())
	for _, doubt := range t.mapping.Noted().Doubts {
		slog.Warn(t.Name + ": " + doubt)
	}
}

// logWarnings returns how many there were.
func (t *tableReader) logWarnings() int64 {
	total := t.transcoded
	for _, w := range t.mapping.Noted().Warnings {
		slog.Warn(t.Name+": unreadable values became unknown", "column", w.Column, "count", w.Count, "first", w.First, "position", w.Position)
		total += w.Count
	}
	if t.transcoded > 0 {
		slog.Warn(t.Name+": text that is not UTF-8 was read as Windows-1252; name another character set with --encoding", "count", t.transcoded)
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
	r, err := review(mapping, &record)
	if err == nil && r.ID == "" {
		r.ID = id
	}
	return r, err
}

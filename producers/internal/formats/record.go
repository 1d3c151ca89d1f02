// Package formats tells files apart by their content, and reads each kind as a stream of records.
package formats

import (
	"errors"
	"io"
	"slices"
	"strings"
	"time"
)

// PolarityColumn is the name given to the classes of files in Amazon Review Polarity's layouts, 1 and 2.
const PolarityColumn = "polarity_1_2"

// A Field is one named value, as text.
type Field struct {
	Name, Value string
	// Compound marks a list or an object, whose Value is JSON.
	Compound bool
}

// A Record is one row of a file.
type Record struct {
	Fields []Field
	// Position is the line on which it starts, or its row where there are no lines, from 1.
	Position int64
	// Raw is the record as it stands in the file, if that is text.
	Raw string
	// Err says why this one record cannot be read. Those after it may be fine.
	Err error
	// Change is set if the record came in a change event.
	Change Change
}

// Payload returns what to show of a record that is rejected.
func (r *Record) Payload() []byte {
	if r.Raw != "" {
		return []byte(r.Raw)
	}
	var parts []string
	for _, f := range r.Fields {
		parts = append(parts, f.Name+": "+f.Value)
	}
	return []byte(strings.Join(parts, "\n"))
}

// Size returns the length of the Payload, without making it.
func (r *Record) Size() int {
	if r.Raw != "" {
		return len(r.Raw)
	}
	size := 0
	for _, f := range r.Fields {
		size += len(f.Name) + len(": ") + len(f.Value) + len("\n")
	}
	return max(size-len("\n"), 0)
}

// A Reader reads one table of records.
type Reader interface {
	// Next fills the record, reusing its Fields slice; the strings stay valid. It returns io.EOF at the
	// end. Any other error means that the rest of the file cannot be read.
	Next(*Record) error
}

func (r *Record) reset(position int64, raw string) {
	*r = Record{Fields: r.Fields[:0], Position: position, Raw: raw}
}

// Has reports whether the record has a field of that name.
func (r *Record) Has(name string) bool {
	return slices.ContainsFunc(r.Fields, func(f Field) bool { return f.Name == name })
}

// value returns the value of the first field of that name, or "".
func (r *Record) value(name string) string {
	for _, f := range r.Fields {
		if f.Name == name {
			return f.Value
		}
	}
	return ""
}

// fieldsWhere returns a copy of the fields whose names match.
func (r *Record) fieldsWhere(matches func(name string) bool) []Field {
	return slices.DeleteFunc(slices.Clone(r.Fields), func(f Field) bool { return !matches(f.Name) })
}

// formatTimestamp writes a typed timestamp as a field's value. One without a zone gets none, so that --time-zone
// applies to it.
func formatTimestamp(t time.Time, hasZone bool) string {
	if hasZone {
		return t.UTC().Format(time.RFC3339Nano)
	}
	return t.UTC().Format("2006-01-02T15:04:05.999999999")
}

// unexpectedEOF turns io.EOF into io.ErrUnexpectedEOF, for a read that the format requires.
func unexpectedEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

func (r *Record) add(name, value string) {
	r.Fields = append(r.Fields, Field{Name: name, Value: value})
}

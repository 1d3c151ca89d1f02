package formats

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"slices"
	"strings"
	"time"
)

const (
	prefixBytes = 256 << 10 // how much of a file's start is examined to tell its format
	maxWrapping = 3         // archives and compression within each other
)

// ErrNotReviews marks a file that holds something other than what was asked for.
var ErrNotReviews = errors.New("not reviews")

var errEmpty = NotReviews(errors.New("it is empty"))

type notReviews struct{ error }

func (n notReviews) Unwrap() []error { return []error{n.error, ErrNotReviews} }

// NotReviews marks err as ErrNotReviews, and keeps its words.
func NotReviews(err error) error {
	if err == nil {
		return nil
	}
	return notReviews{err}
}

// Options are what the user says about a file.
type Options struct {
	// IsHeading reports whether a cell is the name of a column, which is how a header row is found.
	IsHeading func(cell string) bool
	// IsText reports whether a column's name says that it holds the review's text. Products do not need it.
	IsText func(name string) bool
	// Suggests reports whether a field could be a review's text, and whether it could be its rating.
	Suggests func(name, value string) (words, stars bool)
	// Deletes reads the change events for deletes, which are otherwise refused.
	Deletes bool
	// IsKept reports whether Parquet must read all of a column that gets no role. It may be nil.
	IsKept func(name string) bool
	// IsUsed reports whether a column may get a role. Parquet reads only the start of the other columns' values.
	IsUsed func(name string) bool
	// Named holds the columns that the user has named.
	Named []string
	// TextGiven accepts any text as one review a line.
	TextGiven bool
	// Products says that a record is a product, even if it holds a list of reviews.
	Products bool
	// Encoding names the character set, or is "" to go by the content.
	Encoding string

	allowance *allowance // of the file being read
}

// namesPathIn reports whether the user has named a member of an object, which must then not be unwrapped.
func (o Options) namesPathIn(object string) bool {
	return slices.ContainsFunc(o.Named, func(name string) bool {
		return len(name) > len(object) && name[len(object)] == '.' && strings.EqualFold(name[:len(object)], object)
	})
}

// A Table is a file, an archive's member or a workbook's sheet.
type Table struct {
	Reader
	Name, Kind string

	allowance *allowance
	live      Live
	in        *bufio.Reader
}

// Next is the Reader's, within the limits on a file.
func (t *Table) Next(r *Record) error {
	if err := t.Reader.Next(r); err != nil {
		return err
	}
	return t.allowance.record(r)
}

// Pause is how long a live source must be silent before its format is judged by what it has written.
const Pause = 200 * time.Millisecond

// IsLive reports whether the table is being written while it is read.
func (t *Table) IsLive() bool { return t.live != nil }

// Waiting reports whether a live source writes no further record within the timeout. It is false for a file.
func (t *Table) Waiting(timeout time.Duration) (waiting bool) {
	if t.live == nil {
		return false
	}
	if records, ok := t.Reader.(*jsonRecords); ok && records.hasBuffered() {
		return false
	}
	// A few buffered line breaks and commas only close the last record. Anything more is the start of the next.
	const closing = 8
	rest, _ := t.in.Peek(min(t.in.Buffered(), closing))
	if len(rest) == closing || len(bytes.Trim(rest, " \r\n,")) > 0 {
		return false
	}
	t.live.WithTimeout(timeout, func() {
		_, err := t.in.Peek(t.in.Buffered() + 1)
		waiting = errors.Is(err, os.ErrDeadlineExceeded)
	})
	return waiting
}

// A Seekable can also be read at any offset, as Parquet and zip must be. Other input is first copied to disk.
type Seekable interface {
	// Section returns nil if the source turns out not to allow it, as a web server without ranges does.
	Section() *io.SectionReader
}

// A Live source is being written while we read, as a pipe is.
type Live interface {
	// WithTimeout runs read, during which Read fails with os.ErrDeadlineExceeded if the writer pauses between lines.
	WithTimeout(timeout time.Duration, read func())
}

// Tables yields each table in a file. A table can be read until the next one is asked for. Every error names the
// file. After an ErrNotReviews, the other members of an archive or sheets of a workbook still follow.
func Tables(ctx context.Context, name string, source io.Reader, o Options) iter.Seq2[Table, error] {
	return func(yield func(Table, error) bool) {
		var read int64
		in := bufio.NewReaderSize(&meteredReader{Reader: source, spend: func(bytes int64) error {
			read += bytes
			return context.Cause(ctx)
		}}, prefixBytes)
		o.allowance = &allowance{ctx: ctx, stored: func() int64 { return read - int64(in.Buffered()) }}
		opener := &opener{Options: o, yield: yield}
		opener.yieldError(name, opener.open(name, source, in, 0))
	}
}

// An opener unpacks a file down to its tables.
type opener struct {
	Options
	yield   func(Table, error) bool
	stopped bool // nothing more may be yielded
}

func (o *opener) yieldTable(t Table) {
	t.allowance = o.allowance
	o.stopped = o.stopped || !o.yield(t, nil)
}

// yieldError does nothing if err is nil.
func (o *opener) yieldError(name string, err error) {
	if err != nil && !o.stopped {
		o.stopped = !o.yield(Table{}, InFile(name, err)) || !errors.Is(err, ErrNotReviews)
	}
}

// InFile puts a file's name before an error, and adds a hint if the file is cut short. It returns nil for nil.
func InFile(name string, err error) error {
	if err == nil {
		return nil
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = fmt.Errorf("%w; it is cut short, so fetch it again", err)
	}
	return fmt.Errorf("%s: %w", strings.ToValidUTF8(name, "\uFFFD"), err)
}

// openUnpacked yields the tables in a stream that is being decompressed.
func (o *opener) openUnpacked(name string, source io.Reader, depth int) error {
	source = &meteredReader{Reader: source, spend: o.allowance.unpack}
	return o.open(name, source, bufio.NewReaderSize(source, prefixBytes), depth)
}

// open yields the tables in a source, which in buffers. The depth counts the archives and compression around it.
func (o *opener) open(name string, source io.Reader, in *bufio.Reader, depth int) error {
	name = strings.ToValidUTF8(name, "\uFFFD") // it goes into events, and old archives have names in any code page
	if _, err := in.Peek(1); errors.Is(err, io.EOF) {
		return errEmpty
	} else if err != nil {
		return err
	}
	live, _ := source.(Live)
	prefix, err := peek(in, live)
	if err != nil {
		return err
	}
	isZip := bytes.HasPrefix(prefix, []byte("PK\x03\x04")) || bytes.HasPrefix(prefix, []byte("PK\x05\x06"))
	decompress := compression(prefix)
	switch {
	case (isZip || decompress != nil) && depth == maxWrapping:
		return fmt.Errorf("archives are nested over the limit of %d deep; unpack it first", maxWrapping)
	case decompress != nil:
		inner, err := decompress(in)
		if err != nil {
			return fmt.Errorf("decompress: %w", err)
		}
		defer inner.Close()
		return o.openUnpacked(name, inner, depth+1)
	case isZip:
		return o.withSection(source, in, func(file *io.SectionReader) error { return o.openZip(name, file, depth) })
	case bytes.HasPrefix(prefix, []byte("PAR1")) && bytes.ContainsAny(prefix[:min(len(prefix), 64)], "\x00\x15"):
		return o.withSection(source, in, func(file *io.SectionReader) error { return o.openParquet(name, file) })
	case bytes.HasPrefix(prefix, []byte(avroMagic)):
		return o.openAvro(name, in)
	case bytes.HasPrefix(prefix, []byte(arrowFileMagic)):
		return o.withSection(source, in, func(file *io.SectionReader) error { return o.openArrow(name, nil, file) })
	case isArrowStream(prefix):
		return o.openArrow(name, in, nil)
	}
	return o.openText(name, in, prefix, live)
}

// peek returns the start of the input, or what a live source writes before it pauses. A read error that comes
// after some bytes is not returned: the reader meets it again, after the rows before it.
func peek(in *bufio.Reader, live Live) (prefix []byte, err error) {
	if live != nil {
		live.WithTimeout(Pause, func() { prefix, _ = in.Peek(prefixBytes) })
		return prefix, nil
	}
	prefix, err = in.Peek(prefixBytes)
	if len(prefix) > 0 || errors.Is(err, io.EOF) {
		return prefix, nil
	}
	return nil, err
}

func (o *opener) openText(name string, in *bufio.Reader, prefix []byte, live Live) error {
	decoded, err := decode(in, prefix, o.Encoding)
	if err != nil {
		return err
	}
	isDecoded := decoded != in
	if isDecoded {
		in = decoded
		live = nil // a decoder would take a timeout for the end of its input
	}
	if prefix, err = peek(in, live); err != nil {
		return err
	}
	if strings.TrimSpace(string(prefix)) == "" && len(prefix) < prefixBytes && live == nil {
		return errEmpty
	}
	if err := checkNotBinary(prefix); err != nil {
		return NotReviews(err)
	}
	if err := checkNoOtherKind(prefix); err != nil {
		return NotReviews(err)
	}
	if element := findRecordElement(string(prefix)); element != "" {
		o.yieldTable(Table{Reader: newXMLRecords(in, element, isDecoded), Name: name, Kind: "XML"})
		return nil
	}
	kind, reader, err := sniffText(in, string(prefix), len(prefix) < prefixBytes, o.Options)
	if err != nil {
		return err
	}
	o.yieldTable(Table{Reader: reader, Name: name, Kind: kind, live: live, in: in})
	return nil
}

func (o Options) isRead(name string) bool { return o.IsUsed(name) || o.IsKept != nil && o.IsKept(name) }

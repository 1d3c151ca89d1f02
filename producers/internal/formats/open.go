package formats

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strings"
	"time"
)

const (
	headBytes   = 256 << 10 // what a format is told by
	maxWrapping = 3         // archives and compression within each other
)

// errNotReviews marks a file that holds something else than was asked for.
var errNotReviews = errors.New("not reviews")

type notReviews struct{ error }

func (n notReviews) Unwrap() []error { return []error{n.error, errNotReviews} }

// NotReviews marks err as errNotReviews, and keeps its words.
func NotReviews(err error) error {
	if err == nil {
		return nil
	}
	return notReviews{err}
}

// Options are what the user says about a file.
type Options struct {
	// Knows reports whether a cell is the name of a column.
	Knows func(cell string) bool
	// TextGiven accepts any text as one review a line.
	TextGiven bool
	// Products says that a record is a product, even if it holds a list of reviews.
	Products bool
	// Encoding names the character set, or is "" to go by the content.
	Encoding string
}

// A Table is a file, an archive's member or a workbook's sheet.
type Table struct {
	Reader
	Name, Kind string

	live Live
	in   *bufio.Reader
}

// Pause is how long a live source must be silent before its format is judged by what it has written.
const Pause = 200 * time.Millisecond

// Waiting reports whether the next record has still to be written after some patience. It is true only of a live source.
func (t Table) Waiting(patience time.Duration) (waiting bool) {
	if t.live == nil {
		return false
	}
	const closing = 8 // line breaks and commas, which start no record
	if rest, _ := t.in.Peek(min(t.in.Buffered(), closing)); len(rest) == closing || len(bytes.Trim(rest, " \r\n,")) > 0 {
		return false
	}
	t.live.Impatiently(patience, func() {
		_, err := t.in.Peek(t.in.Buffered() + 1)
		waiting = errors.Is(err, os.ErrDeadlineExceeded)
	})
	return waiting
}

// A Seekable can also be read at any offset, as Parquet and zip must be. Other input is first copied to disk.
type Seekable interface {
	// Section returns nil if, after all, it cannot be.
	Section() *io.SectionReader
}

// A Live source is being written while we read, as a pipe is.
type Live interface {
	// Impatiently runs read, during which Read fails with os.ErrDeadlineExceeded if the writer pauses between lines.
	Impatiently(patience time.Duration, read func())
}

// Read calls visit for each table in a file. Every error names the file.
func Read(name string, in io.Reader, o Options, visit func(Table) error) error {
	return (&opener{Options: o, visit: visit}).open(name, in, 0)
}

type opener struct {
	Options
	visit func(Table) error
}

// A named error already says which file it is about.
type named struct{ error }

func (n named) Unwrap() error { return n.error }

func blame(name string, err error) error {
	if err == nil || errors.As(err, new(named)) {
		return err
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = fmt.Errorf("%w; it is cut short, so fetch it again", err)
	}
	return named{fmt.Errorf("%s: %w", name, err)}
}

func (o *opener) open(name string, source io.Reader, depth int) (err error) {
	name = strings.ToValidUTF8(name, "\uFFFD") // it goes into events, and old archives have names in any code page
	defer func() { err = blame(name, err) }()
	in := bufio.NewReaderSize(source, headBytes)
	if _, err := in.Peek(1); errors.Is(err, io.EOF) {
		return NotReviews(errors.New("it is empty"))
	} else if err != nil {
		return err
	}
	live, _ := source.(Live)
	head, err := peek(in, live)
	if err != nil {
		return err
	}
	isZip := bytes.HasPrefix(head, []byte("PK\x03\x04")) || bytes.HasPrefix(head, []byte("PK\x05\x06"))
	decompress := compression(head)
	switch {
	case (isZip || decompress != nil) && depth == maxWrapping:
		return fmt.Errorf("archives are nested over the limit of %d deep; unpack it first", maxWrapping)
	case decompress != nil:
		inner, err := expand(in, decompress)
		if err != nil {
			return err
		}
		defer inner.Close()
		return o.open(name, inner, depth+1)
	case isZip:
		return withSection(source, in, func(file *io.SectionReader) error { return o.openZip(name, file, depth) })
	case bytes.HasPrefix(head, []byte("PAR1")) && bytes.ContainsAny(head[:min(len(head), 64)], "\x00\x15"):
		return withSection(source, in, func(file *io.SectionReader) error { return o.openParquet(name, file) })
	}
	return o.openText(name, in, head, live)
}

// peek returns the start of the input: as much as a live one has to give. An error after some
// bytes is left for whoever reads that far.
func peek(in *bufio.Reader, live Live) (head []byte, err error) {
	if live != nil {
		live.Impatiently(Pause, func() { head, _ = in.Peek(headBytes) })
		return head, nil
	}
	if head, err = in.Peek(headBytes); len(head) > 0 || errors.Is(err, io.EOF) {
		return head, nil
	}
	return nil, err
}

func (o *opener) openText(name string, in *bufio.Reader, head []byte, live Live) error {
	decoded, err := decode(in, head, o.Encoding)
	if err != nil {
		return err
	}
	if decoded != in {
		in, live = decoded, nil
	}
	if head, err = peek(in, live); err != nil {
		return err
	}
	if strings.TrimSpace(string(head)) == "" && len(head) < headBytes && live == nil {
		return NotReviews(errors.New("it is empty"))
	}
	if err := checkText(head); err != nil {
		return NotReviews(err)
	}
	kind, reader, err := sniffText(in, string(head), len(head) < headBytes, o.Options)
	if err != nil {
		return err
	}
	return o.visit(Table{Reader: reader, Name: name, Kind: kind, live: live, in: in})
}

// Each reads the members of an archive, a workbook or a folder. It passes over those that are not reviews,
// with a warning, and fails if all are such.
func Each[T any](members []T, read func(T) error) error {
	var first error
	found := false
	for _, member := range members {
		switch err := read(member); {
		case err == nil:
			found = true
		case !errors.Is(err, errNotReviews):
			return err
		case len(members) > 1:
			slog.Warn("passing over " + err.Error())
			fallthrough
		default:
			first = cmp.Or(first, err)
		}
	}
	if found {
		return nil
	}
	return cmp.Or(first, NotReviews(errors.New("it is empty")))
}

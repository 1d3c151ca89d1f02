package formats

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

// maxRecordLines bounds the search for a closing quote. A failed search starts again from the next line, so
// without a bound a file of stray quotes would take quadratic time.
const maxRecordLines = 5000

// delimited reads CSV and its kin. encoding/csv has no limit on a record, and after a quote that never
// closes it loses every row up to the next one; this loses at most the row with the quote.
type delimited struct {
	lines
	separator string
	literal   bool     // quotes are ordinary characters
	names     []string // nil while the header is being looked for
	cells     []string
}

var errOpenQuote = errors.New(
	"a quote is not closed, or one inside a field is not doubled; the file may have been cut short")

func (d *delimited) Next(r *Record) error {
	for {
		last, err := d.row(r)
		if err != nil || r.Err != nil {
			return err
		}
		if last.ending == "" && len(d.cells) < len(d.names) && !isBlank(d.cells) {
			r.Err = fmt.Errorf("the last line has %d of %d fields; the file may have been cut short", len(d.cells), len(d.names))
			return nil
		}
		if r.addCells(d.names, d.cells) {
			return nil
		}
	}
}

// row reads the next row into cells, and returns its last line.
func (d *delimited) row(r *Record) (line, error) {
	first, err := d.nextFilled(r)
	if err != nil || r.Err != nil {
		return first, err
	}
	if d.literal || !strings.Contains(first.text, `"`) {
		d.splitLiterally(first.text)
		return first, nil
	}
	more, wellFormed, err := d.splitEitherWay(first)
	if err != nil {
		return first, err
	}
	if wellFormed && len(more) == 0 {
		return first, nil
	}
	if wellFormed && !d.swallowedRows(first, more) {
		raw := []string{first.text}
		for _, ln := range more {
			raw = append(raw, ln.text)
		}
		r.Raw = strings.Join(raw, "\n")
		return more[len(more)-1], nil
	}
	// The quote was the reviewer's own, if the line makes a whole row without it.
	d.unread(more)
	d.splitLiterally(first.text)
	if d.names != nil && (len(d.cells) != len(d.names) || d.isCutShort(first, more)) {
		r.Err = errOpenQuote
		d.takeFragments(r)
	}
	return first, nil
}

// takeFragments adds to a broken record the lines up to its closing quote, which would pass for short rows.
func (d *delimited) takeFragments(r *Record) {
	const most = 100
	var taken []line
	for raw := r.Raw; strings.Count(r.Raw, `"`)%2 == 1 && len(taken) < most && len(raw) < maxRecordBytes; {
		ln, err := d.next()
		if err != nil {
			break // the next read meets it again
		}
		taken = append(taken, ln)
		raw += "\n" + ln.text
		if strings.Count(ln.text, `"`)%2 == 1 {
			r.Raw = raw
			taken = nil
		} else if d.isWholeRow(ln) {
			break
		}
	}
	d.unread(taken)
}

func (d *delimited) isCutShort(first line, more []line) bool {
	last := first
	if len(more) > 0 {
		last = more[len(more)-1]
	}
	return last.ending == "" && strings.Count(first.text, `"`)%2 == 1 && !slices.ContainsFunc(more, d.isWholeRow)
}

func (d *delimited) isWholeRow(ln line) bool {
	return strings.Count(ln.text, d.separator) == len(d.names)-1
}

// swallowedRows reports whether a quoted field that spans lines is really a stray quote that met another.
func (d *delimited) swallowedRows(first line, more []line) bool {
	if d.names == nil {
		return false
	}
	if len(d.cells) > len(d.names) && !isBlank(d.cells[len(d.names):]) {
		return true
	}
	// Reviews hold commas, but not as many tabs as a row has.
	return d.separator == "\t" && d.isWholeRow(first) && slices.ContainsFunc(more, d.isWholeRow)
}

func (d *delimited) splitLiterally(text string) {
	d.cells = d.cells[:0]
	for cell := range strings.SplitSeq(text, d.separator) {
		d.cells = append(d.cells, cell)
		if len(d.cells) > maxFields {
			break
		}
	}
}

// splitEitherWay follows RFC 4180. If that gives no whole row, it tries quotes escaped with a backslash, as Spark and
// MySQL write them.
func (d *delimited) splitEitherWay(first line) (more []line, wellFormed bool, err error) {
	isWhole := func() bool { return err != nil || wellFormed && (d.names == nil || len(d.cells) == len(d.names)) }
	hasEscape := func(ln line) bool { return strings.Contains(ln.text, `\"`) }
	more, wellFormed, err = d.splitQuoted(first, unquote)
	if isWhole() || !hasEscape(first) && !slices.ContainsFunc(more, hasEscape) {
		return more, wellFormed, err
	}
	d.unread(more)
	if more, wellFormed, err = d.splitQuoted(first, unescape); isWhole() {
		return more, wellFormed, err
	}
	d.unread(more)
	return d.splitQuoted(first, unquote)
}

// An unquoter copies the inside of a quoted field up to its closing quote, if s has it.
type unquoter func(text *strings.Builder, s string) (rest string, closed bool)

// splitQuoted returns the further lines that it took.
func (d *delimited) splitQuoted(first line, unquote unquoter) (more []line, wellFormed bool, err error) {
	d.cells = d.cells[:0]
	span := span{from: &d.lines, rest: first.text, ending: first.ending}
	for further := true; further && len(d.cells) <= maxFields; {
		var cell, after string
		inside, quoted := strings.CutPrefix(strings.TrimLeft(span.rest, " "), `"`)
		if !quoted {
			cell, span.rest, further = strings.Cut(span.rest, d.separator)
			d.cells = append(d.cells, cell)
			continue
		}
		cell, wellFormed, err = span.readQuoted(inside, unquote)
		if !wellFormed {
			return span.taken, false, err
		}
		after, span.rest, further = strings.Cut(span.rest, d.separator)
		if strings.TrimSpace(after) != "" {
			return span.taken, false, nil
		}
		d.cells = append(d.cells, cell)
	}
	return span.taken, true, nil
}

// A span is the lines of one row, taken as its quoted fields need them.
type span struct {
	from         *lines
	rest, ending string // of the current line
	taken        []line
	size         int
}

func (s *span) readQuoted(inside string, unquote unquoter) (cell string, closed bool, err error) {
	var text strings.Builder
	for {
		s.rest, closed = unquote(&text, inside)
		if closed {
			return text.String(), true, nil
		}
		ln, err := s.from.next()
		if errors.Is(err, io.EOF) {
			return "", false, nil
		} else if err != nil {
			return "", false, err
		}
		s.taken = append(s.taken, ln)
		s.size += len(ln.text)
		if s.size > maxRecordBytes || len(s.taken) > maxRecordLines {
			return "", false, nil
		}
		text.WriteString(s.ending)
		inside = ln.text
		s.ending = ln.ending
	}
}

func unescape(text *strings.Builder, s string) (rest string, closed bool) {
	for i := 0; i < len(s); i++ {
		if s[i] == '"' {
			return s[i+1:], true
		}
		if strings.HasPrefix(s[i:], `\"`) || strings.HasPrefix(s[i:], `\\`) {
			i++
		}
		text.WriteByte(s[i])
	}
	return "", false
}

func unquote(text *strings.Builder, s string) (rest string, closed bool) {
	for {
		before, after, found := strings.Cut(s, `"`)
		text.WriteString(before)
		if !found || !strings.HasPrefix(after, `"`) {
			return after, found
		}
		text.WriteByte('"')
		s = after[1:]
	}
}

var quotedCell = regexp.MustCompile(`^"(?:[^"]|"")*"(?:[\t\r\n]|$)`)

// hasLiteralQuotes tells Amazon's TSV, which has no quoting, from the same data saved by a program that quotes.
// Such a program never leaves a quote outside a well-formed field.
func hasLiteralQuotes(prefix string) bool {
	quoted, bare := 0, 0
	for prefix != "" {
		end := strings.IndexAny(prefix, "\t\r\n") + 1
		if end == 0 {
			end = len(prefix)
		}
		if strings.Contains(prefix[:end], `"`) {
			if cell := quotedCell.FindString(prefix); cell != "" {
				quoted++
				end = len(cell)
			} else {
				bare++
			}
		}
		prefix = prefix[end:]
	}
	return bare > 0 && 2*bare >= quoted
}

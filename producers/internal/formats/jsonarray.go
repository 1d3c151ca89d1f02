package formats

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"
)

const asJSONLines = "write it as JSON lines"

// jsonValues is a source of values however they are laid out: in an array, or one after another over many lines.
// A decoder from the standard library would buffer an element of any size, and stop at the first bad one.
type jsonValues struct {
	in      *bufio.Reader
	line    int64
	inArray bool
	wrapper string // the quoted key of the lists to read, if they are within an object
	buf     []byte
	// isDocument says that the next value may be a whole table, as pandas writes by default, and so larger than a
	// record. Such a value is gathered in pieces, since a growing buffer would leave several times its size as garbage.
	isDocument bool
	pieces     []string
}

func (j *jsonValues) Next(r *Record) error {
	c, err := j.seekValue()
	if errors.Is(err, io.EOF) && j.inArray {
		j.inArray = false
		r.reset(j.line+1, "")
		r.Err = errors.New("the file ends before its array does; it may have been cut short")
		return nil
	} else if err != nil {
		return err
	}
	position := j.line + 1
	size, err := j.readValue(c)
	if errors.Is(err, io.EOF) {
		j.inArray = false // the broken value is a reject, so the open array needs none
	} else if err != nil {
		return err
	}
	r.reset(position, strings.Join(append(j.pieces, string(j.buf)), ""))
	if size > len(r.Raw) {
		r.Err = errTooLong
	}
	j.isDocument, j.pieces = false, nil
	return nil
}

func (j *jsonValues) readByte() (byte, error) {
	c, err := j.in.ReadByte()
	if c == '\n' {
		j.line++
	}
	return c, err
}

// seekValue returns the first byte of the next element.
func (j *jsonValues) seekValue() (byte, error) {
	for {
		if j.wrapper != "" && !j.inArray {
			if err := j.seekList(); err != nil {
				return 0, err
			}
		}
		c, err := j.readByte()
		switch {
		case err != nil:
			return 0, err
		case c == '[' && !j.inArray:
			j.inArray = true
		case c == ']' && j.inArray:
			j.inArray = false
		case c != ',' && c > ' ':
			return c, nil
		}
	}
}

// seekList moves into the next list under the wrapper's key, as in pages of an API that were joined.
func (j *jsonValues) seekList() error {
	opening := []byte(j.wrapper + ":[")
	if strings.HasSuffix(j.wrapper, `_reviews"`) { // positive_reviews may have negative_reviews after it
		opening = []byte(`_reviews":[`)
	}
	var s nesting
	for recent := []byte(nil); !j.inArray; {
		c, err := j.readByte()
		if err != nil {
			return err
		}
		s.step(c)
		if c > ' ' {
			recent = append(recent[max(len(recent)-len(opening)+1, 0):], c)
			j.inArray = !s.inString && bytes.Equal(recent, opening)
		}
	}
	return nil
}

func (j *jsonValues) readValue(c byte) (size int, err error) {
	j.buf = j.buf[:0]
	var s nesting
	for bracketed := c == '{' || c == '['; ; {
		size++
		switch {
		case j.isDocument && len(j.buf) == maxRecordBytes:
			if err := heldLimitOf(maxHeldBytes).check(int64(size), "its one JSON object", asJSONLines); err != nil {
				return size, err
			}
			j.pieces = append(j.pieces, string(j.buf))
			j.buf = append(j.buf[:0], c)
		case j.isDocument || size <= maxRecordBytes:
			j.buf = append(j.buf, c)
		case size > maxSkipBytes:
			return size, errEndless
		}
		s.step(c)
		if s.depth <= 0 && !s.inString {
			if bracketed {
				return size, nil
			}
			if next, _ := j.in.Peek(1); len(next) == 0 || next[0] == ',' || next[0] == ']' || next[0] == '\n' {
				return size, nil
			}
		}
		if c, err = j.readByte(); err != nil {
			return size, err
		}
	}
}

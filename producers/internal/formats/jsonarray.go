package formats

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
)

// maxDocumentBytes bounds a JSON object that holds a whole table and cannot be streamed, as pandas writes by default.
const maxDocumentBytes = 256 << 20

var errLargeDocument = fmt.Errorf("it is one JSON object of over %d MiB; write it as JSON lines", maxDocumentBytes>>20)

// jsonValues is a source of values however they are laid out: in an array, or one after another over many lines.
// A decoder from the standard library would buffer an element of any size, and stop at the first bad one.
type jsonValues struct {
	in      *bufio.Reader
	line    int64
	inArray bool
	wrapper string // the quoted key of the lists to read, if they are within an object
	buf     []byte
	// isDocument says that the next value may be a whole table, and so larger than a record.
	isDocument bool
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
	r.reset(position, string(j.buf))
	if size > len(j.buf) {
		r.Err = errTooLong
	}
	if j.isDocument {
		j.isDocument = false
		j.buf = nil
	}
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
		case j.isDocument && size > maxDocumentBytes:
			return size, errLargeDocument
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

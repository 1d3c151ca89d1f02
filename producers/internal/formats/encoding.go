package formats

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// CheckEncoding says whether name is a character set that files can be read in.
func CheckEncoding(name string) error {
	if _, err := htmlindex.Get(name); name != "" && err != nil {
		return fmt.Errorf("--encoding %s is not known; try windows-1252, windows-1251, shift_jis, gbk or utf-16le", name)
	}
	return nil
}

// decode returns the text as UTF-8 without a byte-order mark. A mark outranks the name given.
func decode(in *bufio.Reader, prefix []byte, name string) (*bufio.Reader, error) {
	var from encoding.Encoding
	starts := func(mark string) bool { return bytes.HasPrefix(prefix, []byte(mark)) }
	switch {
	case starts("\xEF\xBB\xBF"):
		_, err := in.Discard(3)
		return in, err
	case starts("\xFF\xFE\x00\x00"), starts("\x00\x00\xFE\xFF"):
		from = utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM)
	case starts("\xFF\xFE"), starts("\xFE\xFF"):
		from = unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM)
	case name != "":
		var err error
		if from, err = htmlindex.Get(name); err != nil {
			return nil, err
		}
	case hasHighZeros(prefix, 1):
		from = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case hasHighZeros(prefix, 0):
		from = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	default:
		return in, nil
	}
	return bufio.NewReaderSize(from.NewDecoder().Reader(in), prefixBytes), nil
}

// hasHighZeros spots UTF-16 without a mark, by the zero that every Latin character has in one of its two bytes.
func hasHighZeros(prefix []byte, high int) bool {
	latin, pairs := 0, min(len(prefix), 512)/2
	for i := range pairs {
		if prefix[2*i+high] == 0 && prefix[2*i+1-high] != 0 {
			latin++
		}
	}
	return pairs > 1 && 2*latin > pairs
}

var errOtherCharset = errors.New(
	"its text is neither UTF-8 nor Western European; " +
		"name the character set with --encoding, such as windows-1251, shift_jis or gbk",
)

// DecodeWindows1252 reads the bytes of a record that are not UTF-8 as Windows-1252, and reports whether there were any.
// Each value is judged on its own, as a file's first accent may come late, and a file may mix character sets.
func (r *Record) DecodeWindows1252() (decoded bool) {
	if r.Raw != "" && utf8.ValidString(r.Raw) {
		return false
	}
	for i, f := range r.Fields {
		if utf8.ValidString(f.Value) {
			continue
		}
		r.Fields[i].Value, decoded = fromWindows1252(f.Value)
		if !decoded {
			r.Err = errOtherCharset
			break
		}
	}
	return decoded
}

// fromWindows1252 fails on a long run of bytes outside ASCII. A Western word has an accent or two, so such a run
// means that the text is in another script.
func fromWindows1252(s string) (string, bool) {
	const otherScript = 5 // bytes; “Été” has runs of 2
	var text strings.Builder
	run := 0
	stray := false
	last := rune(0)
	for s != "" {
		c, size := utf8.DecodeRuneInString(s)
		if c == utf8.RuneError && size == 1 {
			c, stray = charmap.Windows1252.DecodeByte(s[0]), true
		}
		if c < utf8.RuneSelf {
			run, stray = 0, false
		} else if c != last {
			run += size
		}
		if stray && run >= otherScript {
			return "", false
		}
		text.WriteRune(c)
		s, last = s[size:], c
	}
	return text.String(), true
}

// Package output writes results, keeping what customers wrote from acting on a terminal or a spreadsheet.
package output

import (
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/term"
	"golang.org/x/text/transform"
)

// IsTerminal reports whether a person is reading w.
func IsTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// Inert returns a writer that spells out whatever a terminal would act on, as JSON does. Line feeds and
// tabs pass. Close writes what it holds of an unfinished character, and leaves w open.
func Inert(w io.Writer) io.WriteCloser { return transform.NewWriter(w, inert{}) }

// Line returns s on one line, with nothing in it that a terminal would act on.
func Line(s string) string {
	s, _, _ = transform.String(inert{}, strings.Join(strings.Fields(s), " "))
	return s
}

// Clip is Line, cut to a number of characters.
func Clip(s string, width int) string {
	s = Line(s[:min(len(s), 16*width)])
	if runes := []rune(s); len(runes) > width {
		return string(runes[:width-1]) + "…"
	}
	return s
}

type inert struct{ transform.NopResetter }

func (inert) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		if !atEOF && !utf8.FullRune(src[read:]) {
			return written, read, transform.ErrShortSrc
		}
		r, size := utf8.DecodeRune(src[read:])
		out := src[read : read+size]
		if r == utf8.RuneError && size == 1 {
			out = []byte("\uFFFD")
		} else if unicode.IsControl(r) && r != '\n' && r != '\t' ||
			r > unicode.MaxLatin1 && unicode.Is(unicode.Bidi_Control, r) {
			out = fmt.Appendf(nil, `\u%04x`, r)
		}
		if written+len(out) > len(dst) {
			return written, read, transform.ErrShortDst
		}
		written += copy(dst[written:], out)
		read += size
	}
	return written, read, nil
}

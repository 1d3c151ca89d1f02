package clean

import (
	"regexp"
	"slices"
	"sort"
)

// A span is a run of bytes in a text.
type span struct{ start, end int }

// An edit says that one step of cleaning turned some bytes of its input into some bytes of its output.
type edit struct{ in, out span }

// A field is a title or a text on its way through the steps of cleaning.
type field struct {
	text string
	// steps holds the edits of each step that changed the text, in the text's order.
	steps [][]edit

	// The step under way has written text[:copied] to out.
	out    []byte
	copied int
	edits  []edit
}

// replace takes places in the text as it was when the step began, from left to right.
func (f *field) replace(start, end int, with string) {
	if f.text[start:end] == with {
		return
	}
	if f.out == nil {
		f.out = make([]byte, 0, len(f.text)+len(f.text)/8)
	}
	f.out = append(f.out, f.text[f.copied:start]...)
	f.edits = append(f.edits, edit{span{start, end}, span{len(f.out), len(f.out) + len(with)}})
	f.out = append(f.out, with...)
	f.copied = end
}

// endStep makes the step's output the text. Most steps change nothing, and so copy nothing.
func (f *field) endStep() {
	if f.edits != nil {
		*f = field{text: string(append(f.out, f.text[f.copied:]...)), steps: append(f.steps, f.edits)}
	}
}

// replaceMatches is a whole step. With gets the match, followed by its groups.
func (f *field) replaceMatches(pattern *regexp.Regexp, with func(groups []string) string) {
	for _, at := range pattern.FindAllStringSubmatchIndex(f.text, -1) {
		groups := make([]string, len(at)/2)
		for i := range groups {
			if at[2*i] >= 0 {
				groups[i] = f.text[at[2*i]:at[2*i+1]]
			}
		}
		f.replace(at[0], at[1], with(groups))
	}
	f.endStep()
}

// origin returns the bytes of the field as written that became some bytes of the cleaned text. It takes the whole of
// anything that was replaced, so "not" leads back to "didn't".
func (f *field) origin(s span) span {
	for _, edits := range slices.Backward(f.steps) {
		s = span{byteOrigin(edits, s.start).start, byteOrigin(edits, s.end-1).end}
	}
	return s
}

// byteOrigin returns the bytes of a step's input that became one byte of its output.
func byteOrigin(edits []edit, at int) span {
	before := sort.Search(len(edits), func(i int) bool { return edits[i].out.start > at })
	if before > 0 {
		e := edits[before-1]
		if at < e.out.end {
			return e.in
		}
		at += e.in.end - e.out.end
	}
	return span{at, at + 1}
}

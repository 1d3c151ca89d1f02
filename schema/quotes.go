package schema

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// maxClassBytes limits a class whose format lists none.
const maxClassBytes = 40

// A quote is some of a review's words, with a class. Aspects and complaints both have this shape.
type quote struct {
	words, class string
	offset       int32
}

// A quoteFormat has the Avro names and the limits of one list of quotes.
type quoteFormat struct {
	list, words, class string
	classes            []string // nil allows any short name
	maxCount, maxBytes int
}

// quotes is a list in the form in which an event carries it.
type quotes struct {
	count int
	avro  string // the items
}

func newQuotes[T any](list []T, asQuote func(T) quote) quotes {
	b := make([]byte, 0, 256)
	for _, item := range list {
		q := asQuote(item)
		b = appendInt(appendString(appendString(b, q.words), q.class), q.offset)
	}
	return quotes{len(list), string(b)}
}

func (l quotes) each(yield func(quote) bool) {
	in := reader{rest: l.avro}
	for in.rest != "" {
		if !yield(quote{words: in.bytes(in.long()), class: in.bytes(in.long()), offset: in.int()}) {
			return
		}
	}
}

// validate takes the length of the review's TitleAndText.
func (l quotes) validate(f *quoteFormat, reviewBytes int) error {
	if l.count > f.maxCount {
		return fmt.Errorf("it has %d %s, over the limit of %d", l.count, f.list, f.maxCount)
	}
	for q := range l.each {
		switch {
		case !isText(q.words, f.maxBytes):
			return fmt.Errorf("%s: a %s is not 1 to %d bytes of UTF-8", f.list, f.words, f.maxBytes)
		case f.classes != nil && !slices.Contains(f.classes, q.class):
			return fmt.Errorf("%s: the %s %.40q is none of %s", f.list, f.class, q.class, strings.Join(f.classes, ", "))
		case !isText(q.class, maxClassBytes):
			return fmt.Errorf("%s: a %s is not 1 to %d bytes of UTF-8", f.list, f.class, maxClassBytes)
		case q.offset < 0 || int(q.offset)+len(q.words) > reviewBytes:
			return fmt.Errorf("%s: the offset %d is outside the title and the text", f.list, q.offset)
		}
	}
	return nil
}

func isText(s string, maxBytes int) bool { return s != "" && len(s) <= maxBytes && utf8.ValidString(s) }

// appendTo writes an Avro array: one block of items, unless there are none, and then an empty block.
func (l quotes) appendTo(b []byte) []byte {
	if l.count > 0 {
		b = append(appendInt(b, int32(l.count)), l.avro...)
	}
	return appendInt(b, 0)
}

// read leaves an array of several blocks to goavro.
func (l *quotes) read(in *reader, f *quoteFormat) {
	*l = quotes{}
	count := in.long()
	if count == 0 || !in.require(count > 0 && count <= int64(f.maxCount)) {
		return
	}
	items := in.rest
	for range count {
		in.bytes(in.long())
		in.bytes(in.long())
		in.int()
	}
	*l = quotes{int(count), items[:len(items)-len(in.rest)]}
	in.require(in.long() == 0)
}

func (l *quotes) take(from *fields, f *quoteFormat) {
	*l = newQuotes(get[[]any](from, f.list), func(item any) quote {
		values, _ := item.(map[string]any)
		inner := fields{values: values}
		q := quote{inner.text(f.words), inner.text(f.class), get[int32](&inner, "offset")}
		if inner.err != nil {
			from.err = fmt.Errorf("%s: %w", f.list, inner.err)
		}
		return q
	})
}

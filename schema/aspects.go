package schema

import (
	"encoding/binary"
	"fmt"
	"iter"
	"unicode/utf8"
)

const (
	// MaxAspects limits the aspects of one review.
	MaxAspects = 100
	// MaxTermBytes limits an aspect's term.
	MaxTermBytes = 200
)

// An Aspect is one thing that a review speaks of, and what the review thinks of it.
type Aspect struct {
	// Term is the thing's name as the review wrote it.
	Term string
	// Label is Negative, Neutral or Positive.
	Label string
	// Offset is how many bytes come before the term. In an event, it counts in the review's TitleAndText.
	Offset int32
}

// TitleAndText returns the two with a line break between them, even if one is empty.
func (r *Review) TitleAndText() string { return r.Title + "\n" + r.Text }

// Aspects is a list that cannot change. The zero value is empty. Unlike a slice, it lets the structs that hold it
// be compared with ==.
type Aspects struct {
	count int
	avro  string // the items, as an event carries them
}

// NewAspects returns a list of the aspects, in their order.
func NewAspects(list ...Aspect) Aspects {
	b := make([]byte, 0, 256)
	for _, a := range list {
		b = appendInt(appendString(appendString(b, a.Term), a.Label), a.Offset)
	}
	return Aspects{len(list), string(b)}
}

// Len returns the number of aspects.
func (a Aspects) Len() int { return a.count }

// All yields the aspects in order.
func (a Aspects) All() iter.Seq[Aspect] {
	return func(yield func(Aspect) bool) {
		rest := a.avro
		number := func() int {
			n, size := binary.Varint([]byte(rest[:min(len(rest), binary.MaxVarintLen32)]))
			rest = rest[size:]
			return int(n)
		}
		text := func() (s string) {
			n := number()
			s, rest = rest[:n], rest[n:]
			return s
		}
		for rest != "" {
			if !yield(Aspect{Term: text(), Label: text(), Offset: int32(number())}) {
				return
			}
		}
	}
}

// validate takes the length of the review's TitleAndText.
func (a Aspects) validate(reviewBytes int) error {
	if a.count > MaxAspects {
		return fmt.Errorf("it has %d aspects, over the limit of %d", a.count, MaxAspects)
	}
	for aspect := range a.All() {
		switch {
		case aspect.Term == "" || len(aspect.Term) > MaxTermBytes || !utf8.ValidString(aspect.Term):
			return fmt.Errorf("an aspect's term is not 1 to %d bytes of UTF-8", MaxTermBytes)
		case !validLabel(aspect.Label):
			return fmt.Errorf("an aspect's label %.40q is not negative, neutral or positive", aspect.Label)
		case aspect.Offset < 0 || int(aspect.Offset)+len(aspect.Term) > reviewBytes:
			return fmt.Errorf("an aspect's offset %d is outside the title and the text", aspect.Offset)
		}
	}
	return nil
}

// appendTo writes an Avro array: one block of items, unless there are none, and then an empty block.
func (a Aspects) appendTo(b []byte) []byte {
	if a.count > 0 {
		b = append(appendInt(b, int32(a.count)), a.avro...)
	}
	return appendInt(b, 0)
}

// read leaves an array of several blocks to goavro.
func (a *Aspects) read(in *reader) {
	var list []Aspect
	if count := in.long(); count != 0 && in.require(count > 0 && count <= MaxAspects) {
		list = make([]Aspect, count)
		for i := range list {
			list[i] = Aspect{Term: in.text(), Label: in.text(), Offset: in.int()}
		}
		in.require(in.long() == 0)
	}
	*a = NewAspects(list...)
}

func (a *Aspects) take(f *fields) {
	var list []Aspect
	for _, item := range get[[]any](f, "aspects") {
		values, _ := item.(map[string]any)
		inner := fields{values: values}
		list = append(list, Aspect{inner.text("term"), inner.text("label"), get[int32](&inner, "offset")})
		if inner.err != nil {
			f.err = fmt.Errorf("aspects: %w", inner.err)
		}
	}
	*a = NewAspects(list...)
}

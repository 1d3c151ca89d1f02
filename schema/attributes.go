package schema

import (
	"fmt"
	"iter"
	"maps"
	"slices"
	"unicode/utf8"
)

// The limits on a review's attributes.
const (
	MaxAttributes          = 16
	MaxAttributeNameBytes  = 64
	MaxAttributeValueBytes = 256
)

// Attributes are the shop's own columns, by name. Unlike a map they can be compared with ==, and so can a Review.
// The zero value has none.
type Attributes struct {
	count int
	avro  string // the entries, in order of name
}

// NewAttributes copies the values.
func NewAttributes(values map[string]string) Attributes {
	var b []byte
	for _, name := range slices.Sorted(maps.Keys(values)) {
		b = appendString(appendString(b, name), values[name])
	}
	return Attributes{len(values), string(b)}
}

// Len is how many there are.
func (a Attributes) Len() int { return a.count }

// All yields each name and its value, in order of name.
func (a Attributes) All() iter.Seq2[string, string] {
	return func(yield func(name, value string) bool) {
		in := reader{rest: a.avro}
		for in.rest != "" {
			if !yield(in.bytes(in.long()), in.bytes(in.long())) {
				return
			}
		}
	}
}

func (a Attributes) validate() error {
	if a.count > MaxAttributes {
		return fmt.Errorf("it has %d attributes, over the limit of %d", a.count, MaxAttributes)
	}
	for name, value := range a.All() {
		switch {
		case !isText(name, MaxAttributeNameBytes):
			return fmt.Errorf("an attribute's name is not 1 to %d bytes of UTF-8", MaxAttributeNameBytes)
		case len(value) > MaxAttributeValueBytes:
			return fmt.Errorf("attribute %q takes %d bytes, over the limit of %d", name, len(value), MaxAttributeValueBytes)
		case !utf8.ValidString(value):
			return fmt.Errorf("attribute %q is not valid UTF-8", name)
		}
	}
	return nil
}

// appendTo writes an Avro map: one block of entries, unless there are none, and then an empty block.
func (a Attributes) appendTo(b []byte) []byte {
	if a.count > 0 {
		b = append(appendInt(b, int32(a.count)), a.avro...)
	}
	return appendInt(b, 0)
}

// read leaves a map of several blocks, or one that is not in order of name, to goavro.
func (a *Attributes) read(in *reader) {
	*a = Attributes{}
	count := in.long()
	if count == 0 || !in.require(count > 0 && count <= MaxAttributes) {
		return
	}
	entries, previous := in.rest, ""
	for range count {
		name := in.text()
		in.text()
		in.require(name > previous)
		previous = name
	}
	*a = Attributes{int(count), entries[:len(entries)-len(in.rest)]}
	in.require(in.long() == 0)
}

// take reads the field directly, as lookup would take a map with one entry for a union.
func (a *Attributes) take(from *fields) {
	entries, _ := from.values["attributes"].(map[string]any)
	if inner, isUnion := entries["map"].(map[string]any); isUnion {
		entries = inner
	}
	inner := fields{values: entries}
	values := map[string]string{}
	for name := range entries {
		values[name] = inner.text(name)
	}
	if inner.err != nil {
		from.err = fmt.Errorf("attributes: %w", inner.err)
	}
	*a = NewAttributes(values)
}

// Package avrolayout says whether Avro data is safe to decode.
//
// A null takes no bytes, and a record may use another twice. So a few bytes can stand for billions of values, which
// goavro would build one by one. A Layout walks the bytes first, builds nothing, and stops at a limit.
package avrolayout

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
)

const (
	// MaxDigits bounds a decimal's precision and scale, as decoding one raises ten to that power.
	MaxDigits = 1000
	// ValueBytes is what each value counts for, beside its text: about what a decoder allocates for it.
	ValueBytes = 64

	maxDepth       = 64
	maxSchemaBytes = 4 << 20
)

// ErrTooLarge says that a record is over the limit given to Check.
var ErrTooLarge = errors.New("the record is too large")

var errDamaged = errors.New("it is cut short or damaged")

// A Layout is the shape of one schema's binary encoding.
type Layout struct {
	kind  string    // a type's name in the specification, or "union"; "" while a record is being defined
	parts []*Layout // a record's fields, a union's branches, or the one type of an array's or a map's items
	size  int64     // of a fixed
	names int64     // the bytes of the field names or the longest symbol, which each decoded value repeats
	depth int
}

// Parse refuses a schema that is recursive or too deep, or has too long a decimal. It leaves other faults to goavro.
func Parse(schema string) (*Layout, error) {
	if len(schema) > maxSchemaBytes {
		return nil, fmt.Errorf("its schema is over the limit of %d MiB", maxSchemaBytes>>20)
	}
	var tree any
	if err := json.Unmarshal([]byte(schema), &tree); err != nil {
		tree = schema // a primitive's bare name
	}
	return namedTypes{}.parse(tree, "")
}

// namedTypes holds the records, enums and fixeds that have been defined, by full name.
type namedTypes map[string]*Layout

func (named namedTypes) parse(tree any, namespace string) (*Layout, error) {
	switch tree := tree.(type) {
	case string:
		return named.find(tree, namespace)
	case []any:
		return named.compose(new(Layout), "union", tree, namespace)
	case map[string]any:
		return named.define(tree, namespace)
	}
	return nil, errors.New("its schema is not Avro")
}

func (named namedTypes) find(name, namespace string) (*Layout, error) {
	primitive, _, _ := strings.Cut(name, ".") // goavro also takes long.timestamp-millis and the like
	for _, key := range []string{name, namespace + "." + name} {
		if l := named[key]; l != nil && l.kind == "" {
			return nil, errors.New("its schema is recursive, so a record could nest without end")
		} else if l != nil {
			return l, nil
		}
	}
	switch primitive {
	case "null", "boolean", "int", "long", "float", "double", "bytes", "string":
		return &Layout{kind: primitive}, nil
	}
	return nil, fmt.Errorf("its schema has the unknown type %.40q", name)
}

func (named namedTypes) define(object map[string]any, namespace string) (*Layout, error) {
	precision, _ := object["precision"].(float64)
	scale, _ := object["scale"].(float64)
	if object["logicalType"] == "decimal" && max(precision, scale) > MaxDigits {
		return nil, fmt.Errorf("its schema has a decimal over the limit of %d digits", MaxDigits)
	}
	l := new(Layout)
	switch kind, _ := object["type"].(string); kind {
	case "array":
		return named.compose(l, kind, []any{object["items"]}, namespace)
	case "map":
		return named.compose(l, kind, []any{object["values"]}, namespace)
	case "record":
		fields, _ := object["fields"].([]any)
		for _, field := range fields {
			description, _ := field.(map[string]any)
			name, _ := description["name"].(string)
			l.names += int64(len(name))
		}
		return named.compose(l, kind, fields, named.add(l, object, namespace))
	case "enum", "fixed":
		size, _ := object["size"].(float64)
		symbols, _ := object["symbols"].([]any)
		for _, symbol := range symbols {
			text, _ := symbol.(string)
			l.names = max(l.names, int64(len(text)))
		}
		l.kind, l.size = kind, int64(size)
		named.add(l, object, namespace)
		return l, nil
	}
	return named.parse(object["type"], namespace)
}

// add registers a named type, and returns the namespace of the types within it.
func (named namedTypes) add(l *Layout, object map[string]any, namespace string) string {
	name, _ := object["name"].(string)
	if own, _ := object["namespace"].(string); own != "" {
		namespace = own
	}
	if dot := strings.LastIndexByte(name, '.'); dot >= 0 {
		namespace, name = name[:dot], name[dot+1:]
	}
	named[strings.TrimPrefix(namespace+"."+name, ".")] = l
	return namespace
}

func (named namedTypes) compose(l *Layout, kind string, parts []any, namespace string) (*Layout, error) {
	for _, tree := range parts {
		part, err := named.parse(tree, namespace)
		if err != nil {
			return nil, err
		}
		l.parts = append(l.parts, part)
		l.depth = max(l.depth, part.depth+1)
	}
	if l.depth > maxDepth {
		return nil, fmt.Errorf("its schema is nested over the limit of %d levels", maxDepth)
	}
	l.kind = kind
	return l, nil
}

// Check walks the record that data starts with. It returns ErrTooLarge if that would take over limit bytes
// once decoded.
func (l *Layout) Check(data []byte, limit int64) error {
	w := walker{rest: data, left: limit}
	w.value(l)
	return w.err
}

// A walker passes over values. After an error it moves no further.
type walker struct {
	rest []byte
	left int64 // of the limit
	err  error
}

func (w *walker) value(l *Layout) {
	w.spend(ValueBytes + l.names)
	if w.err != nil {
		return
	}
	switch l.kind {
	case "boolean":
		w.skip(1)
	case "float":
		w.skip(4)
	case "double":
		w.skip(8)
	case "int", "long", "enum":
		w.long()
	case "fixed":
		w.skip(l.size)
	case "bytes", "string":
		w.skip(w.long())
	case "record":
		for _, field := range l.parts {
			w.value(field)
		}
	case "union":
		if branch := w.long(); w.require(branch >= 0 && branch < int64(len(l.parts))) {
			w.value(l.parts[branch])
		}
	case "array", "map":
		w.items(l)
	}
}

// items passes over blocks, each of which starts with its count. A negative count is followed by a size in bytes.
func (w *walker) items(l *Layout) {
	for count := w.long(); count != 0 && w.err == nil; count = w.long() {
		if count < 0 {
			count = -count
			w.long()
		}
		for ; count > 0 && w.err == nil; count-- {
			if l.kind == "map" {
				w.skip(w.long())
			}
			w.value(l.parts[0])
		}
	}
}

func (w *walker) long() int64 {
	n, size := binary.Varint(w.rest)
	if w.require(size > 0) {
		w.rest = w.rest[size:]
	}
	return n
}

func (w *walker) skip(bytes int64) {
	if w.require(bytes >= 0 && bytes <= int64(len(w.rest))) {
		w.rest = w.rest[bytes:]
		w.spend(bytes)
	}
}

func (w *walker) spend(bytes int64) {
	w.left -= bytes
	if w.left < 0 && w.err == nil {
		w.err = ErrTooLarge
	}
}

func (w *walker) require(ok bool) bool {
	if !ok && w.err == nil {
		w.err = errDamaged
	}
	return w.err == nil
}

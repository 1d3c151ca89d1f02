package avrolayout

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/linkedin/goavro/v2"
	"pgregory.net/rapid"
)

// Two types have the short name Part, and only their namespaces tell them apart.
const everyType = `{"type": "record", "name": "Row", "namespace": "a", "fields": [
	{"name": "kind", "type": {"type": "enum", "name": "Part", "symbols": ["X", "Y"]}},
	{"name": "inner", "type": {"type": "record", "name": "b.Row", "fields": [
		{"name": "code", "type": {"type": "fixed", "name": "Part", "size": 3}},
		{"name": "again", "type": "Part"}]}},
	{"name": "again", "type": "Part"},
	{"name": "at", "type": {"type": "long", "logicalType": "timestamp-millis"}},
	{"name": "lists", "type": {"type": "map", "values": {"type": "array", "items": ["null", "string", "double"]}}},
	{"name": "flag", "type": "boolean"},
	{"name": "stars", "type": "float"}]}`

func TestARecordEndsWhereGoavroEndsIt(t *testing.T) {
	codec, _ := goavro.NewCodec(everyType)
	layout, err := Parse(everyType)
	if err != nil {
		t.Fatal(err)
	}
	item := rapid.OneOf(rapid.Just[any](nil), rapid.Just(goavro.Union("double", 1.5)),
		rapid.Map(rapid.String(), func(s string) any { return goavro.Union("string", s) }))
	rapid.Check(t, func(t *rapid.T) {
		data, err := codec.BinaryFromNative(nil, map[string]any{
			"kind": "Y", "again": "X", "inner": map[string]any{"code": []byte("abc"), "again": []byte("def")},
			"at": rapid.Int64().Draw(t, "at"), "flag": true, "stars": 4.5,
			"lists": rapid.MapOf(rapid.String(), rapid.SliceOf(item).AsAny()).Draw(t, "lists"),
		})
		if err != nil {
			t.Fatal(err)
		}
		if err := layout.Check(data, 1<<30); err != nil {
			t.Errorf("the whole record: %v", err)
		}
		if err := layout.Check(data[:len(data)-1], 1<<30); !errors.Is(err, errDamaged) {
			t.Errorf("a byte less: %v", err)
		}
	})
}

func TestRecordsThatExpand(t *testing.T) {
	tooLarge := func(schema, data string) {
		t.Helper()
		layout, err := Parse(schema)
		if err == nil {
			err = layout.Check([]byte(data), 1<<20)
		}
		if !errors.Is(err, ErrTooLarge) {
			t.Errorf("%.80s: %v", schema, err)
		}
	}
	tooLarge(`{"type": "array", "items": "null"}`, strings.Repeat("\x80\x40", 100)+"\x00") // blocks of 4,096
	doubling := `{"type": "record", "name": "T0", "fields": []}`
	for i := 1; i < 60; i++ {
		doubling = fmt.Sprintf(`{"type": "record", "name": "T%d", "fields": [{"name": "a", "type": %s}, {"name": "b", "type": "T%d"}]}`, i, doubling, i-1)
	}
	tooLarge(doubling, "")
}

func TestRefusedSchemas(t *testing.T) {
	refuses := func(schema, why string) {
		t.Helper()
		if _, err := Parse(schema); err == nil || !strings.Contains(err.Error(), why) {
			t.Errorf("%.80s: got %v, want %q", schema, err, why)
		}
	}
	refuses(`{"type": "record", "name": "n.R", "fields": [{"name": "next", "type": ["null", "R"]}]}`, "recursive")
	refuses(`{"type": "fixed", "name": "D", "size": 8, "logicalType": "decimal", "precision": 1001}`, "1000 digits")
	refuses(strings.Repeat(`{"type": "array", "items": `, 65)+`"int"`+strings.Repeat("}", 65), "64 levels")
}

package kafka

import (
	"encoding/hex"
	"fmt"
	"strings"
	"testing"

	"github.com/linkedin/goavro/v2"
)

func TestInliningReferencedTypes(t *testing.T) {
	const (
		tier = `{"type": "enum", "name": "Tier", "namespace": "shop", "symbols": ["FREE", "GOLD"]}`
		meta = `{"type": "record", "name": "Meta", "namespace": "shop", "fields": [{"name": "tier", "type": "Tier"},
			{"name": "key", "type": {"type": "fixed", "name": "Key", "size": 1}}]}`
		bare = `{"type": "record", "name": "Bare", "fields": [{"name": "n", "type": "long", "default": 9007199254740993}]}`
	)
	decodes := func(fields, data, want string, referenced ...string) string {
		t.Helper()
		text, err := inlineTypes(`{"type": "record", "name": "app.Event", "fields": [`+fields+`]}`, referenced)
		if err != nil {
			t.Fatal(err)
		}
		codec, err := goavro.NewCodec(text)
		if err != nil {
			t.Fatalf("%v in %s", err, text)
		}
		binary, _ := hex.DecodeString(data)
		value, rest, err := codec.NativeFromBinary(binary)
		if got := fmt.Sprint(value); err != nil || len(rest) > 0 || got != want {
			t.Errorf("%s decodes to %s, with %d bytes left (%v); want %s", text, got, len(rest), err, want)
		}
		return text
	}
	decodes(`{"name": "a", "type": "shop.Meta"}`, "0207", "map[a:map[key:[7] tier:GOLD]]", meta, tier)
	decodes(`{"name": "a", "type": "shop.Meta"}`, "0207", "map[a:map[key:[7] tier:GOLD]]", tier, meta)
	decodes(`{"name": "a", "type": "shop.Tier"}, {"name": "b", "type": ["null", "shop.Tier"]}`, "000202", "map[a:FREE b:map[shop.Tier:GOLD]]", tier)
	decodes(`{"name": "a", "type": "shop.Key"}, {"name": "b", "type": "shop.Meta"}`, "010002", "map[a:[1] b:map[key:[2] tier:FREE]]", meta, tier)
	decodes(`{"name": "a", "type": {"type": "array", "items": "shop.Tier"}}`, "020200", "map[a:[GOLD]]", tier)
	text := decodes(`{"name": "a", "type": "Bare"}, {"name": "b", "type": "Bare"}`, "0204", "map[a:map[n:1] b:map[n:2]]", bare)
	if !strings.Contains(text, "9007199254740993") {
		t.Errorf("the default has changed in %s", text)
	}
	if _, err := inlineTypes(`"shop.Tier"`, []string{"syntax = proto3"}); err == nil {
		t.Error("a reference that is not Avro was accepted")
	}
}

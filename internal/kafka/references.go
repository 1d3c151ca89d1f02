package kafka

import (
	"encoding/json"
	"fmt"
	"maps"
	"strings"
)

// inlineTypes writes the named types of the referenced Avro schemas into a schema, each where it is first used.
// goavro takes one schema at a time, and Avro allows one definition of a name, before any other use of it.
func inlineTypes(text string, referenced []string) (string, error) {
	in := inliner{known: map[string]map[string]any{}}
	var whole any
	for _, part := range append(referenced, text) {
		var tree any
		decoder := json.NewDecoder(strings.NewReader(part))
		decoder.UseNumber() // a default of 64 bits would not survive a float
		if err := decoder.Decode(&tree); err != nil {
			return "", fmt.Errorf("it, or a schema that it refers to, is not Avro: %w", err)
		}
		in.defined = map[string]bool{}
		whole = in.expand(tree, "") // of a referenced schema, only what this adds to known is kept
	}
	inlined, err := json.Marshal(whole)
	return string(inlined), err
}

// An inliner walks Avro schemas in the order that a parser reads them.
type inliner struct {
	known   map[string]map[string]any // every definition met in any schema, by full name
	defined map[string]bool           // the names that the schema being walked has defined so far
}

// expand returns a copy of a type, in which each known name is defined at its first use and only there.
func (in inliner) expand(avroType any, namespace string) any {
	switch t := avroType.(type) {
	case string:
		for _, name := range []string{fullName(t, namespace), t} {
			if definition, ok := in.known[name]; ok {
				return in.expand(definition, "")
			}
		}
	case []any:
		union := make([]any, len(t))
		for i, member := range t {
			union[i] = in.expand(member, namespace)
		}
		return union
	case map[string]any:
		return in.expandObject(maps.Clone(t), namespace)
	}
	return avroType
}

func (in inliner) expandObject(t map[string]any, namespace string) any {
	name, isNamed := t["name"].(string)
	if isNamed && (t["type"] == "record" || t["type"] == "enum" || t["type"] == "fixed") {
		if own, ok := t["namespace"].(string); ok {
			namespace = own
		}
		name = fullName(name, namespace)
		if in.defined[name] {
			return name
		}
		namespace = name[:max(strings.LastIndex(name, "."), 0)]
		t["name"] = name
		delete(t, "namespace")
		in.defined[name] = true
		in.known[name] = maps.Clone(t)
	}
	// The fields of a record pass for a union here: both are lists, and a field keeps its type under "type".
	for _, key := range []string{"type", "fields", "items", "values"} {
		if inner, ok := t[key]; ok {
			t[key] = in.expand(inner, namespace)
		}
	}
	return t
}

func fullName(name, namespace string) string {
	if namespace == "" || strings.Contains(name, ".") {
		return name
	}
	return namespace + "." + name
}

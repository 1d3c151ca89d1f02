package formats

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/tidwall/gjson"
)

// jsonLines reads one object a line. A broken line costs only itself.
type jsonLines struct{ lines }

func (j *jsonLines) Next(r *Record) error {
	if _, err := j.nextFilled(r); err != nil {
		return err
	}
	if r.Err == nil {
		r.Err = r.ParseJSON(strings.TrimSuffix(r.Raw, ",")) // as in lines cut out of an array
	}
	return nil
}

// nonFinite finds, outside strings, the NaN that Python writes for a missing value.
var nonFinite = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|-?\b(?:NaN|Infinity)\b`)

// ParseJSON adds an object's members as fields. Members of nested objects get dotted names.
func (r *Record) ParseJSON(text string) error {
	if isTooDeep(text) {
		return fmt.Errorf("JSON is nested over the limit of %d levels", maxJSONDepth)
	}
	if !gjson.Valid(text) {
		text = nonFinite.ReplaceAllStringFunc(text, func(match string) string {
			if match[0] == '"' {
				return match
			}
			return "null"
		})
		// gjson is the faster; the standard library says what is wrong.
		if err := json.Unmarshal([]byte(text), new(json.RawMessage)); err != nil {
			return fmt.Errorf("not valid JSON: %w", err)
		}
	}
	object := gjson.Parse(text)
	if !object.IsObject() {
		return errors.New("not a JSON object")
	}
	r.addMembers("", object)
	if len(r.Fields) > maxFields {
		return fmt.Errorf("it has over %d fields", maxFields)
	}
	return nil
}

func (r *Record) addMembers(prefix string, object gjson.Result) {
	object.ForEach(func(key, value gjson.Result) bool {
		name := prefix + key.Str
		switch value.Type {
		case gjson.String:
			r.add(name, value.Str)
		case gjson.Null:
			r.add(name, "")
		case gjson.JSON:
			r.Fields = append(r.Fields, Field{Name: name, Value: value.Raw, Compound: true})
			if value.IsObject() && strings.Count(name, ".") < 2 && len(name) < 256 {
				r.addMembers(name+".", value)
			}
		default:
			r.add(name, value.Raw)
		}
		return len(r.Fields) <= maxFields
	})
}

func isTooDeep(text string) bool {
	if strings.Count(text, "[")+strings.Count(text, "{") <= maxJSONDepth {
		return false
	}
	var s nesting
	for i := range len(text) {
		s.step(text[i])
		if s.depth > maxJSONDepth {
			return true
		}
	}
	return false
}

// nesting follows the brackets of JSON, a byte at a time.
type nesting struct {
	depth             int
	inString, escaped bool
}

func (s *nesting) step(c byte) {
	switch {
	case s.escaped:
		s.escaped = false
	case s.inString:
		s.escaped, s.inString = c == '\\', c != '"'
	case c == '"':
		s.inString = true
	case c == '{' || c == '[':
		s.depth++
	case c == '}' || c == ']':
		s.depth--
	}
}

package formats

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"

	"github.com/tidwall/gjson"
)

// A scanner walks the members of one JSON object, or the elements of one array, without copying them. It checks
// the syntax of its own level only. Most of a review is text, which it crosses with strings.IndexByte, where a
// general parser looks at every byte twice: once to validate and once to read.
type scanner struct {
	text   string
	at     int
	closer byte
	count  int  // of the members returned
	valid  bool // the closing bracket has been reached, with nothing but space after it
}

// scan takes text that starts with "{" or "[".
func scan(text string) scanner {
	if text[0] == '{' {
		return scanner{text: text, at: 1, closer: '}'}
	}
	return scanner{text: text, at: 1, closer: ']'}
}

// next returns the next member's key, which is "" in an array, and its value as JSON. It reports false at the
// end, and at a syntax error.
func (s *scanner) next() (key, value string, ok bool) {
	if s.accept(s.closer) {
		s.skipSpace()
		s.valid = s.at == len(s.text)
		return "", "", false
	}
	if s.count > 0 && !s.accept(',') {
		return "", "", false
	}
	if s.closer == '}' {
		quoted := s.value()
		if quoted == "" || quoted[0] != '"' || !s.accept(':') {
			return "", "", false
		}
		if key, ok = unquoteJSON(quoted); !ok {
			return "", "", false
		}
	}
	s.count++
	value = s.value()
	return key, value, value != ""
}

func (s *scanner) skipSpace() {
	for s.at < len(s.text) && s.text[s.at] <= ' ' {
		s.at++
	}
}

// accept moves past c if c comes next.
func (s *scanner) accept(c byte) bool {
	s.skipSpace()
	if s.at == len(s.text) || s.text[s.at] != c {
		return false
	}
	s.at++
	return true
}

// value moves past the next value and returns it, or returns "" if there is none.
func (s *scanner) value() string {
	s.skipSpace()
	rest := s.text[s.at:]
	length := 0
	switch {
	case rest == "":
	case rest[0] == '"':
		length = stringLength(rest)
	case rest[0] == '{' || rest[0] == '[':
		length = containerLength(rest)
	default:
		length = scalarLength(rest)
	}
	s.at += length
	return rest[:length]
}

// stringLength returns the length, with its quotes, of the string that text starts with, or 0 if it never closes.
func stringLength(text string) int {
	for end := 1; ; end++ {
		distance := strings.IndexByte(text[end:], '"')
		if distance < 0 {
			return 0
		}
		end += distance
		backslashes := 0
		for text[end-1-backslashes] == '\\' {
			backslashes++
		}
		if backslashes%2 == 0 {
			return end + 1
		}
	}
}

// containerLength returns the length of the object or array that text starts with, or 0 if it never closes.
func containerLength(text string) int {
	var n nesting
	for i := range len(text) {
		n.step(text[i])
		if n.depth == 0 {
			return i + 1
		}
	}
	return 0
}

// scalarLength returns the length of the number, true, false or null that text starts with, or else 0.
func scalarLength(text string) int {
	length := 0
	isInteger := true
	for ; length < len(text); length++ {
		c := text[length]
		if c == ',' || c == '}' || c == ']' || c <= ' ' {
			break
		}
		isInteger = isInteger && c >= '0' && c <= '9'
	}
	if isInteger && (length == 1 || text[0] != '0') || gjson.Valid(text[:length]) {
		return length
	}
	return 0
}

// unquoteJSON returns the text of a JSON string, and reports false if the string has a bad escape.
func unquoteJSON(quoted string) (string, bool) {
	rest := quoted[1 : len(quoted)-1]
	at := strings.IndexByte(rest, '\\')
	if at < 0 {
		return rest, true
	}
	const escapes, characters = `"\/bfnrt`, "\"\\/\b\f\n\r\t"
	var text strings.Builder
	text.Grow(len(rest))
	for ; at >= 0; at = strings.IndexByte(rest, '\\') {
		escape := strings.IndexByte(escapes, rest[at+1])
		if escape < 0 { // \u, with its surrogate pairs, is left to the library
			return gjson.Parse(quoted).Str, gjson.Valid(quoted)
		}
		text.WriteString(rest[:at])
		text.WriteByte(characters[escape])
		rest = rest[at+2:]
	}
	text.WriteString(rest)
	return text.String(), true
}

// jsonField makes a field of a JSON value, and reports false for a string with a bad escape.
func jsonField(name, value string) (f Field, ok bool) {
	switch value[0] {
	case '"':
		value, ok = unquoteJSON(value)
		return Field{Name: name, Value: value}, ok
	case 'n':
		return Field{Name: name}, true
	}
	return Field{Name: name, Value: value, Compound: value[0] == '{' || value[0] == '['}, true
}

// firstMember returns the first key and value of an object or an array. The value is "" if there is none.
func firstMember(container string) (key, value string) {
	members := scan(container)
	key, value, _ = members.next()
	return key, value
}

// nonFinite matches a string, or the NaN or Infinity that Python writes outside one.
var nonFinite = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|-?\b(?:NaN|Infinity)\b`)

// validJSON checks all of a text's syntax and its depth, and returns the text with null for each NaN.
func validJSON(text string) (string, error) {
	if isTooDeep(text) {
		return "", fmt.Errorf("JSON is nested over the limit of %d levels", maxJSONDepth)
	}
	if gjson.Valid(text) {
		return text, nil
	}
	text = nonFinite.ReplaceAllStringFunc(text, func(match string) string {
		if match[0] == '"' {
			return match
		}
		return "null"
	})
	// gjson is faster, but only the standard library says what is wrong.
	if err := json.Unmarshal([]byte(text), new(json.RawMessage)); err != nil {
		return "", fmt.Errorf("not valid JSON: %w", err)
	}
	return text, nil
}

func isTooDeep(text string) bool {
	if strings.Count(text, "[")+strings.Count(text, "{") <= maxJSONDepth {
		return false
	}
	var n nesting
	for i := range len(text) {
		n.step(text[i])
		if n.depth > maxJSONDepth {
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

func (n *nesting) step(c byte) {
	switch {
	case n.escaped:
		n.escaped = false
	case n.inString:
		n.escaped = c == '\\'
		n.inString = c != '"'
	case c == '"':
		n.inString = true
	case c == '{' || c == '[':
		n.depth++
	case c == '}' || c == ']':
		n.depth--
	}
}

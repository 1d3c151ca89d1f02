package erasure

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"html"
	"regexp"
	"strings"

	"sentistream/schema"
)

// A number under this many digits may as well be a rating or a count of votes.
const distinctDigits = 4

var (
	userKey   = regexp.MustCompile(`(?i)user|reviewer|author|customer`)
	reviewKey = regexp.MustCompile(`(?i)^(?:review.?)?id$`)
	// jsonEscapes matches a whole run of escapes, since one character may take two.
	jsonEscapes = regexp.MustCompile(`(?:\\u[0-9a-fA-F]{4}|\\.)+`)
)

// Mentions reports whether a row or a message has an erased id as one of its fields. It serves input that may be
// broken, and whose columns are not known, so it looks at every field.
func (s Set) Mentions(payload []byte) bool {
	isAvro := bytes.HasPrefix(payload, []byte{0xC3, 0x01}) || bytes.HasPrefix(payload, []byte{0})
	if isAvro {
		return s.mentionedInAvro(payload)
	}
	text := string(payload)
	if s.mentionedInFields(text) {
		return true
	}
	unescaped := html.UnescapeString(jsonEscapes.ReplaceAllStringFunc(text, unescapeJSON))
	return unescaped != text && s.mentionedInFields(unescaped)
}

func unescapeJSON(escapes string) string {
	var text string
	if json.Unmarshal([]byte(`"`+escapes+`"`), &text) != nil {
		return escapes
	}
	return text
}

func (s Set) mentionedInFields(text string) bool {
	// The first cut serves CSV, where an id may hold a colon. The second serves JSON and XML.
	return s.mentionedInText(text, "\",;|\t\r\n") || s.mentionedInText(text, "\"',;|\t\r\n:{}[]<>\\")
}

func (s Set) mentionedInText(text, separators string) bool {
	previous := ""
	for field := range strings.FieldsFuncSeq(text, func(c rune) bool { return strings.ContainsRune(separators, c) }) {
		if field = strings.TrimSpace(field); field == "" {
			continue
		}
		distinct := len(field) >= distinctDigits || strings.Trim(field, "0123456789") != ""
		if s.has(User, field) && (distinct || userKey.MatchString(previous)) {
			return true
		}
		if s.has(Review, field) && (distinct || reviewKey.MatchString(previous)) {
			return true
		}
		previous = field
	}
	return false
}

// mentionedInAvro needs no schema: Avro writes each string after its length, so it tries each byte as a length.
// It passes over the product, if the record starts as a review of ours does.
func (s Set) mentionedInAvro(payload []byte) bool {
	product := productOffset(payload)
	for start := range payload {
		field, _, ok := cutString(payload[start:], schema.MaxFieldBytes)
		if ok && start != product && (s.has(User, field) || s.has(Review, field)) {
			return true
		}
	}
	return false
}

// productOffset returns where product_id lies, or -1. Every version of our reviews starts with six strings, of which it
// is the second.
func productOffset(payload []byte) int {
	const singleObjectHeader, confluentHeader, leadingStrings = 10, 5, 6
	header := singleObjectHeader
	if payload[0] == 0 {
		header = confluentHeader
	}
	rest, offset := payload[min(header, len(payload)):], -1
	for i := range leadingStrings {
		if i == 1 {
			offset = len(payload) - len(rest)
		}
		var ok bool
		if _, rest, ok = cutString(rest, len(rest)); !ok {
			return -1
		}
	}
	return offset
}

func cutString(b []byte, longest int) (s string, rest []byte, ok bool) {
	length, size := binary.Varint(b)
	if size <= 0 || length < 0 || length > int64(min(len(b)-size, longest)) {
		return "", nil, false
	}
	return string(b[size:][:length]), b[size:][length:], true
}

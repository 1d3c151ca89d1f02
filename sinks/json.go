package sinks

import (
	"encoding/json"
	"strconv"

	"sentistream/internal/aspects"
	"sentistream/internal/problems"
	"sentistream/schema"
)

// The lists in a review's row are written field by field, as encoding/json would take most of the sink's own time.

// itemBytes is enough for most items of a list.
const itemBytes = 96

// aspectsJSON writes a list of aspects.Mention. It adds each term's spelling, by which the tables count it.
func aspectsJSON(list schema.Aspects) string {
	b := make([]byte, 0, itemBytes*list.Len())
	for a := range list.All() {
		b = appendJSONString(append(b, `,{"term":`...), a.Term)
		b = appendJSONString(append(b, `,"label":`...), a.Label)
		b = strconv.AppendInt(append(b, `,"offset":`...), int64(a.Offset), 10)
		b = appendJSONString(append(b, `,"spelling":`...), aspects.Spell(a.Term))
		b = append(b, '}')
	}
	return jsonList(b)
}

// complaintsJSON writes a list of problems.Complaint.
func complaintsJSON(list schema.Complaints) string {
	b := make([]byte, 0, itemBytes*list.Len())
	for c := range list.All() {
		b = appendJSONString(append(b, `,{"kind":`...), c.Kind)
		b = appendJSONString(append(b, `,"phrase":`...), c.Phrase)
		b = strconv.AppendInt(append(b, `,"offset":`...), int64(c.Offset), 10)
		b = appendJSONString(append(b, `,"spelling":`...), problems.Spell(c.Phrase))
		b = append(b, '}')
	}
	return jsonList(b)
}

// jsonList puts brackets around items that each start with a comma.
func jsonList(items []byte) string {
	if len(items) == 0 {
		return "[]"
	}
	items[0] = '['
	return string(append(items, ']'))
}

// appendJSONString leaves a string that needs escapes to encoding/json.
func appendJSONString(b []byte, s string) []byte {
	for _, c := range []byte(s) {
		if c < ' ' || c == '"' || c == '\\' {
			quoted, _ := json.Marshal(s) // a string cannot fail
			return append(b, quoted...)
		}
	}
	return append(append(append(b, '"'), s...), '"')
}

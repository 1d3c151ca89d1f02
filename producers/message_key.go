package producers

import (
	"errors"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"sentistream/producers/internal/columns"
	"sentistream/schema"
)

// rememberedDeletes bounds the keys whose tombstones are waited for.
const rememberedDeletes = 10_000

var (
	errNamesNoReview = errors.New(
		"it deletes a review, but does not say which; give the review's id in the message's value, or as its key")
	errTombstone = errors.New("the message has no value (a tombstone); add --update to have it remove the stored review")

	// connectStruct is how Kafka Connect's StringConverter writes a key of one column.
	connectStruct = regexp.MustCompile(`^Struct\{\w+=([^,]*)\}$`)
)

// readKey returns the review's id in a message's key, or "", and its product if the key has that too.
func (m *MessageReader) readKey(key []byte) (id, product string) {
	text := strings.TrimSpace(string(key))
	switch {
	case strings.HasPrefix(text, "{"):
		if records := m.split(key); records[0].Err == nil {
			return m.columns.KeyOf(&records[0])
		}
		return "", ""
	case !utf8.ValidString(text) || strings.ContainsFunc(string(key), unicode.IsControl): // Avro, or a binary number
		return "", ""
	case strings.HasPrefix(text, `"`) && gjson.Valid(text):
		return gjson.Parse(text).Str, ""
	}
	return connectStruct.ReplaceAllString(text, "$1"), ""
}

// noteDelete remembers whether a key's last message was a delete.
func (m *MessageReader) noteDelete(key string, events []schema.Event) {
	if !m.columns.Update || key == "" {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if len(m.justDeleted) == rememberedDeletes {
		clear(m.justDeleted)
	}
	delete(m.justDeleted, key)
	if r, ok := events[0].(*schema.Review); ok && r.Version.Deleted {
		m.justDeleted[key] = true
	}
}

// readTombstone passes over the tombstone that Debezium sends after each delete. A tombstone has only the time at
// which it was published, and so would outrank a new version that the database had made before then.
func (m *MessageReader) readTombstone(key string, from message) []schema.Event {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.justDeleted[key] {
		return nil
	}
	r := &schema.Review{ID: from.key, SourceKey: from.key, ProductID: from.product, Version: schema.Version{Deleted: true}}
	completeVersion(&columns.Row{Review: r}, true, from.arrivalOf(0))
	err := r.Validate()
	switch {
	case !m.columns.Update:
		err = errTombstone
	case from.key == "":
		err = errNamesNoReview
	}
	if err != nil {
		return []schema.Event{&schema.Reject{ID: from.id, Reason: err.Error()}}
	}
	return []schema.Event{r}
}

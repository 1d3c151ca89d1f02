package producers

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/twmb/franz-go/pkg/kgo"

	"sentistream/internal/metrics"
	"sentistream/producers/internal/columns"
	"sentistream/producers/internal/formats"
	"sentistream/schema"
)

// A stream never ends, so its warnings cannot wait for a summary. Each is logged when it first occurs in a period,
// and only so many different ones are.
const (
	warningPeriod      = time.Minute
	warningsEachPeriod = 10
)

// The limits on one message. Three bytes can be a record, and a scorer holds many messages at once.
const (
	maxMessageBytes   = 16 << 20
	maxMessageRecords = 50_000
	maxMessageRejects = 100
)

var errLargeMessage = fmt.Errorf("the message is over the limit of %d MiB or %d records; send fewer reviews in each",
	maxMessageBytes>>20, maxMessageRecords)

// A MessageReader reads the JSON that other programs publish to the input topic, by the rules for a file's rows.
// It is safe for concurrent use.
type MessageReader struct {
	formats formats.Options
	columns columns.Options

	mu          sync.Mutex
	seen        seenRows
	justDeleted map[string]bool // the keys whose last message was a delete
	periodStart time.Time
	logged      map[string]bool // in this period; nil logs nothing
}

// NewMessageReader uses the options' Columns, DateOrder, RatingScale, TimeZone, Update and Attributes, which must be
// valid.
func NewMessageReader(o ReadOptions) *MessageReader {
	o.Products = false
	return &MessageReader{
		formats: o.forFormats(), columns: o.forColumns(), justDeleted: map[string]bool{}, logged: map[string]bool{},
	}
}

// Read returns a *schema.Review or a *schema.Reject for each record in a message, and at least one event. The id
// identifies the message, and gives anonymous reviews and rejects theirs. A reject has only its ID, Reason and
// Payload. What cannot be read in a review that is kept is logged, at a bounded rate, and counted in a metric.
func (m *MessageReader) Read(payload []byte, id string) []schema.Event {
	return mergeRejects(m.ReadEach(&kgo.Record{Value: payload}, id))
}

// ReadRecord is Read for a Kafka message with its key, timestamp and offset, which Update needs. Call it in each
// partition's order. It returns no event for a tombstone that only repeats the delete before it.
func (m *MessageReader) ReadRecord(r *kgo.Record, id string) []schema.Event {
	return mergeRejects(m.ReadEach(r, id))
}

// ReadEach is ReadRecord with one event for every record, however many are rejects.
func (m *MessageReader) ReadEach(r *kgo.Record, id string) []schema.Event {
	from := message{id: id, time: orNow(r.Timestamp), offset: r.Offset}
	if m.columns.Update && string(r.Key) != id { // a reject that is sent again has its own id as its key
		from.key, from.product = m.readKey(r.Key)
	}
	if len(r.Value) == 0 {
		return m.readTombstone(string(r.Key), from)
	}
	events := m.readRecords(m.split(r.Value), from)
	m.noteDelete(string(r.Key), events)
	return events
}

// A message is what its records may take from a Kafka message.
type message struct {
	id           string
	time         time.Time
	offset       int64
	key, product string // in its key; only with Update
}

func (from message) arrivalOf(record int) arrival {
	return arrival{from.time, from.offset*maxMessageRecords + int64(record)}
}

func (m *MessageReader) readRecords(records []formats.Record, from message) []schema.Event {
	if len(records) > 1 {
		from.key = "" // it cannot be each one's id
	}
	events := make([]schema.Event, len(records))
	m.mu.Lock()
	defer m.mu.Unlock()
	var mapping *columns.Mapping
	var mappingErr error
	readable := slices.DeleteFunc(slices.Clone(records), func(r formats.Record) bool { return r.Err != nil })
	if len(readable) > 0 {
		mapping, mappingErr = columns.DetectMessage(readable, m.columns)
	}
	for i := range records {
		record := &records[i]
		position := positionID(from.id, i, len(records))
		err := record.Err
		if err == nil {
			err = mappingErr
		}
		if err == nil {
			events[i], err = m.review(mapping, record, position, from, i)
		}
		if err != nil {
			m.log("rejected a JSON message; `sentistream rejects list` shows them all", "reason", err.Error())
			events[i] = &schema.Reject{ID: position, Reason: err.Error(), Payload: record.Payload()}
		}
	}
	if mapping != nil && mappingErr == nil {
		m.report(mapping.Notes)
	}
	return events
}

// mergeRejects leaves maxMessageRejects rejects at most. The last then holds the further records too, one a line.
func mergeRejects(events []schema.Event) []schema.Event {
	var last *schema.Reject
	rejects := 0
	events = slices.DeleteFunc(events, func(e schema.Event) bool {
		reject, ok := e.(*schema.Reject)
		if !ok {
			return false
		}
		rejects++
		if rejects <= maxMessageRejects {
			last = reject
			return false
		}
		if len(last.Payload) < schema.MaxPayloadBytes {
			last.Payload = append(append(last.Payload, '\n'), reject.Payload...)
		}
		return true
	})
	if rejects > maxMessageRejects {
		last.Reason += fmt.Sprintf("; %d more records of the message cannot be read either", rejects-maxMessageRejects)
	}
	return events
}

// split returns the records in a message, and at least one.
func (m *MessageReader) split(payload []byte) (records []formats.Record) {
	if len(payload) > maxMessageBytes {
		return []formats.Record{{Raw: string(payload[:schema.MaxPayloadBytes]), Err: errLargeMessage}}
	}
	text := string(payload)
	if !utf8.ValidString(text) {
		return []formats.Record{{Raw: text, Err: errors.New("JSON is not valid UTF-8")}}
	}
	reader := formats.JSONMessage(strings.TrimPrefix(text, "\uFEFF"), m.formats)
	for fields := 0; ; {
		var record formats.Record
		err := reader.Next(&record)
		switch {
		case errors.Is(err, io.EOF) && len(records) > 0:
			return records
		case errors.Is(err, io.EOF):
			return []formats.Record{{Raw: text, Err: errors.New("the message holds no reviews")}}
		case err != nil:
			return []formats.Record{{Raw: text, Err: err}}
		case len(records) == maxMessageRecords || fields > maxSampleFields:
			return []formats.Record{{Raw: text, Err: errLargeMessage}}
		}
		fields += len(record.Fields)
		records = append(records, record)
	}
}

func (m *MessageReader) review(
	mapping *columns.Mapping, record *formats.Record, position string, from message, number int,
) (schema.Event, error) {
	row, err := mapping.Read(record)
	if err != nil {
		return nil, err
	}
	r := row.Review
	// Many producers key their messages by product or by user.
	if r.SourceKey == "" && from.key != "" && from.key != r.ProductID && from.key != r.UserID {
		row.SourceID, r.SourceKey, r.ProductID = from.key, from.key, cmp.Or(r.ProductID, from.product)
	}
	if r.Version.Deleted && r.SourceKey == "" && row.Key.User == "" {
		return nil, errNamesNoReview
	}
	completeVersion(&row, m.columns.Update, from.arrivalOf(number))
	r.ID = messageID(&row, position)
	if err := row.Review.Validate(); err != nil {
		return nil, err
	}
	if separate(&row, &m.seen) {
		metrics.InputWarnings.WithLabelValues(metrics.DifferingDuplicate).Inc()
		m.log("JSON messages: "+differingDuplicates, "review_id", fmt.Sprintf("%.64s", row.Review.ID))
	}
	keepOnlyKeys(r)
	return r, nil
}

func (m *MessageReader) report(notes columns.Notes) {
	for _, doubt := range notes.Doubts {
		metrics.InputWarnings.WithLabelValues(metrics.DoubtfulColumn).Inc()
		m.log("JSON messages: " + doubt)
	}
	for _, w := range notes.Warnings {
		metrics.InputWarnings.WithLabelValues(metrics.UnreadableValue).Add(float64(w.Count))
		m.log(fmt.Sprintf("JSON messages, key %.40s: %s", w.Column, w.Message()), "value", w.First)
	}
}

func (m *MessageReader) log(message string, args ...any) {
	if m.logged == nil {
		return
	}
	if time.Since(m.periodStart) >= warningPeriod {
		m.periodStart = time.Now()
		clear(m.logged)
	}
	if !m.logged[message] && len(m.logged) < warningsEachPeriod {
		m.logged[message] = true
		slog.Warn(message, args...)
	}
}

// ParseJSON reads a message that holds one review, with no options. An anonymous review takes the id given. A
// MessageReader also reads messages that hold several.
func ParseJSON(payload []byte, id string) (*schema.Review, error) {
	reader := NewMessageReader(ReadOptions{})
	reader.logged = nil // the caller gets the error, and a reader that lives for one message cannot bound its logs
	events := reader.Read(payload, id)
	if len(events) > 1 {
		return nil, fmt.Errorf("the message holds %d records, not one", len(events))
	}
	if reject, ok := events[0].(*schema.Reject); ok {
		return nil, errors.New(reject.Reason)
	}
	return events[0].(*schema.Review), nil
}

package scorer

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"github.com/twmb/franz-go/pkg/kgo"

	"sentistream/internal/kafka"
	"sentistream/schema"
)

// A decodedBatch is what the records of one poll hold.
type decodedBatch struct {
	reviews []*schema.Review
	// origins has, for each review, the record to keep if the review is rejected later.
	origins []*kgo.Record
	rejects []schema.Event
}

// decode reads a batch of Avro and JSON records. A record that is invalid becomes a reject. An error means that
// the batch must be tried again, as when the schema registry is unavailable.
func (s *Scorer) decode(ctx context.Context, records []*kgo.Record) (*decodedBatch, error) {
	batch := &decodedBatch{
		reviews: make([]*schema.Review, 0, len(records)),
		origins: make([]*kgo.Record, 0, len(records)),
	}
	for _, r := range records {
		if isJSON(r.Value) || len(r.Value) == 0 && s.ReadRecord != nil {
			batch.addJSON(r, s.readJSON(r))
			continue
		}
		review := new(schema.Review)
		switch err := s.Cluster.Decode(ctx, r, review); {
		case err == nil:
			batch.add(review, r)
		case errors.Is(err, schema.ErrInvalid):
			batch.rejects = append(batch.rejects, kafka.Reject(schema.StageScore, r, "", err))
		default:
			return nil, err
		}
	}
	return batch, nil
}

// isJSON recognises an object, an array, or a string, which may be JSON that was encoded twice. Neither of Avro's
// wire formats starts like that.
func isJSON(value []byte) bool {
	value = bytes.TrimLeft(value, "\uFEFF \t\r\n")
	return len(value) > 0 && (value[0] == '{' || value[0] == '[' || value[0] == '"')
}

// readJSON returns the reviews and the rejects in a message.
func (s *Scorer) readJSON(r *kgo.Record) []schema.Event {
	id := kafka.Identity(r)
	if s.ReadRecord != nil {
		return s.ReadRecord(r, id)
	}
	if s.ReadJSON != nil {
		return s.ReadJSON(r.Value, id)
	}
	if s.ParseJSON == nil {
		return []schema.Event{&schema.Reject{ID: id, Reason: "this scorer reads only Avro, not JSON"}}
	}
	review, err := s.ParseJSON(r.Value, id)
	if err != nil {
		return []schema.Event{&schema.Reject{ID: id, Reason: err.Error()}}
	}
	return []schema.Event{review}
}

// addJSON adds the events of one message. If there are several, a reject keeps only its own part of the message, so
// that resending the reject does not send the other reviews again.
func (b *decodedBatch) addJSON(r *kgo.Record, events []schema.Event) {
	for _, e := range events {
		switch e := e.(type) {
		case *schema.Review:
			b.add(e, r)
			if len(events) > 1 {
				b.origins[len(b.origins)-1] = &kgo.Record{
					Topic: r.Topic, Partition: r.Partition, Offset: r.Offset, Timestamp: r.Timestamp,
					Value: schema.Append(nil, e),
				}
			}
		case *schema.Reject:
			reject := kafka.Reject(schema.StageScore, r, "", fmt.Errorf("%w: %s", schema.ErrInvalid, e.Reason))
			if len(events) > 1 {
				reject.ID = e.ID
				reject.Payload = e.Payload
			}
			b.rejects = append(b.rejects, reject)
		}
	}
}

// add fills in what the review does not say about where and when it arrived.
func (b *decodedBatch) add(review *schema.Review, r *kgo.Record) {
	if review.Source == "" {
		review.Source = kafka.Source(r)
		review.Position = r.Offset
	}
	if review.IngestedAt.IsZero() && schema.ValidTime(r.Timestamp) {
		review.IngestedAt = r.Timestamp
	}
	b.reviews = append(b.reviews, review)
	b.origins = append(b.origins, r)
}

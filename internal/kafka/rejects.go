package kafka

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"sentistream/schema"
)

// identityHeader rides on a record that is sent again, so that it makes no second reject, nor a second review.
const identityHeader = "sentistream-identity"

// Identity names one record, the same each time it is delivered. The timestamp tells it from the record
// at that offset in an earlier topic of the same name.
func Identity(r *kgo.Record) string {
	for _, h := range r.Headers {
		if h.Key == identityHeader && len(h.Value) == len(schema.DeriveID()) && isHex(h.Value) {
			return string(h.Value)
		}
	}
	return schema.DeriveID(Source(r), strconv.FormatInt(r.Offset, 10), strconv.FormatInt(r.Timestamp.UnixMilli(), 10),
		string(r.Value))
}

func isHex(b []byte) bool {
	_, err := hex.Decode(make([]byte, len(b)/2), b)
	return err == nil
}

// Source names a record's partition.
func Source(r *kgo.Record) string { return fmt.Sprintf("%s/%d", r.Topic, r.Partition) }

// Reject describes a record that a stage cannot use. Given the review's id, the reject is the same one
// however often that review is replayed.
func Reject(stage string, r *kgo.Record, reviewID string, reason error) *schema.Reject {
	id := Identity(r)
	if reviewID != "" {
		id = schema.DeriveID(stage, reviewID)
	}
	return &schema.Reject{
		ID: id, Stage: stage, Reason: reason.Error(), Source: Source(r), Position: r.Offset,
		ReviewID: reviewID, Payload: r.Value, RejectedAt: time.Now(),
	}
}

// Resend returns the record that gives a reject back to the stage that made it,
// or nil if it came from a file and not from a topic.
func (c *Cluster) Resend(reject *schema.Reject) *kgo.Record {
	topic := map[string]string{schema.StageScore: c.Raw, schema.StageSink: c.Scored}[reject.Stage]
	if topic == "" {
		return nil
	}
	for _, other := range c.SinkTopics() {
		if reject.Stage == schema.StageSink && strings.HasPrefix(reject.Source, other+"/") {
			topic = other
		}
	}
	id := []byte(cmp.Or(reject.ReviewID, reject.ID))
	return &kgo.Record{
		Topic:   topic,
		Key:     id,
		Value:   reject.Payload,
		Headers: []kgo.RecordHeader{{Key: identityHeader, Value: id}},
	}
}

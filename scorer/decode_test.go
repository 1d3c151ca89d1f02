package scorer

import (
	"fmt"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	. "sentistream/internal/testkit"
	"sentistream/schema"
)

// Resending a reject must not send the other reviews of its message again.
func TestEachPartOfAMessageIsRejectedAlone(t *testing.T) {
	s := &Scorer{ReadJSON: func([]byte, string) []schema.Event {
		return []schema.Event{
			&schema.Review{ID: "a", Text: "first"},
			&schema.Reject{ID: "b", Reason: "no text", Payload: []byte("{}")},
			&schema.Review{ID: "c", Text: "third"},
		}
	}}
	batch := Must(s.decode(t.Context(), []*kgo.Record{{Topic: "raw", Partition: 2, Offset: 7, Value: []byte(" [...]")}}))
	reject := batch.rejects[0].(*schema.Reject)
	if got := fmt.Sprintf("%s %s %s:%d", reject.ID, reject.Payload, reject.Source, reject.Position); got != "b {} raw/2:7" {
		t.Errorf("the reject is %s", got)
	}
	var kept schema.Review
	Check(new(schema.Decoder).Decode(t.Context(), batch.origins[1].Value, &kept))
	if len(batch.reviews) != 2 || kept.ID != "c" || kept.Source != "raw/2" {
		t.Errorf("%d reviews, and the second would be resent as %+v", len(batch.reviews), kept)
	}
}

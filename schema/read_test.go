package schema

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestWhatIsReadByHandIsWhatGoavroReads(t *testing.T) {
	accepted := 0
	rapid.Check(t, func(t *rapid.T) {
		at := time.UnixMilli(rapid.Int64Range(0, 4e12).Draw(t, "time"))
		body := (&ScoredReview{
			Review: Review{
				ID: "r", Text: "é" + rapid.String().Draw(t, "text"), Time: at, Rating: float32(rapid.IntRange(0, 5).Draw(t, "rating")), IngestedAt: at,
				TotalVotes: rapid.Ptr(rapid.Int32Min(0), true).Draw(t, "votes"), Vine: rapid.Ptr(rapid.Bool(), true).Draw(t, "vine"),
				Attributes: NewAttributes(rapid.MapOf(rapid.SampledFrom([]string{"a", "map"}), rapid.Just("é")).Draw(t, "attributes")),
				SourceKey:  "7", Version: Version{UpdatedAt: at, Sequence: 9, Replaces: true},
			},
			Label: Positive, Score: 0.5, Level: 3, Model: "m", ScoredAt: at, Language: "en",
			Aspects:    NewAspects(slices.Repeat([]Aspect{{"é", Negative, 1}}, rapid.IntRange(0, 3).Draw(t, "aspects"))...),
			Complaints: NewComplaints(slices.Repeat([]Complaint{{"é", "fit", 1}}, rapid.IntRange(0, 3).Draw(t, "complaints"))...),
		}).appendTo(nil)
		for range rapid.IntRange(0, 2).Draw(t, "damage") {
			body[rapid.IntRange(0, len(body)-1).Draw(t, "at")] = rapid.Byte().Draw(t, "byte")
		}
		var byHand, byGoavro ScoredReview
		in := reader{rest: string(body)}
		if byHand.read(&in); in.failed || len(in.rest) > 0 || byHand.Validate() != nil {
			return
		}
		accepted++
		native, _, err := scoredKind.codec.avro.NativeFromBinary(body)
		if err != nil {
			t.Fatal(err)
		}
		if byGoavro.take(&fields{values: native.(map[string]any)}); !reflect.DeepEqual(byHand, byGoavro) {
			t.Fatalf("by hand %+v\ngoavro %+v", byHand, byGoavro)
		}
	})
	if accepted == 0 {
		t.Error("nothing was read by hand")
	}
}

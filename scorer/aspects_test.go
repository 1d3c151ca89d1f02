package scorer

import (
	"slices"
	"strings"
	"testing"

	"sentistream/schema"
	"sentistream/scorer/clean"
)

func TestAspectsAreLocatedInTheReviewAsWritten(t *testing.T) {
	r := &schema.Review{Title: "Très bad lid", Text: "I didn't mind the <b>lid</b> 🔋"}
	const cleaned = "Très bad lid. I did not mind the lid battery"
	found := schema.NewAspects(
		schema.Aspect{Term: "lid", Label: schema.Negative, Offset: 10},
		schema.Aspect{Term: "lid", Label: schema.Positive, Offset: 34},
		schema.Aspect{Term: "battery", Label: schema.Neutral, Offset: 38},
	)
	want := []schema.Aspect{{Term: "lid", Label: schema.Negative, Offset: 10}, {Term: "lid", Label: schema.Positive, Offset: 35}}
	if got := slices.Collect(locateAspects(found, cleaned, r).All()); !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestAspectsSurviveWhatCleaningChanges(t *testing.T) {
	locates := func(text, term, want string, offset int32) {
		t.Helper()
		cleaned := clean.Review("", text)
		found := schema.NewAspects(schema.Aspect{Term: term, Label: schema.Negative, Offset: int32(strings.Index(cleaned, term))})
		got := slices.Collect(locateAspects(found, cleaned, &schema.Review{Text: text}).All())
		if !slices.Equal(got, []schema.Aspect{{Term: want, Label: schema.Negative, Offset: offset}}) {
			t.Errorf("%q gives %+v", text, got)
		}
	}
	locates("Bad battery\nlife", "battery life", "battery\nlife", 5)
	locates("Bad sound  quality", "sound quality", "sound  quality", 5)
	locates("Bad Wi‑Fi", "Wi-Fi", "Wi‑Fi", 5)
	locates("See http://example.com/screen now. Bad screen", "screen", "screen", 40)
	locates(`<a title="screen">Bad</a> screen`, "screen", "screen", 27)
}

package scorer

import (
	"slices"
	"strings"
	"testing"

	"sentistream/schema"
	"sentistream/scorer/clean"
)

// located finds the last use of some words in the cleaned review, both as an aspect and as a complaint.
func located(title, text, words string) ([]schema.Aspect, []schema.Complaint) {
	cleaned := clean.Trace(title, text)
	offset := int32(strings.LastIndex(cleaned.Text, words))
	var o Outcome
	o.Aspects = schema.NewAspects(schema.Aspect{Term: words, Label: schema.Negative, Offset: offset})
	o.Complaints = schema.NewComplaints(schema.Complaint{Phrase: words, Kind: "defect", Offset: offset})
	locate(&o, &cleaned, &schema.Review{Title: title, Text: text})
	return slices.Collect(o.Aspects.All()), slices.Collect(o.Complaints.All())
}

func TestFindingsAreLocatedInTheReviewAsWritten(t *testing.T) {
	locates := func(title, text, words, want string, offset int32) {
		t.Helper()
		aspects, complaints := located(title, text, words)
		if !slices.Equal(aspects, []schema.Aspect{{Term: want, Label: schema.Negative, Offset: offset}}) ||
			!slices.Equal(complaints, []schema.Complaint{{Phrase: want, Kind: "defect", Offset: offset}}) {
			t.Errorf("%q gives %+v and %+v", text, aspects, complaints)
		}
	}
	locates("Très bad lid", "Fine", "lid", "lid", 10)
	locates("Très bad lid", "I didn't mind the <b>lid</b>", "lid", "lid", 35)
	locates("Five Stars", "The lid didn't close", "did not close", "didn't close", 19)
	locates("", "Bad battery\nlife", "battery life", "battery\nlife", 5)
	locates("", "Bad sound  quality", "sound quality", "sound  quality", 5)
	locates("", "Bad Wi‑Fi", "Wi-Fi", "Wi‑Fi", 5)
	locates("", "See http://example.com/screen now. Bad screen", "screen", "screen", 40)
	locates("", `<a title="screen">Bad</a> screen`, "screen", "screen", 27)
}

func TestWhatCleaningWroteIsNoFinding(t *testing.T) {
	if aspects, complaints := located("", "Bad 👎", strings.TrimPrefix(clean.Review("", "Bad 👎"), "Bad ")); aspects != nil || complaints != nil {
		t.Errorf("got %v and %v", aspects, complaints)
	}
}

func TestAPhraseThatMarkupLengthensIsCut(t *testing.T) {
	text := `lid <a title="x` + strings.Repeat("é", 300) + `">leaks</a>`
	aspects, complaints := located("", text, "lid leaks")
	if aspects != nil || len(complaints) != 1 || complaints[0].Phrase != text[:schema.MaxPhraseBytes-1] {
		t.Errorf("got %v and %v", aspects, complaints)
	}
}

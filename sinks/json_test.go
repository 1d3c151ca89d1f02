package sinks

import (
	"encoding/json"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"sentistream/internal/aspects"
	"sentistream/internal/problems"
	"sentistream/internal/query"
	. "sentistream/internal/testkit"
	"sentistream/schema"
)

func TestListsAreWrittenAsJSON(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		complaints := rapid.SliceOf(rapid.Make[schema.Complaint]()).Draw(t, "complaints")
		var gotComplaints []problems.Complaint
		Check(json.Unmarshal([]byte(complaintsJSON(schema.NewComplaints(complaints...))), &gotComplaints))
		if !slices.Equal(gotComplaints, query.Column(complaints, func(c schema.Complaint) problems.Complaint {
			return problems.Complaint{Kind: c.Kind, Phrase: c.Phrase, Offset: c.Offset, Spelling: problems.Spell(c.Phrase)}
		})) {
			t.Fatalf("got %v", gotComplaints)
		}

		found := rapid.SliceOf(rapid.Make[schema.Aspect]()).Draw(t, "aspects")
		want := query.Column(found, func(a schema.Aspect) aspects.Mention {
			return aspects.Mention{Term: a.Term, Label: a.Label, Offset: a.Offset, Spelling: aspects.Spell(a.Term)}
		})
		var got []aspects.Mention
		Check(json.Unmarshal([]byte(aspectsJSON(schema.NewAspects(found...))), &got))
		if !slices.Equal(got, want) {
			t.Fatalf("got %v", got)
		}
	})
}

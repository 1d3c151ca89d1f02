package alerts

import (
	"fmt"
	"slices"
	"testing"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/teststore"
	"sentistream/internal/query"
	. "sentistream/internal/testkit"
	"sentistream/schema"
)

// turning returns 60 calm reviews and then 20 complaints, one a day.
func turning(product string, firstDay int) []*schema.ScoredReview {
	return append(teststore.Run(product, firstDay, 60, 6, "Good lid and price", "The price hurts."),
		teststore.Run(product, firstDay+60, 20, 20, "", "Waste of money, I will return it. The lid leaks. The price is fine.")...)
}

func TestAnAlertIsExplainedByAspectsOrElseByWords(t *testing.T) {
	s := newScene(t)
	tagged := turning("tagged", 0)
	for i, r := range tagged {
		if i >= 60 {
			teststore.Mention(teststore.Mention(r, schema.Negative, "lid"), schema.Positive, "price")
		} else {
			teststore.Mention(r, r.Label, "price")
		}
	}
	s.Add(append(tagged, turning("untagged", 0)...)...)
	Check(Recheck(t.Context(), s.DB))
	why := map[string]string{}
	for _, a := range s.list(Firing) {
		why[a.ProductID] = a.Why() + " " + a.Quotes()[0]
	}
	if want := "They fault: lid (100% of reviews, was 0%). The lid leaks."; why["tagged"] != want {
		t.Errorf("got %q, want %q", why["tagged"], want)
	}
	if want := "They mention: lid leaks. Waste of money, I will return it. The lid leaks. The price is fine."; why["untagged"] != want {
		t.Errorf("got %q, want %q", why["untagged"], want)
	}
}

func TestQuietProductsAreApartAndStillFiring(t *testing.T) {
	s := newScene(t)
	unread := turning("unread", 300)
	for _, r := range unread {
		r.Model = schema.NoModel
	}
	s.Add(slices.Concat(turning("old", 0), turning("new", 300), unread)...)
	Check(Recheck(t.Context(), s.DB))
	for activity, want := range map[string]string{"": "[new firing false old firing true]", Current: "[new firing false]", Quiet: "[old firing true]"} {
		listed := Must(List(t.Context(), s.DB, Query{Activity: activity, Page: insights.Page{Limit: 10}})).Alerts
		if got := fmt.Sprint(query.Column(listed, func(a Alert) string { return fmt.Sprint(a.ProductID, " ", a.Status, " ", a.Quiet) })); got != want {
			t.Errorf("activity %q lists %s, want %s", activity, got, want)
		}
	}
}

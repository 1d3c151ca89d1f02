package alerts

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/teststore"
	"sentistream/internal/groupsets"
	"sentistream/internal/problems"
	. "sentistream/internal/testkit"
	"sentistream/schema"
)

// reporting returns a happy review with a complaint.
func reporting(day int, kind, phrase string) *schema.ScoredReview {
	return teststore.Complain(teststore.Review("p", day, false, "Lovely. Sadly the "+phrase+" today. Bye"), kind, phrase)
}

func (s scene) reviewsOf(a Alert) uint64 {
	q := insights.ReviewQuery{Filter: insights.Filter{Alert: a.ID}, Sort: "newest", Page: insights.Page{Limit: 1}}
	return Must(insights.ListReviews(s.t.Context(), s.DB, q)).Total
}

func TestAProblemRisesAmongHappyReviews(t *testing.T) {
	s := newScene(t)
	s.Add(teststore.Run("p", 0, 100, 0, "Lovely", "")...)
	s.Add(reporting(100, "defect", "strap snapped"), reporting(101, "defect", "band ripped"), reporting(102, "defect", "strap broke"))
	s.expect("[]", "[]")
	s.Add(reporting(103, "defect", "strap tore"), reporting(104, "defect", "lid leaks"))
	s.expect("[]", "[]")
	s.Add(reporting(105, "defect", "strap split"))
	s.expect("[firing 5/6]", "[firing]")
	a := s.list(Firing)[0]
	if got := fmt.Sprint(a.Kind, a.Terms, a.BaselineReviews, s.reviewsOf(a), a.Examples[0]); got != "problem[strap broke] 100 5 {r106  Sadly the strap split today.}" || a.PValue > 1e-6 {
		t.Errorf("got %s, of %+v", got, a)
	}
	if text := s.inbox.texts[0]; !strings.HasPrefix(text, "Reports of “strap broke” about p have risen") {
		t.Errorf("sent %s", text)
	}

	Check(problems.SaveGroups(t.Context(), s.DB, groupsets.Set{"strap broke": "weak band", "weak band": "weak band"}))
	Check(Recheck(t.Context(), s.DB))
	s.expect("[firing 5/6]", "[firing]")
	if renamed := s.list(Firing)[0]; renamed.ID != a.ID || renamed.Problem != "weak band" || renamed.Terms[0] != "weak band" {
		t.Errorf("after a new name: %+v", renamed)
	}
	s.Add(teststore.Run("p", 106, 30, 0, "Lovely", "")...)
	s.expect("[resolved 5/6]", "[firing resolved]")
}

func TestDangerFiresAtTheFirstReport(t *testing.T) {
	s := newScene(t)
	s.Add(reporting(0, "safety", "price hurts"), reporting(1, "performance", "ice cream melted"))
	s.expect("[]", "[]")
	s.Add(reporting(2, "safety", "plug melted"))
	s.expect("[firing 1/1]", "[firing]")
	s.Add(teststore.Review("p", 3, false, "Fine"), reporting(4, "safety", "motor sparked"))
	s.expect("[firing 2/3]", "[firing]")
	a := s.list(Firing)[0]
	if got := fmt.Sprint(a.Kind, a.Terms, s.reviewsOf(a), a.Quotes()); got != "safety[sparks or fire melts] 2 [Sadly the motor sparked today. Sadly the plug melted today.]" {
		t.Error(got)
	}
	s.Add(teststore.Review("p", 380, false, "Fine"))
	s.expect("[resolved 2/3]", "[firing resolved]")

	unread := teststore.Review("p", 381, false, "Ik bel mijn ADVOCAAT. Echt")
	unread.Model, unread.Time = schema.NoModel, time.Time{}
	s.Add(unread, teststore.Review("p", 382, false, "advocaatje"))
	Check(problems.SaveWatchWords(t.Context(), s.DB, []string{"recall", "advocaat"}))
	Check(Recheck(t.Context(), s.DB))
	s.expect("[firing 1/1 resolved 2/3]", "[firing resolved firing]")
	if a := s.list(Firing)[0]; fmt.Sprint(a.Undated, a.Terms, a.Quotes()) != "true [advocaat] [Ik bel mijn ADVOCAAT.]" {
		t.Errorf("got %+v", a)
	}
}

func TestTheWebhookGetsOnlyItsKinds(t *testing.T) {
	s := newScene(t)
	s.webhook.kinds = []string{Safety}
	s.Add(slices.Concat(teststore.Run("p", 0, 50, 0, "Good", ""), teststore.Run("p", 50, 8, 8, "", "Bad"))...)
	s.expect("[firing 8/8]", "[]")
	s.Add(reporting(20, "safety", "plug melted"))
	s.expect("[firing 8/8 firing 1/1]", "[firing]")
}

package insights

import (
	"fmt"
	"slices"
	"testing"

	"sentistream/app/internal/teststore"
	"sentistream/internal/groupsets"
	"sentistream/internal/problems"
	"sentistream/internal/query"
	. "sentistream/internal/testkit"
	"sentistream/schema"
)

// watches returns 100 reviews, one a day. Every tenth is late, and the strap fails in 12 of the last 20.
func watches() (reviews []*schema.ScoredReview) {
	for day := range 100 {
		r := teststore.Review("watch", day, false, "Nice.<br />But the strap snapped &amp; the band ripped. It came late. It caught fire.")
		if day%10 == 0 {
			teststore.Complain(r, "delivery", "came late")
		}
		if day >= 88 {
			teststore.Complain(r, "defect", "strap snapped", "band ripped")
		}
		if day == 5 {
			teststore.Complain(teststore.Complain(r, "defect", "caught fire"), "safety", "caught fire")
		}
		reviews = append(reviews, r)
	}
	return reviews
}

func TestProblems(t *testing.T) {
	s, ctx := teststore.New(t), t.Context()
	s.Add(append(watches(), teststore.Complain(teststore.Review("bag", 99, true, "the strap broke"), "defect", "strap broke"))...)
	rank := func(f Filter, sort string) Problems {
		return Must(RankProblems(ctx, s.DB, ProblemQuery{Filter: f, Sort: sort, By: Month, Since: teststore.Day(80), Page: firstPage}))
	}
	listed := func(page Problems) []string {
		return query.Column(page.Problems, func(p Problem) string { return fmt.Sprint(p.Name, "/", p.Kind, "/", p.Area, p.Counts, p.Rising) })
	}
	watch := Filter{Products: []string{"watch"}}
	page := rank(watch, "reviews")
	equal(t, "problems", listed(page), "[strap broke/defect/product{12 12 0} true late delivery/delivery/delivery{10 2 8} false sparks or fire/safety/product{1 0 1} false]")
	strap := page.Problems[0]
	equal(t, "shares", []any{page.Counts, strap.Share, strap.Trend[1].Reviews, strap.Trend[1].Share}, "[{100 20 80} 0.12 10 1]")
	equal(t, "areas", query.Column(page.Areas, func(a Area) uint64 { return a.Reviews }), "[13 0 10 0 0]")
	equal(t, "quotations", query.Column(strap.Quotations, func(q Quotation) string { return q.ReviewID + " " + q.Sentence }), "[r100 But the strap snapped & the band ripped.]")
	equal(t, "rising", len(rank(watch, "rising").Problems), "1")
	equal(t, "of an area", listed(rank(Filter{Complaint: "delivery"}, "reviews")), "[late delivery/delivery/delivery{10 2 8} false]")
	equal(t, "by product", query.Column(rank(Filter{Problem: "Strap broke"}, "reviews").Products, func(p ProductProblem) string { return fmt.Sprint(p.ID, " ", p.Share) }), "[watch 0.12 bag 1]")

	fresh, rising, err := ChangedProblems(ctx, s.DB, Filter{}, teststore.Day(80), 5)
	Check(err)
	equal(t, "new", []any{len(fresh), fresh[0].Name, fresh[0].Quotations[0].Phrase, len(rising)}, "[1 strap broke strap snapped 0]")

	compared := Must(Compare(ctx, s.DB, CompareQuery{Filter{Products: []string{"bag", "none", "watch"}}, Year, 1}))
	equal(t, "compared", compared.Problems, "[{strap broke defect [1 0 12]}]")

	Check(problems.SaveGroups(ctx, s.DB, groupsets.Set{"strap broke": "trouble", "late delivery": "trouble", "trouble": "trouble"}))
	equal(t, "merged", listed(rank(watch, "reviews"))[0], "trouble/defect/product{21 13 8} true")
	equal(t, "its reviews", Must(ListReviews(ctx, s.DB, ReviewQuery{Filter{Problem: "trouble"}, "newest", firstPage})).Total, "22")
	var view string
	Check(s.DB.QueryRow(ctx, "SELECT toString(groupArray((problem, kind, area, reviews, share, reviews_by_month, quotations[1]))) "+
		"FROM (SELECT * FROM product_problems WHERE product_id = 'watch' ORDER BY reviews DESC)").Scan(&view))
	equal(t, "the view", view, "[('trouble','defect','product',21,0.21,[4,2,5,10],'strap snapped'),('sparks or fire','safety','product',1,0.01,[1],'caught fire')]")
}

func TestReviewsOfAnEarlierReleaseMakeNothingRise(t *testing.T) {
	s := teststore.New(t)
	s.Add(watches()[88:]...)
	Check(s.DB.Exec(t.Context(), "INSERT INTO reviews (review_id, product_id, review_time, model) SETTINGS insert_deduplication_token = 'old' "+
		"SELECT toString(number), 'watch', toDateTime('2024-01-01'), 'linear' FROM numbers(200)"))
	page := Must(RankProblems(t.Context(), s.DB, ProblemQuery{Sort: "reviews", By: Auto, Since: teststore.Day(80), Page: firstPage}))
	if page.Unread != 200 || slices.ContainsFunc(page.Problems, func(p Problem) bool { return p.Rising }) {
		t.Errorf("got %+v", page)
	}
}

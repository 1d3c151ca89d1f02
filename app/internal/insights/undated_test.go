package insights

import (
	"slices"
	"testing"
	"time"

	"sentistream/app/internal/teststore"
	. "sentistream/internal/testkit"
)

func TestUndatedReviewsDoNotPoseAsTodays(t *testing.T) {
	s, ctx := teststore.New(t), t.Context()
	undated := slices.Concat(teststore.Run("falls", 0, 60, 0, "Lovely dress", ""), teststore.Run("no dates", 0, 20, 5, "Lovely dress", "Torn"))
	for _, r := range undated {
		r.Time = time.Time{}
	}
	s.Add(undated...)
	alone := Must(Trends(ctx, s.DB, TrendQuery{By: Auto}))
	if len(alone.Windows) != 1 || alone.Windows[0].Reviews != 80 || alone.Undated != nil {
		t.Errorf("with no dated review, they go by arrival; got %+v", alone)
	}

	s.Add(slices.Concat(teststore.Run("falls", 0, 80, 0, "Good sound", ""), teststore.Run("falls", 80, 20, 20, "", "Battery died"))...)
	trend := Must(Trends(ctx, s.DB, TrendQuery{By: Year}))
	equal(t, "the trend", []any{len(trend.Windows), trend.Windows[0].Reviews, trend.Undated.Reviews, trend.Undated.Negative, *trend.Undated.MeanRating}, "[1 100 80 5 4.75]")
	product := Must(Trends(ctx, s.DB, TrendQuery{Filter{Products: []string{"no dates"}}, Auto}))
	equal(t, "a product without dates", []any{len(product.Windows), product.Undated.Reviews}, "[0 20]")

	falling := Must(RankProducts(ctx, s.DB, ProductQuery{Sort: "falling", Page: firstPage})).Products
	if len(falling) != 1 {
		t.Fatalf("falling: %+v", falling)
	}
	p := falling[0]
	equal(t, "the falling product", []any{p.Reviews, p.Undated, p.RecentReviews, p.RecentNegative, p.LastReviewed.Equal(teststore.Day(99))}, "[160 60 20 20 true]")

	words := Must(FindKeywords(ctx, s.DB, KeywordQuery{Limit: 10}))
	equal(t, "the reviews read", words.Read, "{180 25 155 80 20}")
	equal(t, "rising", words.Rising[0].Term, "battery")
	equal(t, "the newest review", Must(ListReviews(ctx, s.DB, ReviewQuery{Sort: "newest", Page: firstPage})).Reviews[0].Text, "Battery died")
	recent := Must(ListReviews(ctx, s.DB, ReviewQuery{Filter: Filter{From: *words.Since}, Sort: "newest", Page: firstPage}))
	equal(t, "the recent reviews", len(recent.Reviews), "20")
	agreement := Must(CompareWithStars(ctx, s.DB, AgreementQuery{By: Year, Limit: 1}))
	equal(t, "agreement", []any{agreement.Compared, len(agreement.Windows)}, "[180 1]")
	equal(t, "volume", len(Must(DescribeReviews(ctx, s.DB, ProfileQuery{By: Year})).Volume), "1")
}

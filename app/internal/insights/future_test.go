package insights

import (
	"slices"
	"testing"

	"sentistream/app/internal/teststore"
	. "sentistream/internal/testkit"
)

func TestReviewsDatedInTheFutureAreNotTheRecentOnes(t *testing.T) {
	s, ctx := teststore.New(t), t.Context()
	const in2099 = 74 * 366
	s.Add(slices.Concat(
		teststore.Run("falls", 0, 80, 0, "Good sound", ""),
		teststore.Run("falls", 80, 20, 20, "", "Battery died"),
		teststore.Run("falls", in2099, 40, 0, "Lovely dress", ""))...)

	falling := Must(RankProducts(ctx, s.DB, ProductQuery{Sort: "falling", Page: firstPage})).Products
	if len(falling) != 1 {
		t.Fatalf("falling: %+v", falling)
	}
	p := falling[0]
	equal(t, "the falling product", []any{p.Reviews, p.Undated, p.RecentReviews, p.RecentNegative, p.LastReviewed.Equal(teststore.Day(99))}, "[140 0 20 20 true]")
	words := Must(FindKeywords(ctx, s.DB, KeywordQuery{Limit: 10}))
	equal(t, "the reviews read", words.Read, "{140 20 120 80 20}")
	equal(t, "the newest review", Must(ListReviews(ctx, s.DB, ReviewQuery{Sort: "newest", Page: firstPage})).Reviews[0].Text, "Battery died")
}

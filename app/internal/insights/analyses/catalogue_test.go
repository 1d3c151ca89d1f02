package analyses

import (
	"fmt"
	"io"
	"reflect"
	"strings"
	"testing"
	"time"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/output"
	"sentistream/app/internal/teststore"
	. "sentistream/internal/testkit"
	"sentistream/schema"
)

func selects(t *testing.T, s *teststore.Store, sql, want string) {
	t.Helper()
	result := Must(s.DB.QueryFormat(t.Context(), "CSV", sql))
	defer result.Close()
	if got := strings.Join(strings.Fields(strings.ReplaceAll(string(Must(io.ReadAll(result))), `"`, "")), " "); got != want {
		t.Errorf("%s\n got %s\nwant %s", sql, got, want)
	}
}

func same(t *testing.T, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf(" got %+v\nwant %+v", got, want)
	}
}

func TestProductsJoinWhicheverComesFirst(t *testing.T) {
	s, ctx, now := teststore.New(t), t.Context(), time.Now()
	first := &schema.Product{ID: "early", Title: "Old", Store: "Gone", Price: new(5.0), IngestedAt: now}
	s.Publish(first, &schema.Product{ID: "early", Title: "New", IngestedAt: now}, &schema.Product{ID: "untitled", Store: "S"})
	own := func(product, title string) *schema.ScoredReview {
		r := teststore.Review(product, 0, false, "Good")
		r.ProductTitle = title
		return r
	}
	s.Add(own("early", ""), own("late", "Overruled"), own("untitled", "Reviewed"), own("unlisted", "Own"), own("unnamed", ""))
	first.IngestedAt = now.Add(-time.Second) // an earlier record, which comes last
	s.Publish(&schema.Product{ID: "late", Title: "Later"}, first)

	selects(t, s, "SELECT product_id, title, store, price FROM products ORDER BY 1", `early,New,,\N late,Later,,\N unlisted,Own,,\N untitled,Reviewed,S,\N`)
	want := map[string]string{"early": "New", "late": "Later", "untitled": "Reviewed", "unlisted": "Own", "unnamed": ""}
	listed, ranked, exported := map[string]string{}, map[string]string{}, map[string]string{}
	for _, r := range Must(insights.ListReviews(ctx, s.DB, insights.ReviewQuery{Sort: "newest", Page: insights.Page{Limit: 9}})).Reviews {
		listed[r.ProductID] = r.ProductTitle
	}
	for _, p := range Must(insights.RankProducts(ctx, s.DB, insights.ProductQuery{Sort: "best", Page: insights.Page{Limit: 9}})).Products {
		ranked[p.ID] = p.Title
	}
	Must(insights.Export(ctx, s.DB, insights.Selection{Table: "reviews"}, func([]output.Column) (output.Writer, error) { return titleWriter(exported), nil }))
	same(t, []map[string]string{listed, ranked, exported}, []map[string]string{want, want, want})
	same(t, Must(insights.RankProducts(ctx, s.DB, insights.ProductQuery{Sort: "best", Search: "LATER", Page: insights.Page{Limit: 9}})).Products[0].ID, "late")

	long := make([]insights.Named, 100) // more than one parameter holds
	for i := range long {
		long[i].ID = fmt.Sprint(strings.Repeat("'", 4000), i)
	}
	long[50].ID = "late"
	Check(insights.Name(ctx, s.DB, long, func(p *insights.Named) (string, *string) { return p.ID, &p.Title }))
	same(t, long[50].Title, "Later")
}

type titleWriter map[string]string

func (titleWriter) Close() error { return nil }
func (titleWriter) Flush() error { return nil }

func (w titleWriter) Write(row []any) error {
	w[row[1].(string)] = row[2].(string)
	return nil
}

// shop has four products: two of one store, one on the edge of a price band, and one that the catalogue lacks.
func shop(t *testing.T) *teststore.Store {
	s := teststore.New(t)
	s.Publish(&schema.Product{ID: "a", Title: "Mouse", Store: "Acme's", Category: "PC", Price: new(9.99)},
		&schema.Product{ID: "b", Title: "Monitor", Store: "Acme's", Price: new(500.0)}, &schema.Product{ID: "c", Title: "Cable", Store: "Wire", Price: new(10.0)})
	var reviews []*schema.ScoredReview
	for i, product := range strings.Split("aaaabbbccx", "") {
		r := teststore.Review(product, i, i%3 == 0, strings.Repeat("é", 20*i))
		if i < 6 {
			r.Verified, r.HelpfulVotes = new(i%2 == 0), new(int32(i))
		}
		reviews = append(reviews, r)
	}
	reviews[1].Level, reviews[9].Rating = 4, 0
	s.Add(reviews...)
	return s
}

func TestBreakdowns(t *testing.T) {
	s := shop(t)
	groups := func(q insights.BreakdownQuery, want string) {
		t.Helper()
		q.Limit = 9
		var got []string
		for _, g := range Must(insights.BreakDown(t.Context(), s.DB, q)).Groups {
			got = append(got, fmt.Sprint(g.Value, g.Levels))
		}
		same(t, strings.Join(got, ", "), want)
	}
	groups(insights.BreakdownQuery{By: "store"}, "Acme's[3 0 0 1 3], Wire[0 0 0 0 2], [1 0 0 0 0]")
	groups(insights.BreakdownQuery{By: "category"}, "PC[2 0 0 1 1], [2 0 0 0 4]")
	groups(insights.BreakdownQuery{By: "price"}, "0 to 10[2 0 0 1 1], 10 to 50[0 0 0 0 2], 500 and up[1 0 0 0 2], [1 0 0 0 0]")
	groups(insights.BreakdownQuery{By: "price", Bands: []float64{20.5}}, "0 to 20.5[2 0 0 1 3], 20.5 and up[1 0 0 0 2], [1 0 0 0 0]")
	groups(insights.BreakdownQuery{By: "store", Filter: insights.Filter{VerifiedOnly: true}}, "Acme's[1 0 0 0 2]")
	groups(insights.BreakdownQuery{By: "store", Filter: insights.Filter{MinPrice: new(10.0), MaxPrice: new(10.0)}}, "Wire[0 0 0 0 2]")
	groups(insights.BreakdownQuery{By: "store", Filter: insights.Filter{MaxPrice: new(0.0)}}, "")
	groups(insights.BreakdownQuery{By: "store", Filter: insights.Filter{From: teststore.Day(8)}}, "Wire[0 0 0 0 1], [1 0 0 0 0]")
	groups(insights.BreakdownQuery{By: "topic"}, "[4 0 0 1 5]")
	Must(FindTopics(t.Context(), s.DB, insights.Filter{}, new(teststore.Initials)))
	groups(insights.BreakdownQuery{By: "topic"}, "M[3 0 0 1 3], C[0 0 0 0 2], [1 0 0 0 0]")

	for _, q := range []insights.BreakdownQuery{{By: "store"}, {By: "category"}, {By: "store", Filter: insights.Filter{MaxPrice: new(100.0)}}} {
		q.Limit = 1
		Check(StoreBreakdown(t.Context(), s.DB, q))
	}
	selects(t, s, "SELECT dimension, value, reviews FROM sentiment_breakdowns ORDER BY 1, 2", "category,,6 category,PC,4 store,Acme's,4 store,Wire,2")
	selects(t, s, "SELECT count() FROM breakdown_rows", "4")
}

func TestProfile(t *testing.T) {
	s := shop(t)
	p := Must(insights.DescribeReviews(t.Context(), s.DB, insights.ProfileQuery{By: insights.Month}))
	same(t, fmt.Sprintf("%d %d %.1f %.1f", p.Reviews, p.Products, *p.Distributions[1].Mean, *p.Distributions[3].Mean), "10 4 90.0 2.5")
	Check(StoreProfile(t.Context(), s.DB, insights.Filter{}, p))
	for field, want := range map[string]string{
		"rating": "1,3 5,6", "review_length": "0 to 50,3 100 to 200,5 50 to 100,2", "price": "0 to 10,4 10 to 50,2 500 and up,3",
		"helpful_votes": "0,1 1,1 2 to 4,3 5 to 9,1", "verified_purchase": "no,3 yes,3", "volume": "2025-01,10",
		"missing": "category,6 helpful_votes,4 price,1 product_title,1 rating,1 store,1 text,1 title,10 user_id,10 verified_purchase,4",
	} {
		selects(t, s, "SELECT value, reviews FROM review_profile WHERE reviews > 0 AND field = '"+field+"' ORDER BY value", want)
	}
}

func TestAProductIsClassifiedOnce(t *testing.T) {
	s, model := shop(t), new(teststore.Initials)
	find := func(scope insights.Filter, seen int, topics string) Topics {
		t.Helper()
		found := Must(FindTopics(t.Context(), s.DB, scope, model))
		same(t, model.Seen, seen)
		selects(t, s, "SELECT product_id, topic FROM product_topics ORDER BY 1", topics)
		return found
	}
	find(insights.Filter{MinPrice: new(100.0)}, 1, "b,M")
	find(insights.Filter{VerifiedOnly: true}, 2, "a,M b,M")
	same(t, find(insights.Filter{}, 3, "a,M b,M c,C").Topics[0], Topic{"M", 2, 7, []uint64{3, 0, 0, 1, 3}, 0, new(4.0 / 7), []insights.Named{{ID: "a", Title: "Mouse"}, {ID: "b", Title: "Monitor"}}})
	s.Publish(&schema.Product{ID: "b", Title: "Screen"}, &schema.Product{ID: "d", Title: "Unreviewed"})
	find(insights.Filter{}, 5, "a,M b,S c,C d,U")
	model.Version = "2"
	find(insights.Filter{}, 9, "a,M2 b,S2 c,C2 d,U2")
	model.Version = ""
	same(t, find(insights.Filter{}, 9, "a,M b,S c,C d,U").Topics, Must(LastTopics(t.Context(), s.DB)).Topics)
}

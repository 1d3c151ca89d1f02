package analyses

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/teststore"
	. "sentistream/internal/testkit"
	"sentistream/schema"
)

func refuses(t *testing.T, err error, hint string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), hint) {
		t.Errorf("got %v, want %s", err, hint)
	}
}

func TestPlantedSegmentsAreFound(t *testing.T) {
	s, ctx := teststore.New(t), t.Context()
	_, err := FindSegments(ctx, s.DB, SegmentQuery{})
	refuses(t, err, "no such reviews")
	var reviews []*schema.ScoredReview
	for i := range 60 {
		reviews = append(reviews, teststore.Review("liked", i, false, strings.Repeat("x", 20+i%3)))
		if i < 40 {
			reviews = append(reviews, teststore.Review("hated", i, true, strings.Repeat("x", 20+i%3)))
		}
		if i < 20 {
			reviews = append(reviews, teststore.Review("discussed", i, false, strings.Repeat("x", 2000)))
		}
	}
	s.Add(reviews...)
	used := func(found Segments) (names []string) {
		for _, f := range found.Features {
			if f.Used {
				names = append(names, f.Name)
			}
		}
		return names
	}

	found := Must(FindSegments(ctx, s.DB, SegmentQuery{Seed: 1, K: 3}))
	same(t, used(found), []string{"rating", "level", "review_length"})
	const bySegment = "SELECT segment, r.product_id, count() FROM reviews AS r JOIN review_segments USING (review_id) GROUP BY ALL ORDER BY 1"
	selects(t, s, bySegment, "1,liked,60 2,hated,40 3,discussed,20")
	same(t, found.Segments[2].Profile, "long reviews, many stars, positive text")
	same(t, *found.Segments[2].Means[3], 2000.0)
	// ClickHouse projects every review, and Go the sample, which here is all of them.
	var squares float64
	for _, p := range found.Points {
		squares += float64(p.X * p.X)
	}
	selects(t, s, "SELECT round(sum(component_1 * component_1)) FROM review_segments", fmt.Sprint(math.Round(squares)))

	s.Publish(&schema.Product{ID: "hated", Title: "Mouse", Store: "Acme", Price: new(5.0)}, &schema.Product{ID: "liked", Title: "Keyboard", Price: new(50.0)})
	found = Must(FindSegments(ctx, s.DB, SegmentQuery{Seed: 1}))
	same(t, used(found), []string{"rating", "level", "review_length", "price", "product_title_length"})
	for _, trial := range found.Trials {
		if trial.Silhouette > found.Trials[found.K-2].Silhouette {
			t.Errorf("%d segments were chosen, of %v", found.K, found.Trials)
		}
	}
	found = Must(FindSegments(ctx, s.DB, SegmentQuery{Seed: 1, K: 3}))
	same(t, []any{found.Segments[1].TopProducts, found.Segments[1].TopStores}, []any{[]ProductCount{{insights.Named{ID: "hated", Title: "Mouse"}, 40}}, []insights.Bin{{Value: "Acme", Reviews: 40}}})
	selects(t, s, "SELECT count() FROM segment_rows", "120")

	_, err = FindSegments(ctx, s.DB, SegmentQuery{K: 10})
	refuses(t, err, "--k up to 7")
	_, err = FindSegments(ctx, s.DB, SegmentQuery{Filter: insights.Filter{Products: []string{"discussed"}}})
	refuses(t, err, "too alike")
	selects(t, s, bySegment, "1,liked,60 2,hated,40 3,discussed,20")
}

func TestGraph(t *testing.T) {
	s, ctx, q := teststore.New(t), t.Context(), GraphQuery{Seed: 1, Limit: 5}
	if _, err := LastGraph(ctx, s.DB); !errors.Is(err, ErrNotRun) {
		t.Errorf("got %v", err)
	}
	s.Add(teststore.Review("a", 0, false, "anonymous"))
	_, err := AnalyseGraph(ctx, s.DB, q)
	refuses(t, err, "--column user=NAME")

	s.Publish(&schema.Product{ID: "a", Title: "Mouse"})
	var reviews []*schema.ScoredReview
	for i, edge := range strings.Fields("1a 1a 2a 3a 4b") {
		reviews = append(reviews, teststore.Review(edge[1:], i, i == 0 || i == 4, "text"))
		reviews[i].UserID = edge[:1]
	}
	s.Add(reviews...)
	g := Must(AnalyseGraph(ctx, s.DB, q))
	same(t, []int{int(g.Reviews), int(g.LeftOut), g.Reviewers, g.Products, g.Edges, len(g.Drawing.Nodes), len(g.Drawing.Edges)}, []int{5, 1, 4, 2, 4, 6, 4})
	same(t, [][]Degree{g.ReviewerDegrees, g.ProductDegrees}, [][]Degree{{{1, 4}}, {{1, 1}, {3, 1}}})
	same(t, g.Communities, []Community{{1, 3, 1, 4, new(0.75), insights.Named{ID: "a", Title: "Mouse"}}, {2, 1, 1, 1, new(0.0), insights.Named{ID: "b"}}})
	// A reviewer has the rank c, and a product c + 0.85c for each of its reviewers. They sum to 9.4c.
	selects(t, s, "SELECT product_id, reviewers, round(9.4 * pagerank, 6), community FROM product_nodes ORDER BY 1", "a,3,3.55,1 b,1,1.85,2")
	same(t, Must(LastGraph(ctx, s.DB)).Influential, g.Influential)

	q.From = teststore.Day(3)
	Must(AnalyseGraph(ctx, s.DB, q))
	selects(t, s, "SELECT user_id FROM reviewer_nodes ORDER BY 1", "3 4")

	interrupted := Must(begin(ctx, s.DB, "graph", "graph_rows", insights.Filter{}))
	Check(interrupted.db.Exec(ctx, "INSERT INTO graph_rows (analysis, run_id, id) SELECT {analysis:String}, {run_id:UInt64}, 'half'", interrupted.params().Args()...))
	selects(t, s, "SELECT user_id FROM reviewer_nodes ORDER BY 1", "3 4")
	Must(AnalyseGraph(ctx, s.DB, q))
	refuses(t, interrupted.finish(ctx, "", Graph{}), "a later run")
}

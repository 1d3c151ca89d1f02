package params

import (
	"encoding/json"
	"fmt"
	"regexp"
	"testing"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/teststore"
	. "sentistream/internal/testkit"
	"sentistream/schema"
	"sentistream/sinks"
)

var ofTheMoment = regexp.MustCompile(`"ingested_at":"[^"]*"`)

// answers asks every insight that reads the reviews.
func answers(t *testing.T, s *teststore.Store, queries ...string) map[string]string {
	found := map[string]string{}
	for _, in := range All {
		for _, raw := range queries {
			if q, err := in.FromURL(raw); err == nil && in.Name != "topics" && in.Name != "segments" && in.Name != "graph" {
				found[in.Name+"?"+raw] = ofTheMoment.ReplaceAllString(string(Must(json.Marshal(Must(q.Run(t.Context(), s.DB))))), "")
			}
		}
	}
	return found
}

func inCountry(country string, r *schema.ScoredReview) *schema.ScoredReview {
	r.Attributes = schema.NewAttributes(map[string]string{"country": country})
	return r
}

// The sink's own sweeps are held up, so the table still has both rows of each edited review.
func TestNoInsightSeesAnObsoleteRow(t *testing.T) {
	s := teststore.New(t)
	var first, second []*schema.ScoredReview
	for i := range 30 {
		old := inCountry("FR", teststore.Mention(teststore.Review("old", i, false, "A lovely handle"), schema.Positive, "handle"))
		edit := inCountry("DE", teststore.Mention(teststore.Review("new", i, true, "The lid caught fire"), schema.Negative, "lid"))
		old.ID, edit.ID, old.ProductTitle = fmt.Sprint("r", i), fmt.Sprint("r", i), "Kettle"
		edit.Version = schema.Version{Sequence: 1, Replaces: true, Deleted: i%3 == 0}
		first, second = append(first, old), append(second, edit)
	}
	s.Add(first[:25]...)
	Check(s.DB.Exec(t.Context(), "SYSTEM STOP MERGES reviews"))
	s.Add(second[:20]...)
	queries := []string{"", "product=old", "where=country=DE", "term=handle", "aspect=handle", "search=kettle", "by=attribute:country", "by=minute&product=old"}
	before := answers(t, s, queries...)
	rows := func() (n uint64) {
		Check(s.DB.QueryRow(t.Context(), "SELECT count() FROM reviews").Scan(&n))
		return n
	}
	if rows() != 45 {
		t.Fatalf("%d rows before the sweep", rows())
	}
	Check(s.DB.Exec(t.Context(), "SYSTEM START MERGES reviews"))
	Check(sinks.Sweep(t.Context(), s.DB))
	for name, want := range answers(t, s, queries...) {
		if before[name] != want {
			t.Errorf("%s\nbefore the sweep %s\n after the sweep %s", name, before[name], want)
		}
	}
	if rows() != 18 {
		t.Errorf("%d rows after the sweep", rows())
	}
}

func TestUnscoredReviewsCountOnlyInTheStars(t *testing.T) {
	s, ctx := teststore.New(t), t.Context()
	starsOnly := teststore.Review("P", 0, false, "")
	starsOnly.Label, starsOnly.Score, starsOnly.Level, starsOnly.Model, starsOnly.Rating = schema.Neutral, 0.5, 3, schema.NoModel, 4
	s.Add(inCountry("DE", teststore.Review("P", 0, true, "Bad")), inCountry("DE", starsOnly), inCountry("FR", teststore.Review("P", 0, true, "Bad")))

	page := insights.Page{Limit: 10}
	for where, want := range map[string]string{"": "3 1 0 2", "country=DE": "2 1 0 2.5", "country=FR": "1 0 0 1"} {
		var f insights.Filter
		if where != "" {
			f.Where = []string{where}
		}
		w := Must(insights.Trends(ctx, s.DB, insights.TrendQuery{Filter: f, By: insights.Year})).Windows[0]
		ranking := Must(insights.RankProducts(ctx, s.DB, insights.ProductQuery{Filter: f, Sort: "worst", Page: page}))
		p := ranking.Products[0]
		g := Must(insights.BreakDown(ctx, s.DB, insights.BreakdownQuery{Filter: f, By: "store", Page: page})).Groups[0]
		for _, got := range []string{
			fmt.Sprint(w.Reviews, w.Unscored, w.MeanScore, *w.MeanRating), fmt.Sprint(p.Reviews, p.Unscored, p.MeanScore, *p.MeanRating), fmt.Sprint(g.Reviews, g.Unscored, g.MeanScore, *g.MeanRating),
		} {
			if got != want || ranking.NegativeShare != 1 || p.AdjustedShare != 1 {
				t.Errorf("where %q: got %s and %+v, want %s", where, got, ranking, want)
			}
		}
	}
	split := Must(insights.BreakDown(ctx, s.DB, insights.BreakdownQuery{By: "attribute:country", Page: page}))
	if got := fmt.Sprintln(split.Attributes, split.Groups[0].Value, split.Groups[0].Reviews, split.Groups[1].Value); got != "[country] DE 2 FR\n" {
		t.Errorf("got %s", got)
	}
}

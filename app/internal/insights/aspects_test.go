package insights

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"sentistream/app/internal/teststore"
	"sentistream/internal/aspects"
	"sentistream/internal/groupsets"
	"sentistream/internal/query"
	. "sentistream/internal/testkit"
	"sentistream/schema"
	"sentistream/sinks"
)

// mentioning returns n reviews of one term, one a day, of which some fault it and the rest praise it.
func mentioning(product, term string, firstDay, n, negative int) []*schema.ScoredReview {
	reviews := teststore.Run(product, firstDay, n, negative, "Hello. The "+term+" is fine! Bye", "Hello.<br />The "+term+" broke. Bye")
	for _, r := range reviews {
		teststore.Mention(r, r.Label, term)
	}
	return reviews
}

func rankAspects(t *testing.T, s *teststore.Store, q AspectQuery) Aspects {
	q.Sort, q.By, q.Page = cmp.Or(q.Sort, "worst"), cmp.Or(q.By, Auto), firstPage
	return Must(RankAspects(t.Context(), s.DB, q))
}

func summaries(page Aspects) []string {
	return query.Column(page.Aspects, func(a Aspect) string { return fmt.Sprintf("%s %d/%d", a.Name, a.Negative, a.Count) })
}

func TestAspectRankings(t *testing.T) {
	s := teststore.New(t)
	named := mentioning("p", "kettle", 0, 30, 30)
	named[0].ProductTitle = "Steel kettle with lid"
	s.Add(slices.Concat(
		mentioning("p", "lid", 0, 3, 3), mentioning("p", "Battery", 0, 100, 40), mentioning("p", "batteries", 0, 110, 40), mentioning("q", "battery life", 0, 90, 40),
		mentioning("p", "sound", 0, 200, 2), mentioning("p", "sound", 300, 20, 8), mentioning("p", "item", 0, 50, 50), named)...)

	worst := rankAspects(t, s, AspectQuery{})
	equal(t, "worst", summaries(worst), "[battery 120/300 kettle 30/30 lid 3/3 sound 10/220]")
	equal(t, "spellings", worst.Aspects[0].Spellings, "[battery battery life]")
	equal(t, "the product itself", worst.AboutProduct, "{50 50 0}")
	equal(t, "sentences", query.Column(worst.Aspects[3].Sentences, func(s Sentence) string { return s.Label + ": " + s.Text }), "[negative: The sound broke. positive: The sound is fine!]")
	equal(t, "best", summaries(rankAspects(t, s, AspectQuery{Sort: "best"})), "[sound 10/220 battery 120/300]")
	equal(t, "rising", summaries(rankAspects(t, s, AspectQuery{Sort: "rising", Since: teststore.Day(300)})), "[sound 10/220]")
	equal(t, "without its own name", summaries(rankAspects(t, s, AspectQuery{Filter: Filter{Products: []string{"p"}}})), "[battery 80/210 lid 3/3 sound 10/220]")
	s.Add(teststore.Mention(teststore.Review("n", 0, false, "A spout"), schema.Neutral, "spout"))
	equal(t, "only neutral", summaries(rankAspects(t, s, AspectQuery{Filter: Filter{Products: []string{"n"}}, Sort: "mentions"})), "[spout 0/1]")
	equal(t, "hostile", summaries(rankAspects(t, s, AspectQuery{Filter: Filter{Aspect: hostile}})), "[]")

	one := rankAspects(t, s, AspectQuery{Filter: Filter{Aspect: "Batteries"}, By: Year})
	equal(t, "one aspect", []any{summaries(one), one.Products, one.Windows[0].Mentions}, "[[battery 120/300] [{{p Steel kettle with lid} {210 80 130}} {{q } {90 40 50}}] {300 120 180}]")
	listed := Must(ListReviews(t.Context(), s.DB, ReviewQuery{Sort: "newest", Filter: Filter{Aspect: "battery", Label: schema.Negative}, Page: Page{Limit: 1000}})).Reviews
	equal(t, "its reviews", []any{len(listed), listed[0].Aspects}, "[120 [{batteries negative 17 battery}]]")

	// As a replicated table would, this one drops an insert that it has seen. The empty groups are set twice.
	Check(s.DB.Exec(t.Context(), "ALTER TABLE aspect_group_sets MODIFY SETTING non_replicated_deduplication_window = 100"))
	Check(aspects.SaveUserGroups(t.Context(), s.DB, groupsets.Set{}))
	Check(aspects.SaveUserGroups(t.Context(), s.DB, groupsets.Set{"power": "power", "battery": "power", "lid": aspects.Product, "item": "item"}))
	equal(t, "a user's groups", summaries(rankAspects(t, s, AspectQuery{})), "[item 50/50 power 120/300 kettle 30/30 sound 10/220]")
	Check(aspects.SaveUserGroups(t.Context(), s.DB, groupsets.Set{}))
	equal(t, "without them again", summaries(rankAspects(t, s, AspectQuery{})), fmt.Sprint(summaries(worst)))
}

// Random mentions, delivered twice and partly erased, against a recount in Go.
func TestAspectsAreCountedOnce(t *testing.T) {
	s, random := teststore.New(t), rand.New(rand.NewPCG(2, 2))
	labels := []string{schema.Negative, schema.Neutral, schema.Positive}
	want := map[string]Mentions{}
	var reviews []*schema.ScoredReview
	for i := range 1000 {
		r := teststore.Review(fmt.Sprint("p", random.IntN(3)), random.IntN(900), random.IntN(3) == 0, "é lid, Hinges and a cord")
		r.UserID = fmt.Sprint("u", i%10)
		for term, name := range map[string]string{"lid": "lid", "Hinges": "hinge"} {
			label := labels[(i/10+len(term)*i/7)%3]
			if (i+len(term))%3 == 0 {
				continue
			}
			teststore.Mention(r, label, term)
			if m := want[name]; r.UserID != "u0" {
				want[name] = Mentions{m.Count + 1, m.Negative + map[string]uint64{schema.Negative: 1}[label], m.Positive + map[string]uint64{schema.Positive: 1}[label]}
			}
		}
		reviews = append(reviews, r)
	}
	s.Add(reviews...)
	s.Add(reviews[:500]...)
	Check(sinks.Erasure{Users: []string{"u0"}}.Record(t.Context(), s.DB))
	Check(sinks.FinishErasures(t.Context(), s.DB))

	got := map[string]Mentions{}
	for _, a := range rankAspects(t, s, AspectQuery{Sort: "mentions"}).Aspects {
		got[a.Name] = a.Mentions
	}
	equal(t, "the route", got, fmt.Sprint(want))
	for _, sql := range []string{
		"SELECT aspect, count() AS n, countIf(sentiment = 'negative') AS bad, countIf(sentiment = 'positive') AS good FROM aspect_mentions GROUP BY aspect",
		"SELECT aspect, sum(mentions) AS n, sum(negative) AS bad, sum(positive) AS good FROM product_aspects_by_day GROUP BY aspect",
	} {
		var rows []struct {
			Aspect string `ch:"aspect"`
			N      uint64 `ch:"n"`
			Bad    uint64 `ch:"bad"`
			Good   uint64 `ch:"good"`
		}
		Check(s.DB.Select(t.Context(), &rows, sql))
		clear(got)
		for _, row := range rows {
			got[row.Aspect] = Mentions{row.N, row.Bad, row.Good}
		}
		equal(t, sql, got, fmt.Sprint(want))
	}
}

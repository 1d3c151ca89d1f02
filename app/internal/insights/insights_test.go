package insights

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"sentistream/app/internal/teststore"
	"sentistream/internal/query"
	. "sentistream/internal/testkit"
	"sentistream/schema"
)

const hostile = "'); DROP TABLE reviews --\\ \t\n{id:String} ? $1 %"

var firstPage = Page{Limit: 50}

func equal(t *testing.T, what string, got any, want string) {
	t.Helper()
	if fmt.Sprint(got) != want {
		t.Errorf("%s\n got %v\nwant %s", what, got, want)
	}
}

func TestRankings(t *testing.T) {
	s := teststore.New(t)
	named := teststore.Review(hostile, 0, false, "x")
	named.ProductTitle = "Große Kanne"
	s.Add(slices.Concat(
		teststore.Run("three-bad", 0, 3, 3, "x", "x"), teststore.Run("three-good", 0, 3, 0, "x", "x"),
		teststore.Run("many-bad", 0, 300, 120, "x", "x"), teststore.Run("many-good", 0, 400, 20, "x", "x"),
		teststore.Run("slipping", 0, 300, 15, "x", "x"), teststore.Run("slipping", 300, 60, 30, "x", "x"),
		teststore.Run("blip", 0, 30, 0, "x", "x"), teststore.Run("blip", 390, 2, 2, "x", "x"),
		teststore.Run("", 0, 5, 5, "x", "x"), []*schema.ScoredReview{named})...)
	rank := func(q ProductQuery) []Product { return Must(RankProducts(t.Context(), s.DB, q)).Products }
	ids := func(q ProductQuery) []string { return query.Column(rank(q), func(p Product) string { return p.ID }) }

	equal(t, "worst", ids(ProductQuery{Sort: "worst", Page: Page{Limit: 1}}), "[many-bad]")
	equal(t, "worst of two", ids(ProductQuery{Sort: "worst", Search: "-bad", Page: firstPage}), "[many-bad three-bad]")
	equal(t, "best", ids(ProductQuery{Sort: "best", Page: Page{Limit: 1}}), "[many-good]")
	equal(t, "falling", ids(ProductQuery{Sort: "falling", Page: Page{Limit: 2}}), "[slipping]")
	equal(t, "the second page", ids(ProductQuery{Sort: "reviews", Page: Page{Limit: 2, Offset: 1}}), "[slipping many-bad]")
	equal(t, "by id", ids(ProductQuery{Sort: "reviews", Search: "THREE", Page: firstPage}), "[three-bad three-good]")
	for _, q := range []ProductQuery{{Search: "GROßE"}, {Search: "%"}, {Search: hostile}, {Filter: Filter{Products: []string{hostile}}}} {
		q.Sort, q.Page = "worst", firstPage
		equal(t, "hostile", query.Column(rank(q), func(p Product) string { return p.ID + p.Title }), "["+hostile+"Große Kanne]")
	}
	p := rank(ProductQuery{Filter: Filter{Products: []string{"slipping"}, From: teststore.Day(280)}, Since: teststore.Day(300), Sort: "worst", Page: firstPage})[0]
	equal(t, "counts", []any{p.Reviews, p.Negative, p.RecentReviews, p.RecentNegative, *p.MeanRating, p.LastReviewed.Format(time.DateOnly)}, "[80 31 60 30 3.45 2025-12-26]")
}

// A product without an id is known by its title, and a page of those is more than ClickHouse takes in one parameter.
func TestManyLongIDs(t *testing.T) {
	Long(t, Slow)
	s := teststore.New(t)
	var reviews []*schema.ScoredReview
	var stretches []Stretch
	for i := range 400 {
		id := fmt.Sprint(i, strings.Repeat("é", 1500))
		reviews = append(reviews, teststore.Review(id, 0, true, fmt.Sprint(i)))
		stretches = append(stretches, Stretch{Product: id, First: teststore.Day(0), Last: teststore.Day(0), Negative: 1})
	}
	s.Add(reviews...)
	equal(t, "ranked", len(Must(RankProducts(t.Context(), s.DB, ProductQuery{Sort: "worst", Page: Page{Limit: 1000}})).Products), "400")
	found := Must(FindComplaints(t.Context(), s.DB, stretches))
	equal(t, "the last one's complaints", query.Column(found[399].Reviews, func(r Review) string { return r.Text }), "[399]")
}

func TestKeywordsAndTheirReviews(t *testing.T) {
	s := teststore.New(t)
	titled := teststore.Review("p", 0, false, "<br />Wi-Fi is GREAT, great &#34;great&#34; https://example.com/manual 2024. Ärger")
	titled.Title = "Five Stars"
	s.Add(slices.Concat(
		teststore.Run("p", 0, 40, 4, "It charges, and is charging fast. Working card", "Poor. It doesn’t charge"),
		teststore.Run("p", 40, 10, 10, "", "The battery stopped working."), []*schema.ScoredReview{titled})...)
	find := func(stem bool) Keywords {
		return Must(FindKeywords(t.Context(), s.DB, KeywordQuery{Stem: stem, Since: teststore.Day(40), Limit: 50}))
	}
	counts := func(terms []Term) string {
		return strings.Join(query.Column(terms, func(t Term) string { return fmt.Sprint(strings.Join(t.Forms, "/"), " ", t.Reviews) }), ", ")
	}
	k := find(false)
	equal(t, "read", k.Read, "{51 14 37 41 10}")
	equal(t, "words", counts(k.Words), "working 46, card 36, charges 36, charging 36, fast 36, battery 10, stopped 10, charge 4, poor 4, great 1, wi-fi 1, ärger 1")
	equal(t, "pairs", counts(k.Pairs), "charging fast 36, working card 36, battery stopped 10, stopped working 10, doesn't charge 4")
	equal(t, "negative", counts(k.Negative), "battery 10, battery stopped 10, stopped 10, stopped working 10, charge 4, doesn't charge 4, poor 4")
	equal(t, "rising", counts(k.Rising), "battery 10, battery stopped 10, stopped 10, stopped working 10")
	equal(t, "stemmed", counts(find(true).Words[:2]), "working 46, charges/charging/charge 40")

	listed := func(terms ...string) int {
		return len(Must(ListReviews(t.Context(), s.DB, ReviewQuery{Sort: "newest", Filter: Filter{Terms: terms}, Page: firstPage})).Reviews)
	}
	for _, term := range slices.Concat(k.Words, k.Pairs, find(true).Words) {
		equal(t, "the reviews of "+term.Term, listed(term.Forms...), fmt.Sprint(term.Reviews))
	}
	equal(t, "other terms", []int{listed("car"), listed("fast working"), listed("Stopped  WORKING"), listed(`\' %`)}, "[0 0 10 0]")
}

func TestKeywordsOfOtherLanguages(t *testing.T) {
	s := teststore.New(t)
	for language, text := range map[string]string{"en": "They die. Great", "de": "Die Taste ist nicht dicht", "ja": "すぐ壊れた", "pl": "to nie jest dobre"} {
		r := teststore.Review("p", 0, true, text)
		r.Language = language
		s.Add(r)
	}
	terms := func(q KeywordQuery) []string {
		q.Limit = 50
		k := Must(FindKeywords(t.Context(), s.DB, q))
		return query.Column(append(k.Words, k.Pairs...), func(t Term) string { return t.Term })
	}
	equal(t, "all", terms(KeywordQuery{}), "[dicht die great taste nicht dicht]")
	equal(t, "German", terms(KeywordQuery{Filter: Filter{Language: "de"}}), "[dicht taste nicht dicht]")
	equal(t, "specific", terms(KeywordQuery{Filter: Filter{Language: "en"}, Specific: true}), "[die]")
}

func TestKeywordsOfASampleKeepTheShares(t *testing.T) {
	s := teststore.New(t)
	var reviews []*schema.ScoredReview
	for i := range 20_000 {
		reviews = append(reviews, teststore.Review("p", i/200, i%4 == 0, map[bool]string{true: "broken", false: "fine"}[i%4 == 0]))
	}
	s.Add(reviews...)
	k := Must(FindKeywords(t.Context(), s.DB, KeywordQuery{Limit: 5}))
	if share := float64(k.Negative[0].Reviews) / float64(k.Read.Reviews); k.Reviews != 20_000 || k.Read.Reviews > 5400 || k.Read.Recent > 2800 || share < 0.23 || share > 0.27 {
		t.Errorf("read %+v of %d, and found a share of %v", k.Read, k.Reviews, share)
	}
	equal(t, "since and rising", []any{k.Since.Format(time.DateOnly), k.Rising}, "[2025-03-22 []]") // the last 20 days of 100
}

// Random reviews and ranges, against a recount in Go.
func TestCountsEqualARecount(t *testing.T) {
	s, random := teststore.New(t), rand.New(rand.NewPCG(1, 1))
	var reviews []*schema.ScoredReview
	for range 2000 {
		r := teststore.Review(fmt.Sprint("p", random.IntN(3)), random.IntN(900), random.IntN(3) == 0, "x")
		r.Rating, r.Level = []float32{0, 1, 2, 2.5, 3, 3.5, 4, 5}[random.IntN(8)], uint8(1+random.IntN(5))
		r.Language = []string{"", "en", "de"}[random.IntN(3)]
		reviews = append(reviews, r)
	}
	s.Add(reviews...)
	for range 12 {
		first := random.IntN(800)
		f := Filter{Products: []string{"p1"}[:random.IntN(2)], From: teststore.Day(first).Truncate(24 * time.Hour), To: teststore.Day(first + 1 + random.IntN(400)).Truncate(24 * time.Hour),
			Language: []string{"", "de", UnknownLanguage}[random.IntN(3)]}
		by := periods[2+random.IntN(4)]
		var want Agreement
		windows := map[string]uint64{}
		for _, r := range reviews {
			if len(f.Products) > 0 && r.ProductID != f.Products[0] || r.Time.Before(f.From) || !r.Time.Before(f.To) || f.Language != "" && cmp.Or(r.Language, UnknownLanguage) != f.Language {
				continue
			}
			start := r.Time
			for by == Week && start.Weekday() != time.Monday {
				start = start.AddDate(0, 0, -1)
			}
			if windows[by.Label(start)]++; r.Rating == 0 {
				continue
			}
			if want.Table[int(r.Rating+0.5)-1][r.Level-1]++; r.Rating >= 4 || r.Rating <= 2.5 {
				if want.Compared++; r.Rating >= 4 == (r.Label == schema.Positive) {
					want.Agreeing++
				}
			}
		}
		got := map[string]uint64{}
		for _, w := range Must(Trends(t.Context(), s.DB, TrendQuery{f, by})).Windows {
			got[by.Label(w.Start)] = w.Reviews
		}
		equal(t, "windows", got, fmt.Sprint(windows))
		a := Must(CompareWithStars(t.Context(), s.DB, AgreementQuery{f, by, 1}))
		equal(t, "agreement", []any{a.Table, a.Compared, a.Agreeing}, fmt.Sprint([]any{want.Table, want.Compared, want.Agreeing}))
		f.Rating, f.Level = 3, 2
		cell := Must(ListReviews(t.Context(), s.DB, ReviewQuery{Filter: f, Sort: "newest", Page: Page{Limit: 1000}}))
		equal(t, "a cell's reviews", len(cell.Reviews), fmt.Sprint(want.Table[2][1]))
	}
	odd := Must(CompareWithStars(t.Context(), s.DB, AgreementQuery{By: Auto, Limit: 1}))
	r := odd.Disagreements[0]
	if odd.By != Month || *r.Rating != 5-4*r.Score {
		t.Errorf("by %s, the sharpest disagreement has %v stars and scores %v", odd.By, *r.Rating, r.Score)
	}
}

func TestLive(t *testing.T) {
	s := teststore.New(t)
	pulse := StartPulse(t.Context(), s.DB, s.Cluster)
	empty := Must(pulse.Read(t.Context()))
	equal(t, "at first", []any{empty.Stored, empty.LatencyP50, *empty.In, empty.Kafka.ScorerLag, empty.Kafka.Bottleneck, len(empty.History)}, "[0 <nil> 0 0 source 120]")

	s.Add(teststore.Run("p", 0, 30, 10, "x", "x")...)
	last := teststore.Review("p", 0, false, "the last")
	last.IngestedAt = last.IngestedAt.Add(-time.Hour)
	s.Add(last)
	publisher := s.Cluster.NewPublisher()
	defer publisher.Close()
	Check(publisher.Publish(t.Context(), []schema.Event{&last.Review}))
	var live Live
	Eventually(t, "the unscored review shows", func() bool {
		live = Must(pulse.Read(t.Context()))
		return live.Kafka != nil && live.Kafka.ScorerLag == 1 && live.In != nil && *live.In > 0
	})
	equal(t, "later", []any{live.Stored, live.Negative, len(live.Newest), live.Newest[0].Text, live.Minutes[0].Reviews}, "[31 10 12 the last 1]")
	if *live.LatencyP50 > 600 || *live.LatencyP99 < 3000 || !slices.ContainsFunc(live.History, func(r Rate) bool { return r.Out > 0 }) {
		t.Errorf("p50 %v, p99 %v, history %v", *live.LatencyP50, *live.LatencyP99, live.History)
	}
}

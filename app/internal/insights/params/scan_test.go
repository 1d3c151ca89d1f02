package params

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/teststore"
	. "sentistream/internal/testkit"
	"sentistream/schema"
)

// A row is a review with what a plain scan needs to know of it.
type row struct {
	*schema.ScoredReview
	store, country string
	price          float64
	problems       []string
}

var (
	sentences = []string{
		"The APP is fine", "a happy apple", "needs a 3.5mm jack", "3x5mm", "worth $50", "It does\nnot  work", "a 7\" screen", "it doesn’t fit",
		"AT&T only", "バッテリーを返品", "质量很好", "ÄRGER mit der app.", "このappは", "refund!", "1,000 times",
	}
	searches = []string{"app", "3.5mm", "$50", "does not work", `7"`, "doesn't", "at&t", "返品", "质量", "ärger", "refund!", "ap", "apple,$50", `"1,000"`}
	faults   = [][3]string{{"strap snapped", "defect", "strap broke"}, {"band ripped", "quality", "strap broke"}, {"came late", "delivery", "late delivery"}, {"rude", "service", "poor customer service"}}
)

func oneOf[T any](random *rand.Rand, values ...T) T { return values[random.IntN(len(values))] }

func randomRows(random *rand.Rand, s *teststore.Store) (rows []row) {
	catalogue := map[string]row{"a": {store: "Acme", price: 5}, "b": {store: "ACME", price: 50}, "c": {store: "Bolt", price: 49.5}, "d": {}}
	for id, p := range catalogue {
		if p.store != "" {
			s.Publish(&schema.Product{ID: id, Title: id, Store: p.store, Price: new(p.price), IngestedAt: time.Now()})
		}
	}
	var reviews []*schema.ScoredReview
	for range 400 {
		product := oneOf(random, "a", "b", "c", "d")
		r := catalogue[product]
		r.ScoredReview = teststore.Review(product, random.IntN(90), random.IntN(3) == 0, oneOf(random, sentences...)+" / battery, batteries; strap snapped, band ripped, came late, rude")
		r.Title, r.Language, r.Rating = oneOf(random, append(sentences, "", "", "")...), oneOf(random, "en", "en", "de", ""), oneOf[float32](random, 0, 1, 3.5, 5)
		r.Verified = oneOf(random, nil, new(true), new(false))
		if r.country = oneOf(random, "", "DE", "FR"); r.country != "" {
			r.Attributes = schema.NewAttributes(map[string]string{"country": r.country})
		}
		if random.IntN(6) == 0 {
			r.Time = time.Time{}
		}
		if random.IntN(8) == 0 {
			r.Model, r.Label, r.Level, r.Score = schema.NoModel, schema.Neutral, 3, 0.5
		}
		for _, term := range []string{"battery", "batteries"} {
			if random.IntN(3) == 0 {
				teststore.Mention(r.ScoredReview, oneOf(random, schema.Negative, schema.Positive), term)
			}
		}
		for _, fault := range faults {
			if random.IntN(3) == 0 {
				teststore.Complain(r.ScoredReview, fault[1], fault[0])
				r.problems = append(r.problems, fault[2])
			}
		}
		rows, reviews = append(rows, r), append(reviews, r.ScoredReview)
	}
	s.Add(reviews...)
	return rows
}

// holds is the search, written without patterns.
func holds(text, term string) bool {
	fold := func(s string) []rune {
		return []rune(strings.ReplaceAll(strings.ToLower(strings.Join(strings.Fields(s), " ")), "’", "'"))
	}
	joins := func(a, b rune) bool {
		inWord := func(r rune) bool { return unicode.In(r, unicode.Latin, unicode.Digit) }
		return inWord(a) && inWord(b)
	}
	padded, sought := slices.Concat([]rune(" "), fold(text), []rune(" ")), fold(term)
	for i := 1; i+len(sought) < len(padded); i++ {
		if end := i + len(sought); slices.Equal(padded[i:end], sought) && !joins(padded[i-1], padded[i]) && !joins(padded[end-1], padded[end]) {
			return true
		}
	}
	return false
}

func (r row) mentions(label string) (n int) {
	for a := range r.Aspects.All() {
		if label == "" || a.Label == label {
			n++
		}
	}
	return n
}

func (r row) matches(name string, q url.Values) bool {
	value, scored := q.Get(name), r.Model != schema.NoModel
	switch name {
	case "product":
		return slices.Contains(q[name], r.ProductID)
	case "from":
		return !r.Time.IsZero() && r.Time.Format(time.DateOnly) >= value
	case "to":
		return !r.Time.IsZero() && r.Time.Format(time.DateOnly) <= value
	case "undated":
		return r.Time.IsZero()
	case "language":
		return r.Language == strings.TrimPrefix(value, "unknown")
	case "where":
		return "country="+r.country == value
	case "group":
		return "store="+strings.ToLower(r.store) == value || value == "price=10 to 50" && r.price == 49.5 || value == "price=" && r.price == 0
	case "verified-only":
		return r.Verified != nil && *r.Verified
	case "min-price":
		return r.price >= 49.5
	case "label":
		return q.Has("aspect") || scored && r.Label == value || !scored && value == "none"
	case "rating":
		return fmt.Sprint(int(r.Rating+0.5)) == value
	case "level":
		return scored && fmt.Sprint(r.Level) == value
	case "aspect":
		return r.mentions(q.Get("label")) > 0
	case "problem":
		return slices.Contains(r.problems, value)
	case "complaint":
		return slices.ContainsFunc(slices.Collect(r.Complaints.All()), func(c schema.Complaint) bool {
			return c.Kind == value || value == "support" && c.Kind == "service" || value == "product" && (c.Kind == "defect" || c.Kind == "quality")
		})
	}
	terms := strings.Split(value, ",")
	if value == `"1,000"` {
		terms = []string{"1,000"}
	}
	return slices.ContainsFunc(terms, func(term string) bool { return holds(r.Title, term) || holds(r.Text, term) })
}

var choices = map[string][]string{
	"product": {"a", "b", "c", "d"}, "from": {"2025-01-20", "2025-02-01"}, "to": {"2025-03-01", "2099-01-01"}, "undated": {"true"},
	"language": {"en", "unknown"}, "where": {"country=DE", "country="}, "group": {"store=acme", "store=", "price=10 to 50", "price="},
	"verified-only": {"true"}, "min-price": {"49.5"}, "label": {"negative", "neutral", "none"}, "rating": {"1", "4"}, "level": {"3", "5"},
	"aspect": {"Batteries"}, "problem": {"strap broke"}, "complaint": {"product", "support", "quality"}, "term": searches,
}

// filters returns each value of each filter alone, and then random mixtures.
func filters(random *rand.Rand) (all []url.Values) {
	names := slices.Sorted(maps.Keys(choices))
	for _, name := range names {
		for _, value := range choices[name] {
			all = append(all, url.Values{name: {value}})
		}
	}
	random.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	for range 12 {
		q := url.Values{"product": {oneOf(random, "a", "b"), oneOf(random, "c", "d")}}
		for range random.IntN(4) {
			name := oneOf(random, names...)
			q.Set(name, oneOf(random, choices[name]...))
		}
		all = append(all, q)
	}
	if testing.Short() {
		return all[len(all)-4:]
	}
	return all
}

func sum[T any](items []T, of func(T) uint64) (total uint64) {
	for _, item := range items {
		total += of(item)
	}
	return total
}

func TestEveryRouteCountsWhatAPlainScanDoes(t *testing.T) {
	random, s := rand.New(rand.NewPCG(2, 8)), teststore.New(t)
	rows := randomRows(random, s)
	for i, q := range filters(random) {
		chosen := slices.DeleteFunc(slices.Clone(rows), func(r row) bool {
			for name := range q {
				if !r.matches(name, q) {
					return true
				}
			}
			return false
		})
		run := func(in Insight) any { return Must(Must(in.FromURL(q.Encode())).Run(t.Context(), s.DB)) }
		same := func(what string, got uint64, counts func(row) bool) {
			t.Helper()
			if want := len(slices.DeleteFunc(slices.Clone(chosen), func(r row) bool { return !counts(r) })); int(got) != want {
				t.Errorf("%v: %s is %d, and a scan gives %d", q, what, got, want)
			}
		}
		all := func(row) bool { return true }
		list := run(Reviews).(insights.Reviews)
		same("the list's total", list.Total, all)
		if len(list.Reviews) != min(len(chosen), 20) {
			t.Errorf("%v: the list has %d of %d", q, len(list.Reviews), len(chosen))
		}
		if testing.Short() && i%6 > 0 {
			continue
		}
		isNegative := func(r row) bool { return r.Label == schema.Negative }
		trend := run(Trends).(insights.Trend)
		if trend.Undated != nil {
			trend.Windows = append(trend.Windows, *trend.Undated)
		}
		same("trends", sum(trend.Windows, func(w insights.Window) uint64 { return w.Reviews }), all)
		same("negative in trends", sum(trend.Windows, func(w insights.Window) uint64 { return w.Negative }), isNegative)
		for _, p := range run(Products).(insights.Products).Products {
			same("product "+p.ID, p.Reviews, func(r row) bool { return r.ProductID == p.ID })
		}
		same("breakdown", sum(run(Breakdown).(insights.Breakdown).Groups, func(g insights.Group) uint64 { return g.Negative }), isNegative)
		same("profile", run(Profile).(insights.Profile).Reviews, all)
		same("keywords", run(Keywords).(insights.Keywords).Reviews, all)
		same("languages", sum(run(Languages).(insights.Languages).Languages, func(l insights.Language) uint64 { return l.Negative }), isNegative)
		same("stars", run(Agreement).(insights.Agreement).Table[3][4], func(r row) bool { return r.Rating == 3.5 && r.Level == 5 })
		for _, p := range run(Problems).(insights.Problems).Problems {
			same(p.Name, p.Reviews, func(r row) bool { return slices.Contains(r.problems, p.Name) })
		}
		mentions := sum(run(Aspects).(insights.Aspects).Aspects, func(a insights.Aspect) uint64 { return a.Count })
		if want := sum(chosen, func(r row) uint64 { return uint64(r.mentions("")) }); mentions != want {
			t.Errorf("%v: %d mentions, and a scan gives %d", q, mentions, want)
		}
	}
}

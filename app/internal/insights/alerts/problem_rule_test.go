package alerts

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"sentistream/internal/problems"
	. "sentistream/internal/testkit"
	"sentistream/models"
	"sentistream/producers"
	"sentistream/schema"
	"sentistream/scorer"
)

// plantedFaults are model-written. Each row is one fault, in varied words.
var plantedFaults = [][]string{
	{"The strap snapped after a week.", "My band ripped on the second day.", "Sadly the strap broke.", "The strap tore right off at the end.", "Within a month the wrist band had split.", "The strap came apart in my hand."},
	{"The lid leaks.", "Water drips from the lid every time.", "It leaked all over my bag.", "The cap is leaking badly.", "It spills around the lid when I pour.", "There is a leak at the lid."},
	{"It won't charge any more.", "It stopped charging after two weeks.", "The charging port came loose.", "Mine does not charge at all.", "It refuses to take a charge.", "Charging only works if I hold the cable."},
	{"It smells terrible.", "There is a strong chemical odor.", "It stinks of plastic.", "The smell will not go away.", "It reeks out of the box.", "It has an awful smell."},
	{"The package arrived two weeks late.", "Delivery took forever.", "Shipping was very slow.", "It came ten days late.", "My order was delayed twice.", "I waited a month for it to arrive."},
	{"The screen flickers.", "The display keeps flickering.", "My screen flashes on and off.", "There is a flicker on the screen.", "The screen blinks all the time.", "The picture flickers constantly."},
}

func problemsOf(t *testing.T, model models.Classifier, reviews []*schema.Review) (all [][]string) {
	for _, o := range Must(scorer.Judge(t.Context(), model, scorer.Filter{}, reviews)) {
		var names []string
		for c := range o.Complaints.All() {
			names = append(names, problems.Spell(c.Phrase))
		}
		slices.Sort(names)
		all = append(all, slices.Compact(names))
	}
	return all
}

func problemAlertsOf(reported [][]string) []Alert {
	h := history{Hashes: make([]uint64, len(reported))}
	for place, names := range reported {
		h.Millis, h.Marks = append(h.Millis, int64(place)), append(h.Marks, inLine|wasRead)
		for _, name := range names {
			h.Places, h.Problems = append(h.Places, uint32(place)), append(h.Problems, name)
		}
	}
	return h.problemAlerts()
}

// realProducts returns up to 1,000 reviews of each product that has 25.
func realProducts(t *testing.T) (products [][]*schema.Review) {
	byID := map[string][]*schema.Review{}
	in := Must(producers.Open(t.Context(), []string{DataFile(t, "corpus/train.jsonl.gz")}, producers.ReadOptions{}))
	Check(in.Read(t.Context(), 4096, func(events []schema.Event) error {
		for _, e := range events {
			if r, ok := e.(*schema.Review); ok && r.ProductID != "" && len(byID[r.ProductID]) < 1000 {
				byID[r.ProductID] = append(byID[r.ProductID], r)
			}
		}
		return nil
	}))
	for _, id := range slices.Sorted(maps.Keys(byID)) {
		if len(byID[id]) >= minBaseline+shortestRun {
			products = append(products, byID[id])
		}
	}
	return products
}

func TestProblemAlertsOnRealReviews(t *testing.T) {
	Long(t, Slow)
	const past, within, shuffles = 200, 100, 5
	model := Must(models.Open(t.Context(), models.Options{Model: "linear", Complaints: true}))
	defer model.Close()
	random := rand.New(rand.NewPCG(1, 2))
	var reviews, falseAlerts, trials, caught int
	for _, product := range realProducts(t) {
		reported := problemsOf(t, model, product)
		shuffle := func() {
			random.Shuffle(len(product), func(i, j int) {
				product[i], product[j], reported[i], reported[j] = product[j], product[i], reported[j], reported[i]
			})
		}
		for range shuffles {
			shuffle()
			reviews, falseAlerts = reviews+len(product), falseAlerts+len(problemAlertsOf(reported))
		}
		for _, wordings := range plantedFaults {
			if len(product) < past+within {
				break
			}
			shuffle()
			var places []int
			var planted []*schema.Review
			for place := past; place < past+within; place++ {
				if random.Float64() < 0.15 {
					places = append(places, place)
					planted = append(planted, &schema.Review{Title: product[place].Title, Text: product[place].Text + " " + wordings[random.IntN(len(wordings))]})
				}
			}
			faulty, added := slices.Clone(reported[:past+within]), map[string]int{}
			for i, names := range problemsOf(t, model, planted) {
				for _, name := range names {
					if !slices.Contains(faulty[places[i]], name) {
						added[name]++
					}
				}
				faulty[places[i]] = names
			}
			trials++
			if slices.ContainsFunc(problemAlertsOf(faulty), func(a Alert) bool { return a.FiredAt.UnixMilli() >= past && added[a.Problem] >= 3 }) {
				caught++
			}
		}
	}
	t.Logf("%d false alerts in %d reviews, or one in %d; %d of %d planted faults caught", falseAlerts, reviews, reviews/max(falseAlerts, 1), caught, trials)
	if 3000*falseAlerts > reviews || 100*caught < 80*trials {
		t.Error("want under one false alert in 3,000 reviews, and 80% caught")
	}
}

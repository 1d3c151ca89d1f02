package alerts

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	. "sentistream/internal/testkit"
	"sentistream/models"
	"sentistream/producers"
	"sentistream/schema"
	"sentistream/scorer"
)

func TestEpisodesAreSoundAndNeverLookAhead(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		var negative []bool
		for _, share := range rapid.SliceOfN(rapid.SampledFrom([]float64{0, 0.1, 0.5, 1}), 1, 8).Draw(t, "shares") {
			for range random.IntN(120) {
				negative = append(negative, random.Float64() < share)
			}
		}
		end := 0
		for i, e := range sentimentRule.detect(negative) {
			var recount count
			for _, n := range negative[e.start:e.end] {
				recount = recount.plus(n)
			}
			if e.start < end || e.fired < e.start || e.end <= e.fired || e.during != recount || e.baseline.reviews < minBaseline {
				t.Fatalf("%+v after %d", e, end)
			}
			// The one before may be known to be over only after this one began.
			if end = e.end; i == 0 && !slices.ContainsFunc(sentimentRule.detect(negative[:e.fired+1]), func(live episode) bool { return live.start == e.start }) {
				t.Fatalf("%+v is not found when it fires", e)
			}
		}
	})
}

// A verdict is the linear model's on a real review.
type verdict struct {
	day      int64
	negative bool
}

func realVerdicts(t *testing.T) map[string][]verdict {
	in := Must(producers.Open(t.Context(), []string{DataFile(t, "corpus/train.jsonl.gz")}, producers.ReadOptions{}))
	var reviews []*schema.Review
	Check(in.Read(t.Context(), 4096, func(events []schema.Event) error {
		for _, e := range events {
			if r, ok := e.(*schema.Review); ok && r.ProductID != "" && !r.Time.IsZero() {
				reviews = append(reviews, r)
			}
		}
		return nil
	}))
	linear := Must(models.Open(t.Context(), models.Options{Model: "linear"}))
	defer linear.Close()
	products := map[string][]verdict{}
	for i, o := range Must(scorer.Judge(t.Context(), linear, scorer.Filter{}, reviews)) {
		r := reviews[i]
		products[r.ProductID] = append(products[r.ProductID], verdict{day: r.Time.Truncate(24 * time.Hour).Unix(), negative: o.Label == schema.Negative})
	}
	return products
}

func TestFalseAlertsOnRealReviews(t *testing.T) {
	products, random := realVerdicts(t), rand.New(rand.NewPCG(1, 2))
	const shuffles = 20
	var watched, alerts, windows, reviews int
	for _, id := range slices.Sorted(maps.Keys(products)) {
		if len(products[id]) < minBaseline+shortestRun {
			continue // they cannot alert, and would flatter the rate
		}
		var negative []bool
		days := map[int64]bool{}
		for _, v := range products[id] {
			negative, days[v.day] = append(negative, v.negative), true
		}
		for range shuffles {
			random.Shuffle(len(negative), func(i, j int) { negative[i], negative[j] = negative[j], negative[i] })
			alerts, windows, reviews = alerts+len(sentimentRule.detect(negative)), windows+len(days), reviews+len(negative)
		}
		watched++
	}
	t.Logf("%d products; %d false alerts in %d product-days and %d reviews", watched, alerts, windows, reviews)
	if 1000*alerts > windows {
		t.Error("that is over 1 in 1,000 product-days")
	}
}

// The detector sees only verdicts, so drawing real reviews at a given share of negative ones is drawing these.
func TestAPlantedJumpIsCaught(t *testing.T) {
	const trials = 2000
	random := rand.New(rand.NewPCG(1, 2))
	published := map[int]float64{50: 74, 100: 88, 200: 92, 500: 96} // docs/insights.md
	for _, past := range []int{50, 100, 200, 500} {
		caught := 0
		for range trials {
			var negative []bool
			for i := range past + 50 {
				negative = append(negative, random.Float64() < map[bool]float64{true: 0.1, false: 0.4}[i < past])
			}
			if slices.ContainsFunc(sentimentRule.detect(negative), func(e episode) bool { return e.fired >= past }) {
				caught++
			}
		}
		if got := 100 * float64(caught) / trials; math.Abs(got-published[past]) > 0.55 {
			t.Errorf("after %d reviews, a jump is caught within 50 in %.1f%% of trials; the docs say %.0f%%", past, got, published[past])
		}
	}
}

package alerts

import (
	"context"
	"maps"
	"slices"
	"time"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/insights/stats"
	"sentistream/internal/database"
	"sentistream/internal/query"
)

const (
	latestReviews = 50
	// A safety alert resolves at a review that comes this long after its last report.
	safeAfter = 365 * 24 * time.Hour
)

// A finding is what one product's reviews show.
type finding struct {
	alerts []Alert
	latest count // of the negative ones among its last reviews
	// mayHaveExpired says that some of its reviews may be gone through retention.
	mayHaveExpired bool
}

// The marks of a review in a history, as histories.sql sets them.
const (
	// inLine marks a review that has a verdict and a place in time.
	inLine = 1 << iota
	isNegative
	// wasRead marks a review in which complaints were looked for.
	wasRead
	isDanger
	// isUndated marks a review that may be years older than its arrival.
	isUndated
)

// A history is one product's reviews, in order of time. The review at Places[i] reports Problems[i].
type history struct {
	Product  string   `ch:"product_id"`
	Millis   []int64  `ch:"millis"`
	Hashes   []uint64 `ch:"hashes"`
	Marks    []uint8  `ch:"marks"`
	Places   []uint32 `ch:"places"`
	Problems []string `ch:"problems"`
}

func find(
	ctx context.Context, db *database.DB, checked uint64, danger insights.DangerTest,
) (map[string]finding, error) {
	found := map[string]finding{}
	p := danger.Params().With(query.Params{"checked": checked, "least": minBaseline + shortestRun})
	for h, err := range query.Stream[history](ctx, db, statement("histories"), p) {
		if err != nil {
			return nil, err
		}
		scored := h.placesMarked(inLine)
		negative := query.Column(scored, func(place int) bool { return h.Marks[place]&isNegative != 0 })
		f := finding{alerts: slices.Concat(
			h.alerts(Sentiment, "", scored, negative, sentimentRule.detect(negative)), h.problemAlerts(), h.safetyAlerts())}
		for _, isHit := range negative[max(len(negative)-latestReviews, 0):] {
			f.latest = f.latest.plus(isHit)
		}
		found[h.Product] = f
	}
	return found, nil
}

// placesMarked returns the places of the reviews that have all the marks.
func (h history) placesMarked(marks uint8) (places []int) {
	for place, has := range h.Marks {
		if has&marks == marks {
			places = append(places, place)
		}
	}
	return places
}

func (h history) problemAlerts() (alerts []Alert) {
	read := h.placesMarked(inLine | wasRead)
	reports := map[string][]int{} // by their places in read
	for i, problem := range h.Problems {
		if at, found := slices.BinarySearch(read, int(h.Places[i])); found && problem != "" {
			reports[problem] = append(reports[problem], at)
		}
	}
	for _, problem := range slices.Sorted(maps.Keys(reports)) {
		if !problemRule.canFire(reports[problem]) {
			continue
		}
		isHit := make([]bool, len(read))
		for _, at := range reports[problem] {
			isHit[at] = true
		}
		alerts = append(alerts, h.alerts(Problem, problem, read, isHit, problemRule.detect(isHit))...)
	}
	return alerts
}

// canFire reports whether any run has enough hits, given their places. Most problems are too rare to be worth detect.
func (r rule) canFire(hits []int) bool {
	for i := r.fewest - 1; i < len(hits); i++ {
		if hits[i]-hits[i-r.fewest+1] < longestRun {
			return true
		}
	}
	return false
}

// safetyAlerts starts an episode at the first report of danger, and adds each later one until it resolves.
func (h history) safetyAlerts() []Alert {
	all := h.placesMarked(0)
	isHit := query.Column(h.Marks, func(marks uint8) bool { return marks&isDanger != 0 })
	var episodes []episode
	for i := range all {
		last := len(episodes) - 1
		switch isOpen := last >= 0 && episodes[last].resolved == 0; {
		case isHit[i] && isOpen:
			episodes[last].end = i + 1
		case isHit[i]:
			episodes = append(episodes, episode{start: i, fired: i, end: i + 1})
		case isOpen && h.Millis[i]-h.Millis[episodes[last].end-1] > safeAfter.Milliseconds():
			episodes[last].resolved = i
		}
	}
	before := 0
	for i, e := range episodes {
		for _, hit := range isHit[e.start:e.end] {
			episodes[i].during = episodes[i].during.plus(hit)
		}
		episodes[i].baseline.reviews = min(e.start-before, maxBaseline)
		before = e.end
	}
	return h.alerts(Safety, "", all, isHit, episodes)
}

// alerts makes one of each episode among the reviews at some places.
func (h history) alerts(kind, problem string, places []int, isHit []bool, episodes []episode) (alerts []Alert) {
	at := func(i int) time.Time { return time.UnixMilli(h.Millis[places[i]]).UTC() }
	for _, e := range episodes {
		a := Alert{
			Kind: kind, Problem: problem, ProductID: h.Product, Status: Firing,
			StartedAt: at(e.start), FiredAt: at(e.fired), EndedAt: at(e.end - 1),
			Undated: h.Marks[places[e.end-1]]&isUndated != 0,
			Reviews: uint64(e.during.reviews), Negative: uint64(e.during.hits),
			BaselineReviews: uint64(e.baseline.reviews), BaselineNegative: uint64(e.baseline.hits),
			PValue: stats.PValue(e.during.excessOver(e.baseline)), earlier: uint64(e.start),
		}
		for i := e.start; i < e.end; i++ {
			if isHit[i] {
				a.Hashes = append(a.Hashes, h.Hashes[places[i]])
			}
		}
		if e.resolved > 0 {
			a.Status = Resolved
			a.ResolvedAt = new(at(e.resolved))
		}
		alerts = append(alerts, a)
	}
	return alerts
}

package alerts

import (
	"math"

	"sentistream/app/internal/insights/stats"
)

const (
	// The latest reviews, any number from shortestRun to longestRun of them, are compared with the
	// calm ones before: at least minBaseline, and the last maxBaseline.
	shortestRun, longestRun  = 5, 200
	minBaseline, maxBaseline = 20, 500

	// It resolves when the reviews after some point are e^resolveAt times likelier at the old share than at a raised one.
	resolveAt = 5.0
)

// A rule fires when such a run has at least fewest hits, its share of hits is higher by minRise, and its G² reaches
// fireAt. A hit is a negative review, or one that reports a problem. docs/insights.md has the false alerts and the
// misses.
type rule struct {
	fewest          int
	minRise, fireAt float64
	// Hundreds of problems are watched, and a few reports in a row are the commonest thing that chance gives. So a run's
	// G² is taken as if it had spreadOver reviews, or else loses burstPenalty.
	spreadOver   int
	burstPenalty float64
}

var (
	sentimentRule = rule{fewest: 1, minRise: 0.15, fireAt: 14}
	problemRule   = rule{fewest: 5, minRise: 0.04, fireAt: 14, spreadOver: 70, burstPenalty: 10}
)

// An episode is a run of a product's reviews, by their places in time order, in which too many are hits.
type episode struct {
	// It holds the reviews from start up to end, and was noticed at fired.
	start, fired, end int
	// resolved is the review that showed it to be over, or 0 while it is not.
	resolved         int
	during, baseline count
}

type count struct{ reviews, hits int }

func (c count) plus(isHit bool) count {
	c.reviews++
	if isHit {
		c.hits++
	}
	return c
}

func (c count) minus(o count) count { return count{c.reviews - o.reviews, c.hits - o.hits} }

func (c count) share() float64 { return float64(c.hits) / float64(c.reviews) }

func (c count) excessOver(o count) float64 {
	return stats.Excess(c.hits, c.reviews, o.hits, o.reviews)
}

// detect finds the episodes in a product's reviews, oldest first. It decides at each review from those before it
// alone, so a replay raises the alerts that watching live would have.
func (r rule) detect(isHit []bool) (episodes []episode) {
	calm := make([]count, 1, len(isHit)+1) // running totals over the reviews that are in no episode
	sinceLast := 0
	for i := 0; i < len(isHit); i++ {
		calm = append(calm, calm[len(calm)-1].plus(isHit[i]))
		sinceLast++
		if !isHit[i] {
			continue
		}
		during, baseline := r.worstRun(calm, min(sinceLast, longestRun))
		if during.reviews == 0 {
			continue
		}
		e := episode{start: i + 1 - during.reviews, fired: i, end: i + 1, during: during, baseline: baseline}
		e.follow(isHit, r.minRise)
		episodes = append(episodes, e)
		calm = calm[:len(calm)-during.reviews]
		sinceLast = 0
		i = e.end - 1
	}
	return episodes
}

// worstRun returns the run of latest reviews that most exceeds its baseline, or nothing if none is worth an alert.
func (r rule) worstRun(calm []count, longest int) (during, baseline count) {
	last := len(calm) - 1
	worst := r.fireAt
	for from := last - shortestRun; from >= max(last-longest, minBaseline); from-- {
		if calm[from+1].hits == calm[from].hits {
			continue // the worst run begins with a hit
		}
		run := calm[last].minus(calm[from])
		before := calm[from].minus(calm[max(from-maxBaseline, 0)])
		if run.hits < r.fewest || run.share() < before.share()+r.minRise {
			continue
		}
		if excess := r.excess(run, before); excess >= worst {
			during = run
			baseline = before
			worst = excess
		}
	}
	return during, baseline
}

func (r rule) excess(run, before count) float64 {
	excess := run.excessOver(before)
	if run.reviews >= r.spreadOver {
		return excess
	}
	return max(count{r.spreadOver, run.hits}.excessOver(before), excess-r.burstPenalty)
}

// follow extends the episode until a CUSUM of the evidence for the old share says that it ended. The test compares the
// old share with a share halfway to the episode's. An episode is noticed when it looks its worst, so merely easing from
// that peak must not resolve it.
func (e *episode) follow(isHit []bool, minRise float64) {
	running, recovery := e.during, 0.0
	old := (float64(e.baseline.hits) + 0.5) / float64(e.baseline.reviews+1) // never 0
	for i := e.end; i < len(isHit); i++ {
		running = running.plus(isHit[i])
		raised := old + max(e.during.share()-old, minRise)/2
		if isHit[i] {
			recovery += math.Log(old / raised)
		} else {
			recovery += math.Log((1 - old) / (1 - raised))
		}
		if recovery <= 0 {
			e.end = i + 1
			e.during = running
			recovery = 0
		} else if recovery >= resolveAt {
			e.resolved = i
			return
		}
	}
	e.end = len(isHit)
	e.during = running
}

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

	// An alert fires when such a run is negative more often by minRise, and its G² reaches fireAt.
	// docs/alerts.md has the false alerts and the misses that this gives.
	minRise, fireAt = 0.15, 14.0
	// It resolves when the reviews after some point are e^resolveAt times likelier at the old share than at a raised one.
	resolveAt = 5.0
)

// An episode is a run of a product's reviews, by their places in time order, in which too many are negative.
type episode struct {
	// It holds the reviews from start up to end, and was noticed at fired.
	start, fired, end int
	// resolved is the review that showed it to be over, or 0 while it is not.
	resolved         int
	during, baseline count
}

type count struct{ reviews, negative int }

func (c count) plus(negative bool) count {
	c.reviews++
	if negative {
		c.negative++
	}
	return c
}

func (c count) minus(o count) count { return count{c.reviews - o.reviews, c.negative - o.negative} }

func (c count) share() float64 { return float64(c.negative) / float64(c.reviews) }

func (c count) excessOver(o count) float64 {
	return stats.Excess(c.negative, c.reviews, o.negative, o.reviews)
}

// detect finds the episodes in a product's reviews, oldest first. It decides at each review from those before it
// alone, so a replay raises the alerts that watching live would have.
func detect(negative []bool) (episodes []episode) {
	calm := []count{{}} // running totals over the reviews that are in no episode
	sinceLast := 0
	for i := 0; i < len(negative); i++ {
		calm = append(calm, calm[len(calm)-1].plus(negative[i]))
		sinceLast++
		if !negative[i] {
			continue
		}
		during, baseline := worstRun(calm, min(sinceLast, longestRun))
		if during.reviews == 0 {
			continue
		}
		e := episode{start: i + 1 - during.reviews, fired: i, end: i + 1, during: during, baseline: baseline}
		e.follow(negative)
		episodes = append(episodes, e)
		calm = calm[:len(calm)-during.reviews]
		sinceLast = 0
		i = e.end - 1
	}
	return episodes
}

// worstRun returns the run of latest reviews that most exceeds its baseline, or nothing if none is worth an alert.
func worstRun(calm []count, longest int) (during, baseline count) {
	last := len(calm) - 1
	worst := fireAt
	for from := last - shortestRun; from >= max(last-longest, minBaseline); from-- {
		if calm[from+1].negative == calm[from].negative {
			continue // the worst run begins with a negative review
		}
		run := calm[last].minus(calm[from])
		before := calm[from].minus(calm[max(from-maxBaseline, 0)])
		if run.share() < before.share()+minRise {
			continue
		}
		if excess := run.excessOver(before); excess >= worst {
			during = run
			baseline = before
			worst = excess
		}
	}
	return during, baseline
}

// follow extends the episode until a CUSUM of the evidence for the old share says that it ended. The test compares the
// old share with a share halfway to the episode's. An episode is noticed when it looks its worst, so merely easing from
// that peak must not resolve it.
func (e *episode) follow(negative []bool) {
	running, recovery := e.during, 0.0
	old := (float64(e.baseline.negative) + 0.5) / float64(e.baseline.reviews+1) // never 0
	for i := e.end; i < len(negative); i++ {
		running = running.plus(negative[i])
		raised := old + max(e.during.share()-old, minRise)/2
		if negative[i] {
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
	e.end = len(negative)
	e.during = running
}

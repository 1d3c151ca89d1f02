// Package bottleneck says what limits the pipeline, from the groups' lags and their members' loads.
//
// Being busy is not enough to be the bottleneck. At a low rate the batches are small, and their fixed cost can keep a
// stage always busy that has room to spare. A stage limits the pipeline when it is also behind.
package bottleneck

import (
	"fmt"
	"math"
	"slices"

	"sentistream/internal/kafka"
)

// What can limit the pipeline.
const (
	Source     = "source"
	Scorers    = "scorers"
	Partitions = "partitions"
	Sink       = "sink"
	ClickHouse = "clickhouse"
)

const (
	// A stage is behind if its lag is this many seconds of its work, and this many events more.
	lagSeconds, lagEvents = 2, 100
	// A member is saturated if it is this busy, with most of its batches full.
	saturated = 0.85
	// A sink is held up by ClickHouse if it waits for it this much of its time, unless its batches are cut short.
	mostlyWaiting, smallBatch = 0.6, 10_000
)

// A Verdict is about one moment.
type Verdict struct {
	Bottleneck string `json:"bottleneck" doc:"source, scorers, partitions, sink or clickhouse. With source, all keeps up."`
	Advice     string `json:"advice"`
	// ScorersNeeded allows for the uneven shares of the partitions.
	ScorersNeeded *int     `json:"scorers_needed" doc:"How many scorers the present rate needs. Null if no scorer has worked yet, or the rate is unknown."`
	AtMost        bool     `json:"scorers_needed_is_upper_bound" doc:"No scorer has had full batches yet, so fewer may do."`
	LagGoneIn     *float64 `json:"lag_gone_in_seconds" doc:"0 if no stage is behind. Null if the lag is not shrinking."`
	ScorersBusy   float64  `json:"scorers_busy" doc:"The mean share of the time in which a scorer has a batch."`
	SinksBusy     float64  `json:"sinks_busy"`
}

// A stage sums up the members of a group.
type stage struct {
	members []kafka.Member
	lag     int64
	// rate is the sum over the members, and busy the mean.
	rate, busy float64
	// busiest is the load of the busiest member that has committed lately.
	busiest kafka.Load
}

func newStage(members []kafka.Member, lag int64) stage {
	s := stage{members: members, lag: lag}
	for _, m := range members {
		if m.IsCurrent() {
			s.rate += m.Load.Rate
			s.busy += m.Load.Busy / float64(len(members))
			if m.Load.Busy > s.busiest.Busy {
				s.busiest = m.Load
			}
		}
	}
	return s
}

func (s stage) isBehind() bool {
	isSaturated := s.busiest.Busy >= saturated && s.busiest.Full > 0.5
	return s.lag > 0 && (len(s.members) == 0 || isSaturated) || float64(s.lag) > lagSeconds*s.rate+lagEvents
}

// Find takes the reviews that are published in a second, or nil if that is unknown.
func Find(status kafka.Status, rate *float64) Verdict {
	scorers, sinks := newStage(status.Scorers, status.ToScore), newStage(status.Sinks, status.ToStore)
	v := Verdict{ScorersBusy: scorers.busy, SinksBusy: sinks.busy}
	needed := 0
	if capacity, isMeasured := capacityOf(status.Scorers); capacity > 0 && rate != nil {
		needed = scorersFor(*rate, capacity, status.Partitions)
		if !isMeasured && !scorers.isBehind() {
			needed = min(needed, len(status.Scorers))
		}
		v.ScorersNeeded, v.AtMost = &needed, !isMeasured
	}
	switch {
	case sinks.isBehind():
		v.Bottleneck, v.Advice = blameSinks(sinks)
	case scorers.isBehind():
		v.Bottleneck, v.Advice = blameScorers(scorers, status.Partitions, needed)
	default:
		v.Bottleneck, v.Advice = Source, "Every stage keeps up with the reviews that are sent."
		v.LagGoneIn = new(0.0)
	}
	isStuck := status.ToScore > 0 && len(status.Scorers) == 0
	if v.LagGoneIn == nil && !isStuck && rate != nil && sinks.rate > *rate {
		v.LagGoneIn = new(float64(status.ToScore+status.ToStore) / (sinks.rate - *rate))
	}
	return v
}

func blameSinks(s stage) (bottleneck, advice string) {
	switch load := s.busiest; {
	case len(s.members) == 0:
		return Sink, "No sink is running. Start one."
	case load.At.IsZero():
		return ClickHouse, "No sink has finished a batch lately. Their logs say whether ClickHouse is unavailable or slow."
	case load.Full > 0.5 && load.Batch < smallBatch:
		return Sink, "The sink's batches are small. Raise its --batch-size."
	case load.Waiting >= mostlyWaiting:
		return ClickHouse, fmt.Sprintf(
			"The sink waits for ClickHouse %.0f%% of the time. Give that more cores or a faster disk.", 100*load.Waiting)
	}
	return Sink, "The sink's own work takes most of its time. Give it more cores."
}

func blameScorers(s stage, partitions, needed int) (bottleneck, advice string) {
	const partlyIdle = 0.7
	switch {
	case len(s.members) == 0:
		return Scorers, "No scorer is running. Start one."
	case len(s.members) >= partitions:
		return Partitions, fmt.Sprintf("Each of the %d partitions has a scorer. Add partitions, and then scorers.",
			partitions)
	case s.busiest.Busy >= saturated && s.busy < partlyIdle:
		return Partitions, "Some partitions are behind while other scorers are idle. Spread the reviews over the partitions."
	case needed > partitions:
		return Scorers, fmt.Sprintf("Add scorers, and partitions beyond the %d that there are.", partitions)
	case needed > 0 && needed <= len(s.members):
		return Scorers, "The scorers are working off a backlog. More would do that sooner."
	}
	return Scorers, "Add scorers."
}

// capacityOf returns the median rate that a scorer can reach. Unless one has had full batches, that is a lower bound.
func capacityOf(scorers []kafka.Member) (capacity float64, isMeasured bool) {
	var measured, bounds []float64
	for _, m := range scorers {
		if m.Load.Capacity > 0 {
			measured = append(measured, m.Load.Capacity)
		} else if m.Load.Busy > 0 {
			bounds = append(bounds, m.Load.Rate/m.Load.Busy)
		}
	}
	if len(measured) > 0 {
		return median(measured), true
	}
	return median(bounds), false
}

func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return values[len(values)/2]
}

// scorersFor returns the fewest scorers of which even the one with the most partitions keeps up. If one partition is
// too much for a scorer, it returns how many would do with a partition each.
func scorersFor(rate, capacity float64, partitions int) int {
	even := max(math.Ceil(rate/capacity), 1)
	if rate == 0 || even > float64(partitions) {
		return int(even)
	}
	mostEach := max(math.Floor(capacity/rate*float64(partitions)), 1)
	return int(math.Ceil(float64(partitions) / mostEach))
}

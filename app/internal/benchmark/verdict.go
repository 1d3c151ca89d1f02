package benchmark

import (
	"context"
	"time"

	"sentistream/app/internal/bottleneck"
	"sentistream/internal/retry"
)

const lookEvery = 250 * time.Millisecond

// watch looks for the bottleneck until ctx ends. The rate is 0 for a run that is not paced.
func (p *Plan) watch(ctx context.Context, rate float64) (verdicts []bottleneck.Verdict) {
	var offered *float64
	if rate > 0 {
		offered = &rate
	}
	for retry.Sleep(ctx, lookEvery) == nil {
		if status, err := p.Cluster.Status(ctx); err == nil {
			verdicts = append(verdicts, bottleneck.Find(status, offered))
		}
	}
	return verdicts
}

// commonest returns the last verdict that names the commonest bottleneck. Runs that were over at once have none.
func commonest(trials []trial) bottleneck.Verdict {
	votes := map[string]int{}
	winner := bottleneck.Verdict{Bottleneck: "unknown"}
	for _, t := range trials {
		for _, v := range t.verdicts {
			votes[v.Bottleneck]++
		}
	}
	for _, t := range trials {
		for _, v := range t.verdicts {
			if votes[v.Bottleneck] >= votes[winner.Bottleneck] {
				winner = v
			}
		}
	}
	return winner
}

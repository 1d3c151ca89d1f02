package pipeline

import (
	"cmp"
	"context"
	"slices"
	"sync/atomic"

	"github.com/cespare/xxhash/v2"

	"sentistream/internal/erasure"
	"sentistream/internal/retry"
	"sentistream/internal/versions"
	"sentistream/schema"
	"sentistream/sinks"
)

// A gate stands between the replay and Kafka. It drops the reviews that would change nothing, so that they are not
// scored again, and those that are erased, so that their text does not reach Kafka. It also throttles the replay.
type gate struct {
	known     atomic.Int64 // reviews dropped because they were stored already
	differing atomic.Int64 // those of them whose content differs
	erased    atomic.Int64 // rows dropped because they have been erased

	sink       *sinks.Sink
	snapshot   *Snapshot // or nil
	throttle   throttle
	tombstones erasure.Cache
	inFlight   recentKeys
	missing    Missing
	sources    sourceCheck
}

// prepare readies the gate for a pipeline's stages.
func (g *gate) prepare(p *Pipeline) {
	g.sink, g.snapshot = p.Sink, p.Snapshot
	g.throttle = newThrottle(p.Replay.Cluster, p.Scorer.BatchSize())
	g.tombstones.DB = p.Sink.DB
	g.sources.loops = p.Loops
}

func (g *gate) admit(ctx context.Context, events []schema.Event) ([]schema.Event, error) {
	reviews := reviewsAmong(events)
	var decisions []versions.Decision
	var tombstones erasure.Set
	err := retry.Do(ctx, "looking for stored reviews", func() (err error) {
		if tombstones, err = g.tombstones.Current(ctx); err != nil {
			return err
		}
		decisions, err = g.decide(ctx, reviews)
		return err
	})
	if err != nil {
		return nil, err
	}
	g.missing.count(reviews)
	events = slices.DeleteFunc(events, func(e schema.Event) bool {
		r, isReview := e.(*schema.Review)
		var d versions.Decision
		if isReview {
			d, decisions = decisions[0], decisions[1:]
			r.ID = cmp.Or(d.ID, r.ID)
		}
		if tombstones.Covers(e) {
			g.erased.Add(1)
			return true
		}
		return isReview && !g.passes(r, d)
	})
	if len(events) == 0 {
		return nil, nil
	}
	return events, g.throttle.wait(ctx, len(events))
}

func reviewsAmong(events []schema.Event) []*schema.Review {
	reviews := make([]*schema.Review, 0, len(events))
	for _, e := range events {
		if r, ok := e.(*schema.Review); ok {
			reviews = append(reviews, r)
		}
	}
	return reviews
}

// decide asks ClickHouse only about the ids that the sink's filter suspects.
func (g *gate) decide(ctx context.Context, reviews []*schema.Review) ([]versions.Decision, error) {
	db := g.sink.DB
	index, err := versions.LookUp(ctx, db, reviews, g.sink.MayHave)
	if err != nil {
		return nil, err
	}
	decisions := make([]versions.Decision, len(reviews))
	for i, r := range reviews {
		decisions[i] = index.Decide(r)
		if outranksTie(r, decisions[i]) || g.snapshot.bringsBack(r, decisions[i]) {
			r.Version.Sequence = max(decisions[i].Before.Version.Sequence+1, r.Version.Sequence)
			decisions[i] = index.Decide(r)
		}
		index.NoteKey(r, decisions[i].ID)
	}
	if err := index.SaveKeys(ctx, db); err != nil {
		return nil, err
	}
	if err := g.snapshot.list(ctx, db, reviews, decisions); err != nil {
		return nil, err
	}
	return decisions, g.sources.warn(ctx, db, reviews, decisions)
}

// outranksTie lets the later read win between two files with the same time, as those of one archive may have.
func outranksTie(r *schema.Review, d versions.Decision) bool {
	return r.Version.Estimated && !d.Store && d.Before != nil && d.Before.Source != r.Source &&
		d.Before.Version.UpdatedAt.Equal(r.Version.UpdatedAt) && d.Before.ContentHash != d.ContentHash
}

// passes reports whether a review must be scored and sent on, and counts it if not.
func (g *gate) passes(r *schema.Review, d versions.Decision) bool {
	key := xxhash.Sum64String(cmp.Or(r.SourceKey, r.ID)) ^ xxhash.Sum64String(r.ProductID)
	// A newer file says nothing new about a row that is as it was, unless an earlier row is on its way to change it.
	isUnchanged := r.Version.Estimated && d.Outcome == versions.Duplicate && d.Before != nil && !g.inFlight.has(key)
	switch {
	case d.Outcome == versions.Ambiguous: // for the sink to reject
		return true
	case !d.Store || isUnchanged:
		g.known.Add(1)
		if d.Outcome == versions.Differing {
			g.differing.Add(1)
		}
		return false
	case r.Version.Replaces:
		g.inFlight.add(key)
	}
	return true
}

// dropErased looks at the tombstones again just before events are sent.
func (g *gate) dropErased(ctx context.Context, events []schema.Event) ([]schema.Event, error) {
	var tombstones erasure.Set
	err := retry.Do(ctx, "reading the erased ids", func() (err error) {
		tombstones, err = g.tombstones.Current(ctx)
		return err
	})
	before := len(events)
	events = slices.DeleteFunc(events, tombstones.Covers)
	g.erased.Add(int64(before - len(events)))
	return events, err
}

// recentKeys remembers more of the latest keys than the throttle lets be on their way, in bounded memory.
type recentKeys struct{ newer, older map[uint64]bool }

func (k *recentKeys) has(key uint64) bool { return k.newer[key] || k.older[key] }

func (k *recentKeys) add(key uint64) {
	if k.newer == nil || len(k.newer) == 4*maxUnstored {
		k.newer, k.older = map[uint64]bool{}, k.newer
	}
	k.newer[key] = true
}

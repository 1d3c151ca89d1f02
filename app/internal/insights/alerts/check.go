package alerts

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"sentistream/app/internal/insights"
	"sentistream/internal/database"
	"sentistream/internal/problems"
	"sentistream/internal/query"
	"sentistream/sinks"
)

// Where reviews expire, an alert that is older than this, and no longer found, has more likely had its reviews expire
// than been disproved. It then resolves once the latest reviews are back near its baseline.
const withdrawWithin = 24 * time.Hour

const changesAtOnce = 500

// check brings up to date the alerts of every product whose reviews have changed in a batch after checked.
func check(ctx context.Context, db *database.DB, checked uint64) error {
	// Read first, so that find covers each of them. One that it does not list has too few reviews left.
	alerted, err := query.Value[[]string](ctx, db, statement("alerted_products"), query.Params{"checked": checked})
	if err != nil {
		return err
	}
	var e explainer
	if e.danger, err = insights.ReadDangerTest(ctx, db); err != nil {
		return err
	}
	if e.groups, err = problems.ReadGroups(ctx, db); err != nil {
		return err
	}
	found, err := find(ctx, db, checked, e.danger)
	if err != nil {
		return err
	}
	retention, err := sinks.Retention(ctx, db)
	if err != nil {
		return err
	}
	for _, product := range alerted {
		f := found[product]
		f.mayHaveExpired = retention > 0
		found[product] = f
	}
	// Read last, so that it covers every product that find did.
	all, err := query.Rows[Alert](ctx, db, statement("stored"), query.Params{"checked": checked})
	if err != nil {
		return err
	}
	stored := map[string][]Alert{}
	for _, a := range all {
		if renamed := e.groups.Name(a.Problem); renamed != a.Problem { // it carries on, and is explained again
			a.Problem, a.Examples = renamed, nil
		}
		stored[a.ProductID] = append(stored[a.ProductID], a)
	}
	var changes []change
	for _, product := range slices.Sorted(maps.Keys(found)) { // as the table is, so that each lot reads its own part of it
		changes = append(changes, reconcile(stored[product], found[product], time.Now())...)
	}
	for lot := range slices.Chunk(changes, changesAtOnce) {
		if err := apply(ctx, db, e, lot); err != nil {
			return err
		}
	}
	if len(changes) == 0 {
		return nil
	}
	return sinks.RemoveErasedCopies(ctx, db) // a review that was just quoted may have been erased meanwhile
}

// Recheck brings every alert up to date after an erasure or a change of groups or watch words, and explains again those
// whose quotations were removed.
func Recheck(ctx context.Context, db *database.DB) error {
	return check(database.WithQuorum(ctx), db, 0)
}

// A change replaces an alert, or makes one if before is the zero Alert.
type change struct{ before, after Alert }

// reconcile pairs what was found of one product with what is stored of it.
func reconcile(stored []Alert, found finding, now time.Time) (changes []change) {
	unmatched := slices.Clone(stored)
	ids := query.Column(stored, func(a Alert) string { return a.ID })
	// Where late reviews have joined two alerts, the one that is firing carries on.
	precedence := []string{Firing, Resolved, Withdrawn}
	slices.SortStableFunc(unmatched,
		func(a, b Alert) int { return slices.Index(precedence, a.Status) - slices.Index(precedence, b.Status) })
	for _, a := range found.alerts {
		i := slices.IndexFunc(unmatched, a.overlaps)
		if i < 0 {
			a.ID = a.newID(ids)
			ids = append(ids, a.ID)
			a.DetectedAt = now
			changes = append(changes, change{after: a})
			continue
		}
		before := unmatched[i]
		unmatched = slices.Delete(unmatched, i, i+1)
		a.ID = before.ID
		a.DetectedAt = before.DetectedAt
		a.ProductTitle = before.ProductTitle
		a.Terms = before.Terms
		a.Examples = before.Examples
		recounted := a.Reviews != before.Reviews || a.Negative != before.Negative ||
			a.BaselineReviews != before.BaselineReviews || !slices.Equal(a.Hashes, before.Hashes)
		if recounted || a.Status != before.Status || len(a.Examples) == 0 {
			changes = append(changes, change{before, a})
		}
	}
	for _, before := range unmatched {
		switch a := before; {
		case a.Status == Withdrawn:
		case slices.ContainsFunc(found.alerts, a.overlaps), // it has become part of another
			!found.mayHaveExpired, now.Sub(a.DetectedAt) < withdrawWithin:
			a.Status = Withdrawn
			changes = append(changes, change{before, a})
		case a.Status == Firing && (a.Kind != Sentiment || found.latest.isBackAt(a.baselineShare())):
			a.Status, a.ResolvedAt = Resolved, &a.EndedAt
			changes = append(changes, change{before, a})
		}
	}
	return changes
}

// newID numbers the alerts of one subject, and does not go by time. Two watchers that notice an alert a few reviews
// apart thus store one.
func (a Alert) newID(taken []string) string {
	subject := a.ProductID
	if a.Kind != Sentiment {
		subject = fmt.Sprintf("%q %s %q", a.ProductID, a.Kind, a.Problem)
	}
	for n := 1; ; n++ {
		digest := sha256.Sum256(fmt.Appendf(nil, "%d %s", n, subject))
		if id := fmt.Sprintf("%x", digest[:8]); !slices.Contains(taken, id) {
			return id
		}
	}
}

func (c count) isBackAt(share float64) bool {
	return c.reviews > 0 && c.share() < share+sentimentRule.minRise/2
}

func (a Alert) baselineShare() float64 {
	return float64(a.BaselineNegative) / float64(max(a.BaselineReviews, 1))
}

func (a Alert) overlaps(b Alert) bool {
	return a.Kind == b.Kind && a.Problem == b.Problem && !a.StartedAt.After(b.EndedAt) && !b.StartedAt.After(a.EndedAt)
}

func apply(ctx context.Context, db *database.DB, e explainer, changes []change) error {
	// Explaining an alert is most of the work, so it is repeated only when the number of complaints has changed by about a
	// quarter.
	size := func(a Alert) int { return int(4 * math.Log1p(float64(a.Negative))) }
	var unexplained []*Alert
	for i, c := range changes {
		a := &changes[i].after
		a.Revision = c.before.Revision + 1
		a.StatusChangedAt = c.before.StatusChangedAt
		if a.Status != c.before.Status {
			a.StatusChangedAt = time.Now()
		}
		hasNewReport := a.Kind == Safety && a.Negative != c.before.Negative
		if hasNewReport || size(*a) != size(c.before) || a.Status != Withdrawn && len(a.Examples) == 0 {
			unexplained = append(unexplained, a)
		}
	}
	if err := e.explain(ctx, db, unexplained); err != nil {
		return err
	}
	if err := store(ctx, db, changes); err != nil {
		return fmt.Errorf("store alerts: %w", db.Diagnose(err))
	}
	return nil
}

func store(ctx context.Context, db *database.DB, changes []change) error {
	batch, err := db.PrepareBatch(database.WithNewToken(ctx), "INSERT INTO alert_states")
	if err != nil {
		return fmt.Errorf("begin to store the alerts: %w", err)
	}
	defer batch.Close()
	for _, c := range changes {
		if err := batch.AppendStruct(&c.after); err != nil {
			return fmt.Errorf("add an alert to the insert: %w", err)
		}
	}
	return batch.Send()
}

package alerts

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"sentistream/app/internal/insights/stats"
	"sentistream/internal/database"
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
	found, err := find(ctx, db, checked)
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
		stored[a.ProductID] = append(stored[a.ProductID], a)
	}
	var changes []change
	for _, product := range slices.Sorted(maps.Keys(found)) { // as the table is, so that each lot reads its own part of it
		changes = append(changes, reconcile(stored[product], found[product], time.Now())...)
	}
	for lot := range slices.Chunk(changes, changesAtOnce) {
		if err := apply(ctx, db, lot); err != nil {
			return err
		}
	}
	if len(changes) == 0 {
		return nil
	}
	return sinks.RemoveErasedCopies(ctx, db) // a review that was just quoted may have been erased meanwhile
}

// Recheck brings every alert up to date after an erasure, and explains again those whose quotations were removed.
func Recheck(ctx context.Context, db *database.DB) error {
	return check(database.WithQuorum(ctx), db, 0)
}

// A finding is what one product's reviews show.
type finding struct {
	alerts []Alert
	latest count // of its last reviews
	// mayHaveExpired says that some of its reviews may be gone through retention.
	mayHaveExpired bool
}

const latestReviews = 50

// A history is one product's reviews, in order of time.
type history struct {
	Product  string  `ch:"product_id"`
	Millis   []int64 `ch:"millis"`
	Negative []bool  `ch:"negative"`
}

func find(ctx context.Context, db *database.DB, checked uint64) (map[string]finding, error) {
	found := map[string]finding{}
	p := query.Params{"checked": checked, "least": minBaseline + shortestRun}
	for h, err := range query.Stream[history](ctx, db, statement("histories"), p) {
		if err != nil {
			return nil, err
		}
		var f finding
		for _, e := range detect(h.Negative) {
			f.alerts = append(f.alerts, e.alert(h.Product, h.Millis))
		}
		for _, negative := range h.Negative[max(len(h.Negative)-latestReviews, 0):] {
			f.latest = f.latest.plus(negative)
		}
		found[h.Product] = f
	}
	return found, nil
}

func (e episode) alert(product string, millis []int64) Alert {
	at := func(i int) time.Time { return time.UnixMilli(millis[i]).UTC() }
	a := Alert{
		ProductID: product, Status: Firing, StartedAt: at(e.start), FiredAt: at(e.fired), EndedAt: at(e.end - 1),
		Reviews: uint64(e.during.reviews), Negative: uint64(e.during.negative),
		BaselineReviews: uint64(e.baseline.reviews), BaselineNegative: uint64(e.baseline.negative),
		PValue: stats.PValue(e.during.excessOver(e.baseline)), earlier: uint64(e.start),
	}
	if e.resolved > 0 {
		a.Status = Resolved
		a.ResolvedAt = new(at(e.resolved))
	}
	return a
}

// A change replaces an alert, or makes one if before is the zero Alert.
type change struct{ before, after Alert }

// reconcile pairs what was found of one product with what is stored of it.
func reconcile(stored []Alert, found finding, now time.Time) (changes []change) {
	unmatched := slices.Clone(stored)
	made := len(stored)
	// Where late reviews have joined two alerts, the one that is firing carries on.
	precedence := []string{Firing, Resolved, Withdrawn}
	slices.SortStableFunc(
		unmatched,
		func(a, b Alert) int { return slices.Index(precedence, a.Status) - slices.Index(precedence, b.Status) },
	)
	for _, a := range found.alerts {
		i := slices.IndexFunc(unmatched, a.overlaps)
		if i < 0 {
			// The id comes from the alert's number within its product, and not from its time. Two watchers that notice it a few
			// reviews apart thus store one alert.
			made++
			id := sha256.Sum256(fmt.Appendf(nil, "%d %s", made, a.ProductID))
			a.ID = fmt.Sprintf("%x", id[:8])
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
			a.BaselineReviews != before.BaselineReviews
		if recounted || a.Status != before.Status || len(a.Examples) == 0 {
			changes = append(changes, change{before, a})
		}
	}
	for _, before := range unmatched {
		switch a := before; {
		case slices.ContainsFunc(found.alerts, a.overlaps): // it has become part of another
		case a.Status != Withdrawn && (!found.mayHaveExpired || now.Sub(a.DetectedAt) < withdrawWithin):
			a.Status = Withdrawn
			changes = append(changes, change{before, a})
		case a.Status == Firing && found.latest.reviews > 0 && found.latest.share() < a.baselineShare()+minRise/2:
			a.Status, a.ResolvedAt = Resolved, &a.EndedAt
			changes = append(changes, change{before, a})
		}
	}
	return changes
}

func (a Alert) baselineShare() float64 {
	return float64(a.BaselineNegative) / float64(a.BaselineReviews)
}

func (a Alert) overlaps(b Alert) bool {
	return !a.StartedAt.After(b.EndedAt) && !b.StartedAt.After(a.EndedAt)
}

func apply(ctx context.Context, db *database.DB, changes []change) error {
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
		if size(*a) != size(c.before) || a.Status != Withdrawn && len(a.Examples) == 0 {
			unexplained = append(unexplained, a)
		}
	}
	if err := explain(ctx, db, unexplained); err != nil {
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
		return err
	}
	defer batch.Close()
	for _, c := range changes {
		if err := batch.AppendStruct(&c.after); err != nil {
			return err
		}
	}
	return batch.Send()
}

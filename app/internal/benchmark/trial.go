package benchmark

import (
	"cmp"
	"context"
	"crypto/rand"
	_ "embed"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"sentistream/app/internal/bottleneck"
	"sentistream/connect"
	"sentistream/internal/database"
	"sentistream/internal/kafka"
	"sentistream/internal/retry"
	"sentistream/internal/sinkgroup"
	"sentistream/schema"
	"sentistream/sinks"
)

const publishedAtOnce = 4096

//go:embed audit.sql
var auditSQL string

// A trial is one run, into a database of its own.
type trial struct {
	stored          int
	seconds, tokens float64
	latencies       []float64 // in order, if the run was paced
	use             Use
	verdicts        []bottleneck.Verdict
}

// try sends size reviews: at a rate, or as fast as they go if that is 0.
func (p *Plan) try(ctx context.Context, scorers fleet, size int, rate float64) (t trial, err error) {
	db, err := p.DB.Sibling(p.Sandbox.databasePrefix + "_" + strings.ToLower(rand.Text()[:6]))
	if err != nil {
		return t, err
	}
	defer func() {
		ctx, cancel := afterwards(ctx)
		defer cancel()
		err = cmp.Or(err, db.Drop(ctx), db.Close())
	}()
	if err := sinks.Migrate(ctx, db); err != nil {
		return t, err
	}
	err = retry.Do(ctx, "passing the sinks' group on", func() error { return sinkgroup.Give(ctx, p.Cluster, db) })
	if err != nil {
		return t, err
	}

	var began, ended time.Time
	sink := &sinks.Sink{Cluster: p.Cluster, DB: db, Queryable: func(due []time.Time) {
		ended = time.Now()
		if rate > 0 {
			for _, at := range due {
				t.latencies = append(t.latencies, ended.Sub(at).Seconds())
			}
		}
	}}
	running, finish := context.WithCancel(ctx)
	group, running := errgroup.WithContext(running)
	group.Go(func() error { return sink.Run(running) })
	group.Go(func() (err error) {
		defer finish()
		if err := until(running, func() (bool, error) { return sink.Leads(), nil }); err != nil {
			return err
		}
		t.use, t.tokens, err = scorers.meter(running, func(ctx context.Context) error {
			var watcher sync.WaitGroup
			defer watcher.Wait()
			watching, stopWatching := context.WithCancel(ctx)
			defer stopWatching()
			watcher.Go(func() { t.verdicts = p.watch(watching, rate) })
			began = time.Now()
			if err := p.publish(ctx, began, size, rate); err != nil {
				return err
			}
			if rate > 0 { // what follows is no longer at that rate
				stopWatching()
			}
			return connect.Drain(ctx, p.Cluster)
		})
		return err
	})
	if err := group.Wait(); err != nil {
		return t, err
	}
	slices.Sort(t.latencies)
	t.seconds = ended.Sub(began).Seconds()
	t.stored, err = audit(ctx, db, size)
	return t, err
}

// publish stamps each review with when it was due, and never lets the schedule slip.
func (p *Plan) publish(ctx context.Context, began time.Time, size int, rate float64) error {
	publisher := p.Cluster.NewPublisher()
	defer publisher.Close()
	due := func(i int) time.Time {
		if rate == 0 {
			return time.Now()
		}
		return began.Add(time.Duration(float64(i) / rate * float64(time.Second)))
	}
	for sent := 0; sent < size; {
		now := time.Now()
		var events []schema.Event
		for ; sent < size && len(events) < publishedAtOnce && time.Until(due(sent)) <= 0; sent++ {
			review := *p.Reviews[sent%len(p.Reviews)]
			review.ID, review.SourceKey = schema.DeriveID(strconv.Itoa(sent)), ""
			review.IngestedAt = due(sent)
			events = append(events, &review)
		}
		if err := publisher.Publish(ctx, events); err != nil {
			return err
		}
		if sent < size && len(events) < publishedAtOnce {
			if err := kafka.Pace(ctx, now, due(sent)); err != nil {
				return err
			}
		}
	}
	return nil
}

// audit returns how many reviews were stored. It fails unless every review was stored exactly once, or rejected.
func audit(ctx context.Context, db *database.DB, sent int) (int, error) {
	var rows, distinct, counted, rejected uint64
	err := db.QueryRow(ctx, auditSQL).Scan(&rows, &distinct, &counted, &rejected)
	switch {
	case err != nil:
		return 0, db.Diagnose(err)
	case int(rows+rejected) != sent || distinct != rows || counted != rows:
		return 0, fmt.Errorf("of %d reviews sent, %d were rejected and %d stored, %d of them distinct, "+
			"and the windows count %d; no rate is reported for such a run",
			sent, rejected, rows, distinct, counted)
	case rows == 0:
		return 0, errors.New("the scorers rejected every review; try the input with `sentistream classify`")
	}
	return int(rows), nil
}

func until(ctx context.Context, holds func() (bool, error)) error {
	for {
		if ok, err := holds(); ok || err != nil {
			return err
		}
		if err := retry.Sleep(ctx, 50*time.Millisecond); err != nil {
			return err
		}
	}
}

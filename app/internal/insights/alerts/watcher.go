package alerts

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"sentistream/app/internal/insights"
	"sentistream/internal/database"
	"sentistream/internal/query"
	"sentistream/internal/retry"
)

const (
	// Between checks a Watcher rests for restFactor times as long as the next will take, so that a bulk replay keeps the
	// processor.
	shortestRest, longestRest, restFactor = 500 * time.Millisecond, 5 * time.Minute, 20
	// A check takes longer as the table grows. Its fixed cost counts as this many reviews.
	fixedReviews = 100_000
	// After failures it rests longer each time, up to this.
	longestRetry = time.Minute
	// How far it has checked is noted this often. A restart checks the rest again, which changes nothing.
	noteEvery = time.Minute
)

var errNotLeading = errors.New("another sink has the turn")

// A Watcher keeps the table of alerts up to date, and tells a webhook.
type Watcher struct {
	DB *database.DB
	// Webhook may be nil.
	Webhook *Webhook
	// Leads reports whether it is this Watcher's turn, among those of one database. Two that both think so
	// store each alert once, but may both send it.
	Leads func() bool

	checking sync.Mutex
	checked  uint64 // the last batch that a check has covered
	noted    time.Time

	lastEnded time.Time
	size      float64 // the stored reviews when they were last counted, plus fixedReviews
	perReview float64 // what the last check took for each stored review, in nanoseconds
}

// Start watches until the function returned is called. Failures are logged and outlasted.
func (w *Watcher) Start(ctx context.Context) (stop func()) {
	ctx, cancel := context.WithCancel(database.WithQuorum(ctx))
	var loops sync.WaitGroup
	loops.Go(func() { w.repeat(ctx, "checking for alerts", w.checkWhenDue) })
	if w.Webhook != nil {
		loops.Go(func() { w.repeat(ctx, "sending an alert", w.deliver) })
	}
	return func() {
		cancel()
		loops.Wait()
	}
}

func (w *Watcher) repeat(ctx context.Context, what string, step func(context.Context) error) {
	for rest := shortestRest; retry.Sleep(ctx, rest) == nil; {
		if !w.Leads() {
			continue
		}
		if err := step(ctx); err == nil {
			rest = shortestRest
		} else if ctx.Err() == nil && !errors.Is(err, errNotLeading) {
			rest = min(2*rest, longestRetry)
			slog.Warn(what+" failed; trying again", "in", rest.Round(time.Second), "error", err)
		}
	}
}

func (w *Watcher) checkWhenDue(ctx context.Context) error {
	if !w.isDue() { // by the last size, which spares a query
		return nil
	}
	totals, err := insights.CountStored(ctx, w.DB)
	if err != nil {
		return err
	}
	w.size = float64(totals.Reviews + fixedReviews)
	if !w.isDue() {
		return nil
	}
	began := time.Now()
	if err := w.check(ctx); err != nil {
		return err
	}
	w.lastEnded, w.perReview = time.Now(), float64(time.Since(began))/w.size
	return nil
}

func (w *Watcher) isDue() bool {
	return time.Since(w.lastEnded) >= min(time.Duration(restFactor*w.perReview*w.size), longestRest)
}

// Finish checks what is stored by now, and gives the webhook a last chance.
func (w *Watcher) Finish(ctx context.Context) error {
	ctx = database.WithQuorum(ctx)
	if err := w.check(ctx); err != nil {
		return err
	}
	if w.Webhook != nil {
		w.flush(ctx)
	}
	w.checking.Lock()
	defer w.checking.Unlock()
	return w.note(ctx)
}

func (w *Watcher) check(ctx context.Context) error {
	w.checking.Lock()
	defer w.checking.Unlock()
	progress, err := query.Row[struct {
		LastBatch uint64 `ch:"last_batch"`
		Checked   uint64 `ch:"checked"`
	}](ctx, w.DB, statement("progress"), nil)
	if err != nil {
		return err
	}
	w.checked = max(w.checked, progress.Checked)
	if progress.LastBatch == w.checked {
		return nil
	}
	if progress.LastBatch < w.checked { // the table was emptied
		w.checked, w.noted = 0, time.Time{}
	}
	if err := check(ctx, w.DB, w.checked); err != nil {
		return err
	}
	w.checked = progress.LastBatch
	if time.Since(w.noted) < noteEvery {
		return nil
	}
	return w.note(ctx)
}

func (w *Watcher) note(ctx context.Context) error {
	w.noted = time.Now()
	return query.Exec(database.WithNewToken(ctx), w.DB, statement("note_checked"), query.Params{"batch": w.checked})
}

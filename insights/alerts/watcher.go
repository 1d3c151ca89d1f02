package alerts

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"sentistream/internal/database"
	"sentistream/internal/retry"
)

const (
	// Between checks a Watcher rests for restFactor times as long as the last took, so that a bulk replay keeps the processor.
	shortestRest, longestRest, restFactor = 500 * time.Millisecond, time.Minute, 20
	checkTimeout                          = 10 * time.Minute
	// deliveryGrace is how long Finish waits for a webhook that is failing.
	deliveryGrace = 10 * time.Second
)

// A Watcher keeps the table of alerts up to date, and tells a webhook.
type Watcher struct {
	DB *database.DB
	// Webhook may be nil.
	Webhook *Webhook
	// Leads reports whether it is this Watcher's turn, among those of one database. Two that both think so
	// store each alert once, but may both send it.
	Leads func() bool

	checking, delivering sync.Mutex
	checked              uint64 // the last batch that a check has covered
}

// Start watches until the function returned is called. Failures are logged and outlasted.
func (w *Watcher) Start(ctx context.Context) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var loops sync.WaitGroup
	loops.Go(func() { w.repeat(ctx, "checking for alerts", w.check, restFactor) })
	if w.Webhook != nil {
		loops.Go(func() { w.repeat(ctx, "sending an alert", w.deliver, 0) })
	}
	return func() {
		cancel()
		loops.Wait()
	}
}

func (w *Watcher) repeat(ctx context.Context, what string, step func(context.Context) error, restFactor time.Duration) {
	for rest := shortestRest; retry.Sleep(ctx, rest) == nil; {
		if !w.Leads() {
			continue
		}
		began := time.Now()
		if err := step(ctx); err == nil {
			rest = min(max(restFactor*time.Since(began), shortestRest), longestRest)
		} else if ctx.Err() == nil {
			rest = min(2*rest, longestRest)
			slog.Warn(what+" failed; trying again", "in", rest.Round(time.Second), "error", err)
		}
	}
}

// Finish checks what is stored by now, and gives the webhook a last chance.
func (w *Watcher) Finish(ctx context.Context) error {
	if err := w.check(ctx); err != nil || w.Webhook == nil {
		return err
	}
	grace, cancel := context.WithTimeout(ctx, deliveryGrace)
	defer cancel()
	if err := retry.Do(grace, "sending an alert", func() error { return w.deliver(ctx) }); err != nil {
		slog.Warn("not every alert has reached the webhook; a run or sink within a day sends the rest")
	}
	return nil
}

func (w *Watcher) check(ctx context.Context) error {
	w.checking.Lock()
	defer w.checking.Unlock()
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	var head uint64
	if err := w.DB.QueryRow(ctx, "SELECT max(batch) FROM reviews").Scan(&head); err != nil || head == w.checked {
		return w.DB.Explain(err)
	}
	if head < w.checked { // the table was emptied
		w.checked = 0
	}
	if err := check(ctx, w.DB, w.checked); err != nil {
		return w.DB.Explain(err)
	}
	w.checked = head
	return nil
}

func (w *Watcher) deliver(ctx context.Context) error {
	w.delivering.Lock()
	defer w.delivering.Unlock()
	return w.Webhook.deliver(ctx, w.DB)
}

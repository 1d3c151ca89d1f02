package alerts

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"sentistream/internal/database"
	"sentistream/internal/query"
	"sentistream/internal/retry"
)

// An alert is news if its last review is recent, and otherwise history. News is sent at once. History waits until the
// replay that raised it is over, and then goes out as one digest, as years of reviews can raise hundreds of alerts.
const (
	historyAge = 7 * 24 * time.Hour
	// A replay is over when no review older than historyAge has been stored for this long.
	replayPause = 10 * time.Second
	// longestHold keeps a replay that never ends from holding its alerts back for good.
	longestHold = time.Hour
	// Up to mostSingles alerts of history are sent one by one, as a digest of so few would only say less.
	mostSingles = 5
	// digestLength is how many alerts a digest spells out.
	digestLength = 10

	// deliveryGrace is how long Finish tries to send one message.
	deliveryGrace = 10 * time.Second
)

var historyParams = query.Params{
	"history_seconds": int64(historyAge.Seconds()),
	"pause_seconds":   int64(replayPause.Seconds()),
	"hold_seconds":    int64(longestHold.Seconds()),
}

func (w *Watcher) deliveryParams() query.Params {
	return historyParams.With(query.Params{"kinds": w.Webhook.kinds})
}

// A delivery is a status that the webhook has yet to be told.
type delivery struct {
	AlertID string `ch:"alert_id"`
	Status  string `ch:"status"`
	Overdue bool   `ch:"overdue"` // held for longestHold
}

// deliver sends what is due, for as long as it is this Watcher's turn.
func (w *Watcher) deliver(ctx context.Context) error {
	for {
		sent, err := w.deliverNext(ctx, w.replayIsOver)
		if err != nil || !sent {
			return err
		}
	}
}

// flush sends all that waits, without holding history back. It gives up at a message that does not get through.
func (w *Watcher) flush(ctx context.Context) {
	over := func(context.Context) (bool, error) { return true, nil }
	for sent := true; sent; {
		grace, cancel := context.WithTimeout(ctx, deliveryGrace)
		err := retry.Do(grace, "sending an alert", func() (err error) {
			sent, err = w.deliverNext(grace, over)
			return err
		})
		cancel()
		if err != nil {
			slog.Warn("not every alert has reached the webhook; a run or sink within a day sends the rest")
			return
		}
	}
}

// deliverNext sends one message, if any is due.
func (w *Watcher) deliverNext(ctx context.Context, replayIsOver func(context.Context) (bool, error)) (bool, error) {
	if err := w.Webhook.acquire(ctx); err != nil {
		return false, err
	}
	defer w.Webhook.release()
	m, covered, err := w.nextMessage(ctx, replayIsOver)
	if err != nil || len(covered) == 0 {
		return false, err
	}
	if !w.Leads() {
		return false, errNotLeading
	}
	err = w.Webhook.send(ctx, m, func(ctx context.Context) error { return w.noteDelivered(ctx, covered) })
	return err == nil, err
}

// nextMessage returns a message and the deliveries that it makes, which are none if nothing is due.
func (w *Watcher) nextMessage(
	ctx context.Context, replayIsOver func(context.Context) (bool, error),
) (message, []delivery, error) {
	alerts, err := w.undelivered(ctx, query.Params{"history": false, "take": 1})
	if err != nil {
		return message{}, nil, err
	}
	if len(alerts) == 0 {
		history, err := w.dueHistory(ctx, replayIsOver)
		if err != nil || len(history) == 0 {
			return message{}, nil, err
		}
		alerts, err = w.undelivered(ctx, query.Params{"history": true, "take": digestLength})
		if err != nil || len(alerts) == 0 {
			return message{}, nil, err
		}
		if len(history) > mostSingles {
			return digestMessage(history, alerts), history, nil
		}
	}
	return alertMessage(alerts[0]), []delivery{{AlertID: alerts[0].ID, Status: alerts[0].Status}}, nil
}

func (w *Watcher) undelivered(ctx context.Context, p query.Params) ([]Alert, error) {
	alerts, err := query.Rows[Alert](ctx, w.DB, statement("undelivered"), w.deliveryParams().With(p))
	if err != nil {
		return nil, err
	}
	return alerts, complete(ctx, w.DB, alerts)
}

// dueHistory returns all the history that waits, or nothing while that is held back.
func (w *Watcher) dueHistory(ctx context.Context, isOver func(context.Context) (bool, error)) ([]delivery, error) {
	waiting, err := query.Rows[delivery](ctx, w.DB, statement("undelivered_history"), w.deliveryParams())
	if err != nil || len(waiting) == 0 {
		return nil, err
	}
	if slices.ContainsFunc(waiting, func(d delivery) bool { return d.Overdue }) {
		return waiting, nil
	}
	if over, err := isOver(ctx); err != nil || !over {
		return nil, err
	}
	// A check may have ended, and added alerts, since they were read.
	return query.Rows[delivery](ctx, w.DB, statement("undelivered_history"), w.deliveryParams())
}

// replayIsOver reports whether old reviews have stopped coming, and all of them have been checked for alerts.
func (w *Watcher) replayIsOver(ctx context.Context) (bool, error) {
	if !w.checking.TryLock() { // to wait for the check would hold up the news
		return false, nil
	}
	checked := w.checked
	w.checking.Unlock()
	return query.Value[bool](ctx, w.DB, statement("replay_is_over"), historyParams.With(query.Params{"checked": checked}))
}

func (w *Watcher) noteDelivered(ctx context.Context, made []delivery) error {
	ids := query.Column(made, func(d delivery) string { return d.AlertID })
	statuses := query.Column(made, func(d delivery) string { return d.Status })
	err := w.DB.Insert(database.WithNewToken(ctx), "alert_deliveries (alert_id, status)", ids, statuses)
	if err != nil {
		return fmt.Errorf("noting a delivery: %w", w.DB.Diagnose(err))
	}
	return nil
}

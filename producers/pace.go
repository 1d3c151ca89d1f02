package producers

import (
	"context"
	"time"

	"sentistream/internal/kafka"
	"sentistream/schema"
)

// maxCatchUp is how far behind a rate may fall and still be made up for. After a longer
// hold-up, the rate starts afresh and does not flood the stream.
const maxCatchUp = time.Second

// A pacer holds each review back until it is due: by a steady rate, or by its review time and a speed.
type pacer struct {
	rate, speed float64
	start       time.Time
	sent        int64
	origin      time.Time // the review time that start stands for
}

// release hands the events over in runs: none before it is due, and each as soon after that as kafka.Pace allows.
func (p *pacer) release(ctx context.Context, events []schema.Event, send func([]schema.Event) error) error {
	for len(events) > 0 {
		now := time.Now()
		if p.start.IsZero() || p.rate > 0 && now.Sub(p.due(events[0])) > maxCatchUp {
			p.start = now
			p.sent = 0
		}
		n := 0
		for ; n < len(events) && !p.due(events[n]).After(now); n++ {
			p.sent++
		}
		if n > 0 {
			if err := send(events[:n]); err != nil {
				return err
			}
		}
		events = events[n:]
		if len(events) > 0 {
			if err := kafka.Pace(ctx, now, p.due(events[0])); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *pacer) due(e schema.Event) time.Time {
	var seconds float64
	r, ok := e.(*schema.Review)
	if p.rate > 0 {
		seconds = float64(p.sent) / p.rate
	} else if p.speed > 0 && ok && !r.Time.IsZero() {
		if p.origin.IsZero() {
			p.start = time.Now()
			p.origin = r.Time
		}
		seconds = r.Time.Sub(p.origin).Seconds() / p.speed
	}
	const longest = 1e9 // seconds; more would overflow a Duration
	return p.start.Add(time.Duration(min(seconds, longest) * float64(time.Second)))
}

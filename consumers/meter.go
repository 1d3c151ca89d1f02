package consumers

import (
	"slices"
	"sync"
	"time"

	"sentistream/internal/kafka"
)

// meterWindow is how far back a member's load looks.
const meterWindow = 5 * time.Second

// A meter measures how busy a member is. A batch is charged from its poll, or from the end of the batch before it if
// that is later. Batches that overlap are thus not counted twice.
type meter struct {
	mu      sync.Mutex
	recent  []sample // oldest first
	lastEnd time.Time
	// capacity is the rate when the batches were last full.
	capacity float64
}

type sample struct {
	end          time.Time
	busy, waited time.Duration
	events       int
	isFull       bool
}

// add returns the time that the batch is charged.
func (m *meter) add(polled time.Time, s sample) time.Duration {
	m.mu.Lock()
	defer m.mu.Unlock()
	s.busy = min(s.end.Sub(polled), s.end.Sub(m.lastEnd))
	m.lastEnd = s.end
	m.recent = slices.DeleteFunc(append(m.recent, s), func(old sample) bool { return s.end.Sub(old.end) > meterWindow })
	return s.busy
}

func (m *meter) load(now time.Time) kafka.Load {
	m.mu.Lock()
	defer m.mu.Unlock()
	if len(m.recent) == 0 {
		return kafka.Load{}
	}
	var busy, waited, events, full float64
	for _, s := range m.recent {
		busy += s.busy.Seconds()
		waited += s.waited.Seconds()
		events += float64(s.events)
		if s.isFull {
			full++
		}
	}
	first, batches := m.recent[0], float64(len(m.recent))
	span := max(m.lastEnd.Sub(first.end.Add(-first.busy)).Seconds(), 1)
	busy = max(busy, 1e-6)
	load := kafka.Load{
		At:      now,
		Busy:    busy / span,
		Waiting: min(waited/busy, 1),
		Full:    full / batches,
		Rate:    events / span,
		Batch:   events / batches,
	}
	if load.Full >= 0.8 && busy >= 1 {
		m.capacity = events / busy
	}
	load.Capacity = m.capacity
	return load
}

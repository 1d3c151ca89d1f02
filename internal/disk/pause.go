package disk

import (
	"log/slog"
	"sync"
	"time"
)

const remindEvery = 30 * time.Second

// A Pause tells the user when writing stops, from time to time while it stays stopped, and when it goes on.
// It is safe for concurrent use.
type Pause struct {
	// Writer names what has paused.
	Writer string

	mu   sync.Mutex
	told time.Time // zero unless paused
}

// Note takes the reason why a write has to wait, or nil for a write that goes ahead.
func (p *Pause) Note(reason error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case reason == nil && !p.told.IsZero():
		slog.Info(p.Writer + " writes again")
		p.told = time.Time{}
	case reason != nil && time.Since(p.told) >= remindEvery:
		slog.Warn(p.Writer+" has paused, and goes on by itself once it can write", "because", reason)
		p.told = time.Now()
	}
}

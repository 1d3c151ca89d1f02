package monitor

import (
	"context"
	"errors"
	"sync"
	"time"

	"sentistream/models"
)

// stuckAfter is how long a model may have work and finish none of it, before it counts as hung.
const stuckAfter = 5 * time.Minute

// A Model is a classifier whose health /readyz reports.
type Model struct {
	models.Classifier

	mu         sync.Mutex
	failing    bool // the last call failed, and not because of its input
	calls      int  // under way
	progressAt time.Time
}

// WatchModel returns a classifier that remembers how its calls went.
func WatchModel(c models.Classifier) *Model { return &Model{Classifier: c} }

// Classify passes the call on.
func (m *Model) Classify(ctx context.Context, inputs []models.Input) ([]models.Verdict, error) {
	m.mu.Lock()
	if m.calls == 0 {
		m.progressAt = time.Now()
	}
	m.calls++
	m.mu.Unlock()

	verdicts, err := m.Classifier.Classify(ctx, inputs)

	m.mu.Lock()
	defer m.mu.Unlock()
	m.calls--
	m.progressAt = time.Now()
	m.failing = err != nil && !errors.Is(err, models.ErrBadInput) && ctx.Err() == nil
	return verdicts, err
}

func (m *Model) works() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	stuck := m.calls > 0 && time.Since(m.progressAt) > stuckAfter
	return !m.failing && !stuck
}

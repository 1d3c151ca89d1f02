package benchmark

import (
	"context"
	"slices"
	"sync"
	"time"

	"sentistream/internal/retry"
	"sentistream/models"
	"sentistream/schema"
)

// SimulatedBatch is how many reviews a Simulated takes at once.
const SimulatedBatch = 64

// Simulated stands for a model on a GPU. It takes one batch at a time, waits for a fixed time, and uses no processor.
// It reads nothing and says neutral, so a few cores can show how the rest of the pipeline takes many scorers.
type Simulated struct {
	PerBatch time.Duration

	device sync.Mutex
}

// Classify waits for its turn, and then for PerBatch.
func (s *Simulated) Classify(ctx context.Context, inputs []models.Input) ([]models.Verdict, error) {
	s.device.Lock()
	defer s.device.Unlock()
	verdict := models.Verdict{Label: schema.Neutral, Score: 0.5, Level: 3, Model: s.Info().Name}
	return slices.Repeat([]models.Verdict{verdict}, len(inputs)), retry.Sleep(ctx, s.PerBatch)
}

// Info names the model as simulated.
func (*Simulated) Info() models.Info {
	return models.Info{Name: "simulated", BatchSize: SimulatedBatch}
}

// Close does nothing.
func (*Simulated) Close() error { return nil }

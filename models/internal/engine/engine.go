// Package engine runs a model on ONNX Runtime: it tokenizes texts in parallel, groups them into batches that
// suit the device, and shares the device among callers. It does not know what the model's output means.
package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/semaphore"

	"sentistream/internal/parallel"
	"sentistream/models/internal/session"
	"sentistream/models/internal/tokenizer"
)

// ErrBadInput means that one of the texts is at fault, and not the device.
var ErrBadInput = errors.New("the model cannot classify this text")

const (
	// gpuTokenBudget bounds a batch's rows times its longest row, until memory proves smaller.
	gpuTokenBudget = 64 * 512
	// cpuTokenBudget lets a compact network's short reviews share the fixed cost of a call, while
	// the layers' outputs still fit in a core's cache.
	cpuTokenBudget = 512
)

// A Runner turns rows of token ids into rows of logits: a session, or a test's stand-in for a device.
type Runner interface {
	Run(rows []session.Row) ([][]float32, error)
	Close() error
}

// Config says what an Engine runs, and where.
type Config struct {
	// Tokenizer is closed with the Engine. It is nil if the caller makes the ids in another way.
	Tokenizer *tokenizer.Tokenizer
	Model     session.Model
	Device    session.Device
	Workers   int
}

// An Engine is safe for concurrent use.
type Engine struct {
	Config
	runner Runner

	// lanes is how many batches may run at once, and busy enforces that over all callers.
	lanes int
	busy  *semaphore.Weighted
	// budget is the most tokens in a batch, padding included, though a batch always has one
	// text. For a transformer on the CPU it is 0: padding is wasted work there, and INT8's activation
	// scale spans the whole input, so batch mates would change a review's score.
	budget atomic.Int64
	health Health
	probe  atomic.Pointer[session.Row] // the first row that the device got right

	mu     sync.RWMutex // held for reading by every call, so that Close frees nothing in use
	closed bool
}

// Open loads the model onto its device.
func Open(ctx context.Context, c Config) (*Engine, error) {
	runner, err := session.Open(ctx, c.Model, c.Device)
	if err != nil {
		return nil, errors.Join(err, c.closeTokenizer())
	}
	return New(c, runner), nil
}

// New returns an Engine that sends its batches to runner.
func New(c Config, runner Runner) *Engine {
	e := &Engine{Config: c, runner: runner, lanes: c.Workers}
	if c.Device.CUDA {
		e.lanes = 1
	}
	e.busy = semaphore.NewWeighted(int64(e.lanes))
	switch {
	case c.Device.CUDA && (c.Model.Masked() || c.Model.PadTo > 0):
		e.budget.Store(gpuTokenBudget)
	case c.Model.PadTo > 0:
		e.budget.Store(cpuTokenBudget)
	}
	return e
}

// Close waits for the calls under way, and frees the model.
func (e *Engine) Close() error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.closed {
		return nil
	}
	e.closed = true
	return errors.Join(e.runner.Close(), e.closeTokenizer())
}

func (c Config) closeTokenizer() error {
	if c.Tokenizer == nil {
		return nil
	}
	return c.Tokenizer.Close()
}

// An Output is what the model makes of one row.
type Output struct {
	Values []float32 // logits, or an embedding
	Tokens int
}

// A job is one row, and the place for its output.
type job struct {
	session.Row
	output *Output
}

// Run returns the output for each of n rows. It gets row i from encode, which several workers call at once.
func (e *Engine) Run(ctx context.Context, n int, encode func(i int) session.Row) ([]Output, error) {
	e.mu.RLock()
	defer e.mu.RUnlock()
	if e.closed {
		return nil, errors.New("the model is closed")
	}
	outputs := make([]Output, n)
	jobs := make([]job, n)
	err := parallel.Each(ctx, e.Workers, n, func(_ context.Context, i int) error {
		jobs[i] = job{encode(i), &outputs[i]}
		if len(jobs[i].IDs) == 0 {
			return fmt.Errorf("%w: it has no tokens", ErrBadInput)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	// Longest first: no core is left with a long review at the end, and batch mates need little padding.
	slices.SortStableFunc(jobs, func(a, b job) int { return cmp.Compare(len(b.IDs), len(a.IDs)) })
	batches := e.shapes().plan(jobs)
	err = parallel.Each(ctx, e.lanes, len(batches), func(ctx context.Context, i int) error {
		if err := e.busy.Acquire(ctx, 1); err != nil {
			return err
		}
		defer e.busy.Release(1)
		return e.runWithinMemory(ctx, batches[i])
	})
	if err == nil && n > 0 {
		e.health.Succeeded()
	}
	return outputs, err
}

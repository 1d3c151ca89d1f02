package models

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"sentistream/models/internal/session"
	"sentistream/models/internal/tokenizer"
)

const (
	textsPerWorker = 32
	// A call to a GPU holds enough texts that sorting finds each one neighbours of its length.
	textsPerGPU = 2048
	// gpuTokenBudget bounds a batch's rows times its longest row, until memory proves smaller.
	gpuTokenBudget = 64 * maxTokens
	// cpuTokenBudget lets a compact network's short reviews share the fixed cost of a call, while
	// the layers' outputs still fit in a core's cache.
	cpuTokenBudget = 512
)

// A runner turns rows of token ids into rows of logits: a session, or a test's failing device.
type runner interface {
	Run(rows []session.Row) ([][]float32, error)
	Close() error
}

// An engine runs a model on ONNX Runtime, on all workers, whatever its output means.
type engine struct {
	info      Info
	tokenizer *tokenizer.Tokenizer
	model     session.Model
	runner    runner

	// lanes is how many batches run at once; busy holds all calls together to that.
	lanes int
	busy  *semaphore.Weighted
	// budget is the most tokens in a batch, padding included, though a batch always has one
	// text. For a transformer on the CPU it is 0: padding is wasted work there, and INT8's activation
	// scale spans the whole input, so batch mates would change a review's score.
	budget atomic.Int64

	mu     sync.RWMutex // held for reading by every call, so that Close frees nothing in use
	closed bool
}

// openEngine runs a prepared checkpoint.
func openEngine(ctx context.Context, p *prepared, o Options) (*engine, error) {
	newTokenizer, limit := tokenizer.New, p.maxTokens()
	if o.MaxTokens > 0 {
		newTokenizer, limit = tokenizer.NewBothEnds, min(limit, o.MaxTokens)
	}
	t, err := newTokenizer(p.tokenizer, limit)
	if err != nil {
		return nil, err
	}
	info := Info{Name: p.name, Precision: p.precision, Workers: o.Workers, BatchSize: textsPerWorker * o.Workers}
	return newEngine(ctx, info, t, p.model, p.device)
}

// newEngine loads a model onto a device, and takes over the tokenizer. The batch size in info is the CPU's.
func newEngine(ctx context.Context, info Info, t *tokenizer.Tokenizer, m session.Model, device session.Device) (*engine, error) {
	e := &engine{info: info, tokenizer: t, model: m, lanes: info.Workers}
	e.info.Device = device.String()
	if device.CUDA {
		e.lanes = 1
		e.info.BatchSize = textsPerGPU
	}
	switch {
	case device.CUDA && (m.Masked() || m.PadTo > 0):
		e.budget.Store(gpuTokenBudget)
	case m.PadTo > 0:
		e.budget.Store(cpuTokenBudget)
	}
	e.busy = semaphore.NewWeighted(int64(e.lanes))

	var err error
	if e.runner, err = session.Open(ctx, m, device); err != nil {
		return nil, errors.Join(err, t.Close())
	}
	return e, nil
}

func (e *engine) Info() Info { return e.info }

func (e *engine) Close() error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.closed {
		return nil
	}
	e.closed = true
	return errors.Join(e.runner.Close(), e.tokenizer.Close())
}

// A job is one text's tokens and the place for its answer.
type job struct {
	session.Row
	answer *answer
}

type answer struct {
	values []float32 // logits, or an embedding
	tokens int
}

// answer returns what the model makes of each text.
func (e *engine) answer(ctx context.Context, inputs []Input) ([]answer, error) {
	return e.answerRows(ctx, len(inputs), func(i int) session.Row {
		in := inputs[i]
		return session.Row{IDs: e.tokenizer.Encode(in.Text), Facts: [...]float32{count(in.HelpfulVotes), count(in.TotalVotes), bit(in.Vine), bit(in.Verified)}}
	})
}

func count(n *int32) float32 {
	if n == nil {
		return session.Unknown
	}
	return float32(*n)
}

func bit(b *bool) float32 {
	if b == nil {
		return session.Unknown
	} else if *b {
		return 1
	}
	return 0
}

func plain(texts ...string) []Input {
	inputs := make([]Input, len(texts))
	for i, text := range texts {
		inputs[i].Text = text
	}
	return inputs
}

// answerRows takes n rows from encode, which workers call at once.
func (e *engine) answerRows(ctx context.Context, n int, encode func(i int) session.Row) ([]answer, error) {
	e.mu.RLock()
	defer e.mu.RUnlock()
	if e.closed {
		return nil, errors.New("the model is closed")
	}
	answers, jobs := make([]answer, n), make([]job, n)
	err := inParallel(ctx, e.info.Workers, n, func(_ context.Context, i int) error {
		jobs[i] = job{encode(i), &answers[i]}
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
	batches := planBatches(jobs, e.model, int(e.budget.Load()))
	err = inParallel(ctx, e.lanes, len(batches), func(ctx context.Context, i int) error {
		if err := e.busy.Acquire(ctx, 1); err != nil {
			return err
		}
		defer e.busy.Release(1)
		return e.runWithinMemory(ctx, batches[i])
	})
	return answers, err
}

// inParallel has workers take the numbers below n in order, until one fails or ctx ends.
func inParallel(ctx context.Context, workers, n int, do func(ctx context.Context, i int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	var next atomic.Int64
	for range min(workers, n) {
		group.Go(func() error {
			for i := int(next.Add(1) - 1); i < n; i = int(next.Add(1) - 1) {
				if err := ctx.Err(); err != nil {
					return err
				}
				if err := do(ctx, i); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}

// planBatches cuts jobs, sorted longest first, into batches within the token budget.
func planBatches(jobs []job, m session.Model, budget int) (batches [][]job) {
	for len(jobs) > 0 {
		n := batchLen(jobs, m, budget)
		batches, jobs = append(batches, jobs[:n]), jobs[n:]
	}
	return batches
}

// batchLen is how many of the jobs go into the next batch. It stops short of the budget at a row that
// would be more than half padding, or at any narrower row if the model has no mask to hide padding with.
func batchLen(jobs []job, m session.Model, budget int) int {
	width := m.Width(len(jobs[0].IDs))
	narrowest := width
	if m.Masked() {
		narrowest = (width + 1) / 2
	}
	n := 1
	for n < len(jobs) && (n+1)*width <= budget && m.Width(len(jobs[n].IDs)) >= narrowest {
		n++
	}
	return n
}

// runWithinMemory runs the jobs, halving the budget for good whenever a batch does not fit.
func (e *engine) runWithinMemory(ctx context.Context, jobs []job) error {
	for len(jobs) > 0 {
		if err := ctx.Err(); err != nil {
			return err
		}
		n := batchLen(jobs, e.model, int(e.budget.Load()))
		switch err := e.run(jobs[:n]); {
		case err == nil:
			jobs = jobs[n:]
		case errors.Is(err, session.ErrOutOfMemory) && n > 1:
			budget := n * len(jobs[0].IDs) / 2
			e.budget.Store(int64(budget))
			slog.Warn("out of memory; going on with smaller batches", "device", e.info.Device, "tokens", budget)
		case errors.Is(err, session.ErrOutOfMemory):
			return fmt.Errorf("one review does not fit on %s; free some memory, or use fewer --workers: %w", e.info.Device, err)
		case errors.Is(err, session.ErrRefused):
			return fmt.Errorf("%w: %w", ErrBadInput, err)
		default:
			return err
		}
	}
	return nil
}

func (e *engine) run(batch []job) error {
	rows := make([]session.Row, len(batch))
	for i, j := range batch {
		rows[i] = j.Row
	}
	outputs, err := e.runner.Run(rows)
	if err != nil {
		return err
	}
	for i, j := range batch {
		*j.answer = answer{outputs[i], len(j.IDs)}
	}
	return nil
}

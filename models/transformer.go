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
)

// A runner turns rows of token ids into rows of logits: a session, or a test's failing device.
type runner interface {
	Run(rows [][]uint32) ([][]float32, error)
	Close() error
}

// transformer is the Classifier for models that run on ONNX Runtime.
type transformer struct {
	info      Info
	scale     scale
	tokenizer *tokenizer.Tokenizer
	runner    runner

	// lanes is how many batches run at once; busy holds all calls together to that.
	lanes int
	busy  *semaphore.Weighted
	// budget is the most tokens in a batch, padding included, though a batch always has one
	// text. On the CPU it is 0: padding is wasted work there, and INT8's activation scale
	// spans the whole input, so batch mates would change a review's score.
	budget atomic.Int64

	mu     sync.RWMutex // held for reading by every call, so that Close frees nothing in use
	closed bool
}

func openTransformer(ctx context.Context, p *prepared, workers int) (*transformer, error) {
	t := &transformer{
		info:  Info{p.name, p.precision, p.device.String(), workers, textsPerWorker * workers},
		scale: p.scale,
		lanes: workers,
	}
	if p.device.CUDA {
		t.lanes, t.info.BatchSize = 1, textsPerGPU
		if p.model.Masked() {
			t.budget.Store(gpuTokenBudget)
		}
	}
	t.busy = semaphore.NewWeighted(int64(t.lanes))

	var err error
	if t.tokenizer, err = tokenizer.New(p.tokenizer, p.maxTokens()); err != nil {
		return nil, err
	}
	if t.runner, err = session.Open(ctx, p.model, p.device); err != nil {
		return nil, errors.Join(err, t.tokenizer.Close())
	}
	// A model that fails on everything must fail here, or every review would take the blame.
	if _, err := t.Classify(ctx, []string{"good"}); err != nil {
		if errors.Is(err, ErrBadInput) {
			err = errors.New("it fails on a plain word, so check its weights and its tokenizer: " + err.Error())
		}
		return nil, errors.Join(err, t.Close())
	}
	return t, nil
}

func (t *transformer) Info() Info { return t.info }

func (t *transformer) Close() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.closed {
		return nil
	}
	t.closed = true
	return errors.Join(t.runner.Close(), t.tokenizer.Close())
}

// A job is one text's tokens and the place for its answer.
type job struct {
	ids    []uint32
	answer *answer
}

type answer struct {
	Verdict
	logits []float32
}

func (t *transformer) Classify(ctx context.Context, texts []string) ([]Verdict, error) {
	answers, err := t.answer(ctx, texts)
	if err != nil {
		return nil, err
	}
	verdicts := make([]Verdict, len(texts))
	for i, a := range answers {
		verdicts[i] = a.Verdict
	}
	return verdicts, nil
}

func (t *transformer) answer(ctx context.Context, texts []string) ([]answer, error) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	if t.closed {
		return nil, errors.New("the classifier is closed")
	}
	answers, jobs := make([]answer, len(texts)), make([]job, len(texts))
	err := inParallel(ctx, t.info.Workers, len(texts), func(_ context.Context, i int) error {
		jobs[i] = job{t.tokenizer.Encode(texts[i]), &answers[i]}
		if len(jobs[i].ids) == 0 {
			return fmt.Errorf("%w: it has no tokens", ErrBadInput)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	// Longest first: no core is left with a long review at the end, and batch mates need little padding.
	slices.SortStableFunc(jobs, func(a, b job) int { return cmp.Compare(len(b.ids), len(a.ids)) })
	batches := planBatches(jobs, int(t.budget.Load()))
	err = inParallel(ctx, t.lanes, len(batches), func(ctx context.Context, i int) error {
		if err := t.busy.Acquire(ctx, 1); err != nil {
			return err
		}
		defer t.busy.Release(1)
		return t.runWithinMemory(ctx, batches[i])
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
func planBatches(jobs []job, budget int) (batches [][]job) {
	for len(jobs) > 0 {
		n := batchLen(jobs, budget)
		batches, jobs = append(batches, jobs[:n]), jobs[n:]
	}
	return batches
}

// batchLen is how many of the jobs go into the next batch. It stops short of the budget at a
// row that would be more than half padding.
func batchLen(jobs []job, budget int) int {
	width, n := len(jobs[0].ids), 1
	for n < len(jobs) && (n+1)*width <= budget && 2*len(jobs[n].ids) >= width {
		n++
	}
	return n
}

// runWithinMemory runs the jobs, halving the budget for good whenever a batch does not fit.
func (t *transformer) runWithinMemory(ctx context.Context, jobs []job) error {
	for len(jobs) > 0 {
		if err := ctx.Err(); err != nil {
			return err
		}
		n := batchLen(jobs, int(t.budget.Load()))
		switch err := t.run(jobs[:n]); {
		case err == nil:
			jobs = jobs[n:]
		case errors.Is(err, session.ErrOutOfMemory) && n > 1:
			budget := n * len(jobs[0].ids) / 2
			t.budget.Store(int64(budget))
			slog.Warn("out of memory; going on with smaller batches", "device", t.info.Device, "tokens", budget)
		case errors.Is(err, session.ErrOutOfMemory):
			return fmt.Errorf("one review does not fit on %s; free some memory, or use fewer --workers: %w", t.info.Device, err)
		case errors.Is(err, session.ErrRefused):
			return fmt.Errorf("%w: %w", ErrBadInput, err)
		default:
			return err
		}
	}
	return nil
}

func (t *transformer) run(batch []job) error {
	rows := make([][]uint32, len(batch))
	for i, j := range batch {
		rows[i] = j.ids
	}
	logits, err := t.runner.Run(rows)
	if err != nil {
		return err
	}
	for i, j := range batch {
		if j.answer.Verdict, err = t.scale.verdict(logits[i]); err != nil {
			return err
		}
		j.answer.Model, j.answer.Tokens, j.answer.logits = t.info.Name, len(j.ids), logits[i]
	}
	return nil
}

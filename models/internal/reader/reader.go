// Package reader runs the built-in network that reads an English review once, and gives its verdict, its aspects and
// its complaints. models/finetune/reader trains the network, and models/builtin/README.md describes it.
package reader

import (
	"context"
	"errors"
	"io/fs"
	"math"
	"sync"

	"golang.org/x/sync/semaphore"

	"sentistream/internal/parallel"
	"sentistream/models/internal/engine"
	"sentistream/models/internal/session"
	"sentistream/schema"
)

// Stars is the highest rating.
const Stars = 5

const (
	// The texts of one call have about so many tokens. On the CPU they share the call's fixed cost, while the layers'
	// outputs still fit in a core's cache.
	cpuPackTokens, gpuPackTokens = 2048, 12_000
	bytesPerToken                = 4
	probeText                    = "It works well."
)

// Options say where a Reader runs, and what it finds beside the verdict.
type Options struct {
	Device  session.Device
	Workers int
	// Precision is graph.INT8, which is for the CPU, graph.FP16, which is for a GPU, or graph.FP32.
	Precision           string
	Aspects, Complaints bool
}

// A Reading is what the network makes of one text. Offsets count in that text.
type Reading struct {
	// Score is the chance that the review is positive.
	Score float32
	// Stars holds the logits of one to five stars.
	Stars      [Stars]float32
	Tokens     int
	Aspects    schema.Aspects
	Complaints schema.Complaints
}

// A Reader is safe for concurrent use.
type Reader struct {
	Options
	config  config
	lexicon lexicon
	graph   *session.Graph
	packs   sync.Pool
	health  engine.Health
	// lanes limits the packs in work, over all callers, to one a worker. More would only push each other out of the cache.
	lanes *semaphore.Weighted
	gpu   sync.Mutex // held for each call on a GPU

	mu     sync.RWMutex // held for reading by every call, so that Close frees nothing in use
	closed bool
}

// Open takes the network's folder, and the content of the vocab.txt that the network was trained with.
func Open(ctx context.Context, folder fs.FS, vocabulary string, o Options) (*Reader, error) {
	c, weights, err := readFolder(folder)
	if err != nil {
		return nil, err
	}
	r := &Reader{Options: o, config: c, lanes: semaphore.NewWeighted(int64(o.Workers))}
	r.packs.New = func() any { return newPack(&r.config, &r.lexicon) }
	if r.lexicon, err = newLexicon(vocabulary, c, weights); err != nil {
		return nil, err
	}
	outputs := []string{votesOutput}
	if r.Tags() {
		outputs = append(outputs, tagsOutput)
	}
	model, err := buildGraph(c, weights, o.Precision, r.Tags())
	if err != nil {
		return nil, err
	}
	if r.graph, err = session.OpenGraph(ctx, model, inputNames, outputs, o.Device); err != nil {
		return nil, err
	}
	if err := r.runProbe(); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

// Tags reports whether readings have aspects or complaints. Without them, the network's last layers do not run.
func (o Options) Tags() bool { return o.Aspects || o.Complaints }

// Close waits for the calls under way, and frees the network.
func (r *Reader) Close() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.closed {
		return nil
	}
	r.closed = true
	return r.graph.Close()
}

// Read returns a Reading for each text. Its errors are those of engine.Health.
func (r *Reader) Read(ctx context.Context, texts []string) ([]Reading, error) {
	r.mu.RLock()
	defer r.mu.RUnlock()
	if r.closed {
		return nil, errors.New("the model is closed")
	}
	readings := make([]Reading, len(texts))
	calls := r.plan(texts)
	err := parallel.Each(ctx, r.Workers, len(calls), func(ctx context.Context, i int) error {
		start, end := calls[i].start, calls[i].end
		return r.readTogether(ctx, texts[start:end], readings[start:end])
	})
	if err == nil && len(texts) > 0 {
		r.health.Succeeded()
	}
	return readings, err
}

// plan cuts the texts into calls. It guesses their tokens, so that each worker can tokenize the texts of its own call.
func (r *Reader) plan(texts []string) (calls []stretch) {
	budget := cpuPackTokens
	if r.Device.CUDA {
		budget = gpuPackTokens
	}
	start, tokens := 0, 0
	for i, text := range texts {
		tokens += min(len(text)/bytesPerToken+tokensPerText, r.config.HeadTokens+r.config.TailTokens)
		if tokens >= budget || i == len(texts)-1 {
			calls = append(calls, stretch{start, i + 1})
			start, tokens = i+1, 0
		}
	}
	return calls
}

func (r *Reader) readTogether(ctx context.Context, texts []string, readings []Reading) error {
	if err := r.lanes.Acquire(ctx, 1); err != nil {
		return err
	}
	defer r.lanes.Release(1)
	p := r.packs.Get().(*pack)
	defer r.packs.Put(p)
	p.fill(texts)
	if err := r.run(p); err != nil {
		return r.health.Diagnose(err, r.Device, r.runProbe)
	}
	for i, t := range p.texts {
		readings[i] = p.verdict(t)
		if r.Aspects {
			readings[i].Aspects = p.aspects(texts[i], t)
		}
		if r.Complaints {
			readings[i].Complaints = p.complaints(texts[i], t)
		}
	}
	return nil
}

// run fills the pack's votes and tags.
func (r *Reader) run(p *pack) error {
	if r.Device.CUDA {
		p.pad()
		r.gpu.Lock()
		defer r.gpu.Unlock()
	}
	p.votes.Resize(p.clauseStarts.Rows())
	outputs := []session.Tensor{&p.votes}
	if r.Tags() {
		p.tags.Resize(p.tokenRows.Rows())
		outputs = append(outputs, &p.tags)
	}
	if err := r.graph.Run(p.inputs(), outputs); err != nil {
		return err
	}
	return engine.CheckFinite(p.votes.Values)
}

func (r *Reader) runProbe() error {
	p := newPack(&r.config, &r.lexicon)
	p.fill([]string{probeText})
	return r.run(p)
}

// A clause's votes are the logarithm of its weight, the log-odds of a positive verdict, and the stars' logits.
const voteWeight, voteLogOdds, voteStars, voteOutputs = 0, 1, 2, 2 + Stars

// verdict is the weighted mean of the text's clauses' votes.
func (p *pack) verdict(t packedText) Reading {
	heaviest := float32(math.Inf(-1))
	for clause := t.clauses.start; clause < t.clauses.end; clause++ {
		heaviest = max(heaviest, p.votes.Row(clause)[voteWeight])
	}
	var sums [voteOutputs]float32
	for clause := t.clauses.start; clause < t.clauses.end; clause++ {
		votes := p.votes.Row(clause)
		weight := exp(votes[voteWeight] - heaviest)
		sums[voteWeight] += weight
		for i := voteLogOdds; i < voteOutputs; i++ {
			sums[i] += weight * votes[i]
		}
	}
	reading := Reading{Score: sigmoid(sums[voteLogOdds] / sums[voteWeight]), Tokens: t.tokens.end - t.tokens.start}
	for i := range reading.Stars {
		reading.Stars[i] = sums[voteStars+i] / sums[voteWeight]
	}
	return reading
}

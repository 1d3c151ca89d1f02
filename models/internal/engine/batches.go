package engine

import (
	"math/bits"

	"sentistream/models/internal/session"
)

// shapes decides which rows share a call.
type shapes struct {
	model session.Model
	// budget is the most tokens in a batch, padding included.
	budget int
	// bounded rounds each batch's rows up to a power of two. A GPU's libraries plan and cache their kernels for
	// each shape that they see, so arbitrary shapes would be slow and would leak memory.
	bounded bool
}

func (e *Engine) shapes() shapes { return shapes{e.Model, int(e.budget.Load()), e.Device.CUDA} }

// plan cuts jobs, sorted longest first, into batches.
func (s shapes) plan(jobs []job) (batches [][]job) {
	for len(jobs) > 0 {
		n := s.batchLen(jobs)
		batches = append(batches, jobs[:n])
		jobs = jobs[n:]
	}
	return batches
}

// batchLen is how many of the jobs go into the next batch. It stops short of the budget at a row that
// would be more than half padding, or at any narrower row if the model has no mask to hide padding with.
func (s shapes) batchLen(jobs []job) int {
	width := s.model.Width(len(jobs[0].IDs))
	narrowest := width
	if s.model.Masked() {
		narrowest = (width + 1) / 2
	}
	n := 1
	for n < len(jobs) && s.height(n+1)*width <= s.budget && s.model.Width(len(jobs[n].IDs)) >= narrowest {
		n++
	}
	return n
}

// height is how many rows the device gets for a batch of n.
func (s shapes) height(n int) int {
	if !s.bounded {
		return n
	}
	return 1 << bits.Len(uint(n-1))
}

// rows lays a batch out for the device. Copies of its last row fill it up to its height.
func (s shapes) rows(batch []job) []session.Row {
	rows := make([]session.Row, s.height(len(batch)))
	for i := range rows {
		rows[i] = batch[min(i, len(batch)-1)].Row
	}
	return rows
}

package engine

import "sentistream/models/internal/session"

// planBatches cuts jobs, sorted longest first, into batches within the token budget.
func planBatches(jobs []job, m session.Model, budget int) (batches [][]job) {
	for len(jobs) > 0 {
		n := batchLen(jobs, m, budget)
		batches = append(batches, jobs[:n])
		jobs = jobs[n:]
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

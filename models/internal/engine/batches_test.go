package engine

import (
	"math/rand/v2"
	"slices"
	"testing"

	"sentistream/models/internal/session"
)

func TestPlanBatches(t *testing.T) {
	model := session.Model{Inputs: []session.Input{{Name: "attention_mask"}}}
	plan := func(budget int, want ...[]int) {
		t.Helper()
		var jobs []job
		for _, length := range slices.Concat(want...) {
			jobs = append(jobs, job{Row: session.Row{IDs: make([]uint32, length)}})
		}
		got := shapes{model: model, budget: budget}.plan(jobs)
		if !slices.EqualFunc(got, want, func(batch []job, lengths []int) bool { return len(batch) == len(lengths) }) {
			t.Errorf("a budget of %d gave %d batches, the first of %d; want %v", budget, len(got), len(got[0]), want)
		}
	}
	plan(0, []int{9}, []int{9}, []int{2})
	plan(30, []int{10, 9, 8}, []int{7, 7, 6, 6}, []int{5})
	plan(30, []int{500}, []int{15, 15})
	plan(1000, []int{100, 50}, []int{49, 25}, []int{3, 2})
	model = session.Model{PadTo: 8}
	plan(1000, []int{17}, []int{16, 9}, []int{8, 8, 1})
	plan(32, []int{10, 9}, []int{9}, []int{4, 4, 4, 4}, []int{4})
}

func TestAGPUSeesFewShapes(t *testing.T) {
	gpu := shapes{session.Model{Inputs: []session.Input{{Name: "attention_mask"}}, PadTo: 32}, gpuTokenBudget, true}
	random := rand.New(rand.NewPCG(1, 0))
	seen := map[[2]int]bool{}
	for range 500 {
		jobs, longest := make([]job, 1+random.IntN(2048)), 1+random.IntN(512)
		for i := range jobs {
			jobs[i].IDs = make([]uint32, 1+(longest-1)*(len(jobs)-i)/len(jobs))
		}
		planned := 0
		for _, batch := range gpu.plan(jobs) {
			height, width := len(gpu.rows(batch)), gpu.model.Width(len(batch[0].IDs))
			if height*width > gpuTokenBudget || height < len(batch) {
				t.Fatalf("%d reviews are laid out as %d by %d", len(batch), height, width)
			}
			seen[[2]int{height, width}] = true
			planned += len(batch)
		}
		if planned != len(jobs) {
			t.Fatalf("planned %d of %d reviews", planned, len(jobs))
		}
	}
	// 16 widths, each with the powers of two that fit the budget.
	if len(seen) > 125 {
		t.Errorf("%d shapes", len(seen))
	}
}

package engine

import (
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
		got := planBatches(jobs, model, budget)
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

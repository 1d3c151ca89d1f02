package dataset

import (
	"fmt"
	"iter"
	"maps"
	"math/rand/v2"
)

// A fold picks one part of the train split.
type fold struct {
	// parts holds, by label, the part of each example in turn.
	parts map[string][]int32
	part  int32
}

// Folds cuts the train split into n parts, each with the classes in the same proportions. It returns n views of
// the dataset, whose Examples have one part as the test split and the others as the train split.
func (d *Dataset) Folds(n int, seed uint64) ([]*Dataset, error) {
	parts := map[string][]int32{}
	random := rand.New(rand.NewPCG(seed, 0))
	dealt := 0
	for _, label := range d.Classes {
		size := d.Splits[Train][label]
		if size < n {
			return nil, fmt.Errorf("the train split has %d %s reviews, too few for %d folds; lower --folds", size, label, n)
		}
		p := make([]int32, size)
		for i := range p {
			p[i] = int32((dealt + i) % n)
		}
		random.Shuffle(size, func(a, b int) { p[a], p[b] = p[b], p[a] })
		parts[label] = p
		dealt += size
	}
	views := make([]*Dataset, n)
	for i := range views {
		v := &Dataset{d.Manifest, d.dir, &fold{parts, int32(i)}}
		v.Removed.NotNeeded += d.Size(Test)
		v.Splits = map[string]map[string]int{Train: maps.Clone(d.Splits[Train]), Validation: d.Splits[Validation], Test: {}}
		for label, p := range parts {
			for _, part := range p {
				if part == v.fold.part {
					v.Splits[Train][label]--
					v.Splits[Test][label]++
				}
			}
		}
		views[i] = v
	}
	return views, nil
}

// filter yields the examples within the fold's part, or those outside it.
func (f *fold) filter(examples iter.Seq2[Example, error], within bool) iter.Seq2[Example, error] {
	return func(yield func(Example, error) bool) {
		seen := map[string]int{}
		for e, err := range examples {
			at := seen[e.Label]
			seen[e.Label]++
			if err == nil && at >= len(f.parts[e.Label]) {
				err = fmt.Errorf("the train split has more %.20q reviews than %s says; make the dataset again",
					e.Label, manifestName)
			}
			if (err != nil || (f.parts[e.Label][at] == f.part) == within) && !yield(e, err) {
				return
			}
		}
	}
}

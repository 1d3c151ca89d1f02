package cart

import (
	"encoding/json"
	"os"
	"testing"
)

func TestRowsShareALeafAsInScikitLearn(t *testing.T) {
	var want struct {
		Rows            [][]float32
		Classes, Leaves []int
		Weights         []float64
	}
	if data, err := os.ReadFile("testdata/reference.json"); err != nil || json.Unmarshal(data, &want) != nil {
		t.Fatal("cannot read the reference", err)
	}
	columns := make([]Column, len(want.Rows[0]))
	for row, values := range want.Rows {
		for i, v := range values {
			if columns[i].Feature = uint32(i); v > 0 {
				columns[i].Cells = append(columns[i].Cells, Cell{int32(row), v})
			}
		}
	}
	tree, err := Grow(t.Context(), columns, want.Classes, Options{MaxDepth: 5, MinLeaf: 9, Weights: want.Weights})
	if err != nil || !tree.Sound(3) {
		t.Fatal(tree, err)
	}
	ours, theirs := map[*float32]int{}, map[int]*float32{}
	for row, values := range want.Rows {
		leaf, other := &tree.Shares(func(i uint32) float32 { return values[i] })[0], want.Leaves[row]
		if theirs[other] == nil && ours[leaf] == 0 {
			ours[leaf], theirs[other] = other, leaf
		}
		if theirs[other] != leaf {
			t.Fatalf("row %d is in another leaf", row)
		}
	}
}

func TestUnsoundTrees(t *testing.T) {
	leaf := Node{Shares: []float32{0.5, 0.5}}
	for _, tree := range []Tree{{}, {{}}, {{Below: 1}, leaf}, {{Below: 1}, {Below: 1}, leaf}, {{Shares: []float32{1}}}} {
		if tree.Sound(2) {
			t.Errorf("%+v passed", tree)
		}
	}
}

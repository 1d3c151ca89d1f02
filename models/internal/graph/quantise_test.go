package graph

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"sentistream/models/internal/onnx"
	"sentistream/models/internal/session"
)

// product multiplies rows of whole numbers by m on ONNX Runtime, in INT8.
func product(t *testing.T, rows [][]uint32, m matrix, narrow bool) [][]float32 {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	var weights bytes.Buffer
	b := &builder{Graph: onnx.NewGraph(&weights, WeightsFile), variant: Variant{Precision: INT8, Narrow: narrow}, float: onnx.Float}
	x := b.cast(b.Input("input_ids", onnx.Int64, "rows", "inputs"), onnx.Float)
	b.Output("y", b.quantisedLinear(x, m, ""), onnx.Float, "rows", "outputs")
	model, err := b.Model()
	must(err)
	dir := t.TempDir()
	path := filepath.Join(dir, "model.onnx")
	must(os.WriteFile(path, model, 0o644))
	must(os.WriteFile(filepath.Join(dir, WeightsFile), weights.Bytes(), 0o644))

	s, err := session.Open(t.Context(), session.Model{Path: path, Inputs: []session.Input{{Name: "input_ids"}}, Output: "y"}, session.Device{})
	must(err)
	defer func() { must(s.Close()) }()
	var batch []session.Row
	for _, ids := range rows {
		batch = append(batch, session.Row{IDs: ids})
	}
	y, err := s.Run(batch)
	must(err)
	return y
}

// Narrow weights rest on which two products the runtime's kernels add first. The largest
// activations over positive weights clip at once if that is any other pair, or if Saturates is wrong.
func TestInt8ProductsAreNotClipped(t *testing.T) {
	const outputs, inputs = 48, 256
	random := rand.New(rand.NewPCG(1, 2))
	m := matrix{outputs, inputs, make([]float32, outputs*inputs)}
	sums := make([]float64, outputs)
	for i := 0; i < len(m.values); i += 2 {
		m.values[i+random.IntN(2)] = 0.9 // one large weight in each pair...
		if i/inputs%2 == 1 {
			m.values[i], m.values[i+1] = 0.9, 0.8 // ...or two
		}
		sums[i/inputs] += float64(m.values[i] + m.values[i+1])
	}
	for _, narrow := range []bool{true, Saturates()} {
		for _, tokens := range []int{1, 7} {
			rows := slices.Repeat([][]uint32{slices.Repeat([]uint32{255}, inputs)}, tokens)
			for o, got := range product(t, rows, m, narrow)[tokens-1] {
				if want := 255 * sums[o]; math.Abs(float64(got)/want-1) > 0.01 {
					t.Fatalf("narrow %v, %d tokens: output %d is %v, want %v", narrow, tokens, o, got, want)
				}
			}
		}
	}
}

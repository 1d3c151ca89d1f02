package safetensors

import (
	"bytes"
	"encoding/binary"
	"flag"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// Property tests are seeded; -rapid.seed=0 draws new cases.
func init() { _ = flag.Set("rapid.seed", "1") }

func index(header string, data []byte) (map[string]Tensor, error) {
	file := slices.Concat(binary.LittleEndian.AppendUint64(nil, uint64(len(header))), []byte(header), data)
	return Index(bytes.NewReader(file), int64(len(file)))
}

func TestFloatTypes(t *testing.T) {
	tensors, err := index(`{"__metadata__": {"format": "pt"},
		"F32": {"dtype": "F32", "shape": [2], "data_offsets": [0, 8]},
		"F16": {"dtype": "F16", "shape": [2], "data_offsets": [8, 12]},
		"BF16": {"dtype": "BF16", "shape": [2, 1], "data_offsets": [12, 16]},
		"ids": {"dtype": "U8", "shape": [1], "data_offsets": [16, 17]}}`,
		[]byte{0, 0, 0x80, 0x3F, 0, 0, 0x20, 0xC0, 0, 0x3C, 0, 0xC1, 0x80, 0x3F, 0x20, 0xC0, 7})
	if err != nil || len(tensors) != 3 {
		t.Fatalf("got %v, %v; want three tensors", tensors, err)
	}
	for name, tensor := range tensors {
		for from := range 2 {
			if got, err := tensor.Floats(from, 2); err != nil || !slices.Equal(got, []float32{1, -2.5}[from:]) {
				t.Errorf("%s from %d is %v, %v", name, from, got, err)
			}
		}
	}
}

func TestOtherFilesAreRefused(t *testing.T) {
	for _, file := range []string{"", "version https://git-lfs", "\x02\x00\x00\x00\x00\x00\x00\x00[]"} {
		if _, err := Index(bytes.NewReader([]byte(file)), int64(len(file))); err == nil {
			t.Errorf("%q was accepted", file)
		}
	}
}

func TestAnAcceptedTensorReadsWhole(t *testing.T) {
	number := rapid.OneOf(rapid.SampledFrom([]int{0, 1, 2, 4, 8, 16, 1 << 62, -1}), rapid.Int())
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.SliceOfN(number, 4, 4).Draw(t, "shape and offsets")
		tensors, err := index(fmt.Sprintf(`{"x": {"dtype": "F32", "shape": [%d, %d], "data_offsets": [%d, %d]}}`, n[0], n[1], n[2], n[3]), make([]byte, 16))
		if err != nil {
			return
		}
		values, err := tensors["x"].Floats(0, tensors["x"].Len())
		if err != nil || float64(len(values)) != float64(n[0])*float64(n[1]) {
			t.Fatalf("read %d values, %v", len(values), err)
		}
	})
}

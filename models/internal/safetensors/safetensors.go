// Package safetensors reads tensors from a .safetensors file piece by piece, so that a
// checkpoint is never in memory as a whole.
package safetensors

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/x448/float16"
)

// maxHeader is the format's own limit.
const maxHeader = 100_000_000

var valueBytes = map[string]int64{"F32": 4, "F16": 2, "BF16": 2, "I32": 4, "I8": 1}

// A Tensor is a row-major array of values in a file.
type Tensor struct {
	Shape []int
	dtype string
	data  *io.SectionReader
	plus  func(i int) float32
}

// Index returns the F32, F16, BF16, I32 and I8 tensors of a file by name. They read from r.
func Index(r io.ReaderAt, size int64) (map[string]Tensor, error) {
	var length [8]byte
	if _, err := r.ReadAt(length[:], 0); err != nil {
		return nil, fmt.Errorf("not a safetensors file: %w", err)
	}
	n := binary.LittleEndian.Uint64(length[:])
	if n > maxHeader || int64(n) > size-8 {
		return nil, errors.New("not a safetensors file, or one cut short")
	}
	var header map[string]json.RawMessage
	if err := json.NewDecoder(io.NewSectionReader(r, 8, int64(n))).Decode(&header); err != nil {
		return nil, fmt.Errorf("not a safetensors file: %w", err)
	}
	delete(header, "__metadata__")

	start := 8 + int64(n)
	tensors := make(map[string]Tensor, len(header))
	for name, raw := range header {
		var entry struct {
			Dtype   string   `json:"dtype"`
			Shape   []int    `json:"shape"`
			Offsets [2]int64 `json:"data_offsets"`
		}
		if err := json.Unmarshal(raw, &entry); err != nil {
			return nil, fmt.Errorf("tensor %s: %w", name, err)
		}
		from, to := entry.Offsets[0], entry.Offsets[1]
		if from < 0 || to < from || to > size-start {
			return nil, fmt.Errorf("tensor %s lies outside the file, which may be cut short", name)
		}
		width, ok := valueBytes[entry.Dtype]
		if !ok {
			continue
		}
		if !fills(entry.Shape, width, to-from) {
			return nil, fmt.Errorf("tensor %s has %d bytes, which do not fit its shape %v", name, to-from, entry.Shape)
		}
		tensors[name] = Tensor{entry.Shape, entry.Dtype, io.NewSectionReader(r, start+from, to-from), nil}
	}
	return tensors, nil
}

// fills reports whether a tensor of this shape takes exactly size bytes.
func fills(shape []int, width, size int64) bool {
	total := width
	for _, dim := range shape {
		if dim < 0 || dim > 0 && total > math.MaxInt64/int64(dim) {
			return false
		}
		total *= int64(dim)
	}
	return total == size
}

// Plus returns a tensor that adds a term to each of t's values, as they are read.
func (t Tensor) Plus(term func(i int) float32) Tensor {
	t.plus = term
	return t
}

// Len is the number of values.
func (t Tensor) Len() int { return int(t.data.Size() / valueBytes[t.dtype]) }

// Bytes returns all values as they are stored.
func (t Tensor) Bytes() ([]byte, error) {
	raw := make([]byte, t.data.Size())
	if n, err := t.data.ReadAt(raw, 0); n < len(raw) {
		return nil, err
	}
	return raw, nil
}

// Floats returns the values from index from up to index to.
func (t Tensor) Floats(from, to int) ([]float32, error) {
	if t.dtype[0] == 'I' {
		return nil, fmt.Errorf("it holds integers of the type %s; save the model without quantising it", t.dtype)
	}
	width := valueBytes[t.dtype]
	raw := make([]byte, int64(to-from)*width)
	if n, err := t.data.ReadAt(raw, int64(from)*width); n < len(raw) {
		return nil, err
	}
	values := make([]float32, to-from)
	for i := range values {
		switch t.dtype {
		case "F32":
			values[i] = math.Float32frombits(binary.LittleEndian.Uint32(raw[4*i:]))
		case "F16":
			values[i] = float16.Frombits(binary.LittleEndian.Uint16(raw[2*i:])).Float32()
		case "BF16":
			values[i] = math.Float32frombits(uint32(binary.LittleEndian.Uint16(raw[2*i:])) << 16)
		}
		if t.plus != nil {
			values[i] += t.plus(from + i)
		}
	}
	return values, nil
}

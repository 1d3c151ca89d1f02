package graph

import (
	"math"
	"runtime"

	"golang.org/x/sys/cpu"
)

// WeightBits is the widest weight that this processor multiplies correctly. Without VNNI,
// x86 adds two 8-bit products in 16 bits, which saturates unless weights keep to 7.
func WeightBits() int {
	if runtime.GOARCH == "amd64" && !cpu.X86.HasAVX512VNNI && !cpu.X86.HasAVXVNNI {
		return 7
	}
	return 8
}

// quantise rounds m to signed steps, transposed for MatMul, with one scale for each output.
func quantise(m matrix, bits int) (steps []byte, scales []float32) {
	limit := float32(int(1)<<(bits-1) - 1)
	steps, scales = make([]byte, len(m.values)), make([]float32, m.outputs)
	for o := range m.outputs {
		var peak float32
		for _, v := range m.row(o) {
			peak = max(peak, v, -v)
		}
		scales[o] = max(peak/limit, minScale)
		for i, v := range m.row(o) {
			steps[i*m.outputs+o] = byte(int8(math.RoundToEven(float64(v / scales[o]))))
		}
	}
	return steps, scales
}

// minScale keeps a row of zeros from dividing by zero.
const minScale = 1e-20

package graph

import (
	"math"
	"runtime"
	"slices"

	"golang.org/x/sys/cpu"

	"sentistream/models/internal/onnx"
)

// Weights are quantised once, with a scale for each output. Activations are quantised as
// they come, with one scale for the whole input, and that is where the accuracy goes: in the
// feed-forward block a few values of [CLS] and [SEP] are 100 times the usual size, and would
// leave the rest two or three steps. levelChannels and quantisedByToken take them out of the
// scale. Neither needs calibration data.

// Saturates reports whether this processor needs Narrow weights. Without VNNI, x86 adds the
// products of two neighbouring weights in 16 bits, and clips the sum.
func Saturates() bool {
	return runtime.GOARCH == "amd64" && !cpu.X86.HasAVX512VNNI && !cpu.X86.HasAVXVNNI
}

// Quantise rounds a linear layer's weights, with a row for each output, to steps that every processor can use.
func Quantise(weights []float32, outputs int) (steps []byte, scales []float32) {
	return quantise(matrix{outputs, len(weights) / outputs, weights}, true)
}

// quantise rounds m to signed steps, transposed for MatMul, with one scale for each output.
//
// Narrow steps keep the sum of each pair of neighbours within ±128, since 128 × 255 fits 16
// bits. Seven bits a weight would do that too, but large weights are seldom neighbours, so
// this keeps most of the eighth.
func quantise(m matrix, narrow bool) (steps []byte, scales []float32) {
	const minScale = 1e-20 // for a row of zeros
	steps = make([]byte, m.inputs*m.outputs)
	scales = make([]float32, m.outputs)
	for o := range m.outputs {
		row := m.row(o)
		var peak float32
		for i, v := range row {
			peak = max(peak, abs(v))
			if narrow && i%2 == 1 {
				peak = max(peak, abs(row[i-1]+v))
			}
		}
		scales[o] = max(peak/math.MaxInt8, minScale)
		for i, v := range row {
			steps[i*m.outputs+o] = byte(int8(math.RoundToEven(float64(v / scales[o]))))
		}
	}
	return steps, scales
}

func abs(v float32) float32 { return max(v, -v) }

func (b *builder) quantisedLinear(x onnx.Value, m matrix, bias onnx.Value) onnx.Value {
	steps, scales := quantise(m, b.variant.Narrow)
	weight := b.Weight(onnx.Int8, []int{m.inputs, m.outputs}, func(write func([]byte)) { write(steps) })
	return b.Op("com.microsoft:DynamicQuantizeMatMul", in(x, weight, b.floats(scales, m.outputs), "", bias))
}

// levelChannels shrinks the channels of x that the named layer norm amplified more than most,
// and grows m's weights for them to match, so that the product stays the same.
func (b *builder) levelChannels(x onnx.Value, norm string, m matrix) onnx.Value {
	gains := b.values(norm+".weight", m.inputs)
	if b.err != nil {
		return x
	}
	for i, gain := range gains {
		gains[i] = abs(gain)
	}
	median := slices.Sorted(slices.Values(gains))[len(gains)/2]
	factors := slices.Repeat([]float32{1}, len(gains))
	for i, gain := range gains {
		if gain > median && median > 0 {
			factors[i] = median / gain
		}
	}
	for i := range m.values {
		m.values[i] /= factors[i%m.inputs]
	}
	return b.Op("Mul", in(x, b.floats(factors, len(factors))))
}

// quantisedByToken multiplies as if each token had its own activation scale. x comes from
// GELU, so its large values are all positive.
func (b *builder) quantisedByToken(x onnx.Value, m matrix) onnx.Value {
	peak := b.Op("ReduceMax", in(x), onnx.IntsAttribute("axes", 2))
	peak = b.Op("Max", in(peak, b.floats([]float32{1}, 1)))
	x = b.Op("Mul", in(x, b.Op("Reciprocal", in(peak))))
	return b.Op("Mul", in(b.quantisedLinear(x, m, ""), peak))
}

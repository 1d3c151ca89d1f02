package graph

import (
	"math"

	"sentistream/models/internal/onnx"
)

// Beside the first token, a thinned layer keeps alwaysKept others, and one in keptEvery. By then the first token has
// settled on the few that matter; a layer earlier it has not, and thinning there changed twice as many doubtful
// verdicts.
const alwaysKept, keptEvery = 7, 6

// thin returns the first token of x, and those that it attends to most. All still serve this layer as keys and values.
func (b *builder) thin(x, firstQuery, keys onnx.Value) onnx.Value {
	heads := b.config.heads
	one := b.Vector(1)
	size := b.config.width / heads
	flat := onnx.IntAttribute("keepdims", 0)

	firstQuery = b.Op("Mul", in(firstQuery, b.floats([]float32{float32(1 / math.Sqrt(float64(size)))}, 1)))
	products := b.Op("Reshape", in(b.Op("Mul", in(keys, firstQuery)), b.Vector(-1, heads, size)))
	byHead := b.Op("Softmax", in(b.Op("ReduceSum", in(products, b.Vector(2)), flat)), onnx.IntAttribute("axis", 0))
	attention := b.Op("Slice", in(b.Op("ReduceSum", in(byHead, one), flat), one, b.Vector(math.MaxInt32)))

	others := b.Op("Shape", in(attention))
	kept := b.Op("Min", in(others, b.add(b.Vector(alwaysKept), b.Op("Div", in(others, b.Vector(keptEvery))))))
	chosen := b.add(b.Ops("TopK", 2, in(attention, kept))[1], one)
	return b.Op("Gather", in(x, b.Op("Concat", in(b.Vector(0), chosen), onnx.IntAttribute("axis", 0))),
		onnx.IntAttribute("axis", 1))
}

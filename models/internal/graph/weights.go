package graph

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/x448/float16"

	"sentistream/models/internal/onnx"
	"sentistream/models/internal/safetensors"
)

// anySize stands for a dimension that the checkpoint is free to choose.
const anySize = -1

// Checkpoints converted from TensorFlow keep its names for a layer norm's parameters.
var tensorFlowNames = strings.NewReplacer("LayerNorm.weight", "LayerNorm.gamma", "LayerNorm.bias", "LayerNorm.beta")

// tensor finds a tensor of the given shape; ok is false once the build has failed.
func (b *builder) tensor(name string, shape ...int) (t safetensors.Tensor, ok bool) {
	if b.err != nil {
		return t, false
	}
	bare := strings.TrimPrefix(name, b.family.encoder+".") // as an encoder without a head is saved
	for _, spelling := range []string{name, tensorFlowNames.Replace(name), bare} {
		if t, ok = b.tensors[spelling]; ok {
			break
		}
	}
	switch {
	case !ok:
		b.err = fmt.Errorf(
			"model.safetensors has no floating-point tensor %s; save the whole model with save_pretrained", name)
	case !slices.EqualFunc(t.Shape, shape, func(got, want int) bool { return got == want || want == anySize }):
		b.err = fmt.Errorf(
			"tensor %s has the shape %v, which contradicts config.json; take both files from one checkpoint", name, t.Shape)
	default:
		b.err = b.ctx.Err()
	}
	return t, b.err == nil
}

// copied adds a tensor as it is, in pieces, since an embedding table is a third of a model.
func (b *builder) copied(name string, shape ...int) onnx.Value {
	const piece = 1 << 18
	t, ok := b.tensor(name, shape...)
	if !ok {
		return ""
	}
	return b.Weight(b.float, t.Shape, func(write func([]byte)) {
		for from := 0; from < t.Len() && b.err == nil; from += piece {
			var values []float32
			values, b.err = t.Floats(from, min(from+piece, t.Len()))
			write(b.encode(values))
		}
	})
}

func (b *builder) floats(values []float32, shape ...int) onnx.Value {
	return b.Weight(b.float, shape, func(write func([]byte)) { write(b.encode(values)) })
}

func (b *builder) encode(values []float32) []byte {
	data := make([]byte, 0, 4*len(values))
	for _, v := range values {
		if b.float == onnx.Float16 {
			data = binary.LittleEndian.AppendUint16(data, float16.Fromfloat32(v).Bits())
		} else {
			data = binary.LittleEndian.AppendUint32(data, math.Float32bits(v))
		}
	}
	return data
}

// A matrix holds a linear layer's weights as PyTorch does, one row for each output.
type matrix struct {
	outputs, inputs int
	values          []float32
}

func (b *builder) matrix(layer string, outputs, inputs int) matrix {
	values := b.values(layer+".weight", outputs, inputs)
	return matrix{len(values) / inputs, inputs, values}
}

// values reads a whole tensor, or nothing once the build has failed.
func (b *builder) values(name string, shape ...int) (values []float32) {
	if t, ok := b.tensor(name, shape...); ok {
		values, b.err = t.Floats(0, t.Len())
	}
	return values
}

func (m matrix) row(output int) []float32 { return m.values[output*m.inputs:][:m.inputs] }

// transposed returns the values as MatMul takes them, one row for each input.
func (m matrix) transposed() []float32 {
	values := make([]float32, len(m.values))
	for o := range m.outputs {
		for i, v := range m.row(o) {
			values[i*m.outputs+o] = v
		}
	}
	return values
}

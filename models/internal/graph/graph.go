// Package graph turns a DistilBERT, BERT, RoBERTa or XLM-RoBERTa sequence classifier into an ONNX model.
//
// The model takes input_ids, and attention_mask if it is built for padded batches, both
// int64 [batch, tokens]. It returns logits, float32 [batch, labels], or in their place the mean of the last layer.
package graph

import (
	"context"
	"errors"
	"fmt"
	"io"

	"sentistream/models/internal/onnx"
	"sentistream/models/internal/safetensors"
)

// version must rise with every change to what Build writes: it retires cached graphs.
const version = 2

// WeightsFile is the name under which a model looks for its weights, in its own folder.
const WeightsFile = "weights.bin"

// The precisions of a graph.
const (
	INT8 = "int8"
	FP16 = "fp16"
	FP32 = "fp32"
)

// A Variant is one of the graphs that a checkpoint can become.
type Variant struct {
	Precision string
	// Narrow INT8 weights are for a processor that Saturates.
	Narrow bool
	// Padded graphs take an attention mask.
	Padded bool
	// Pooled graphs have no head, and give the mean of all tokens. They cannot be Padded.
	Pooled bool
	// Thinned graphs drop most tokens in the last layer but one. They cannot be Padded.
	Thinned bool
}

// String differs between any two variants, and between versions of this package's output.
func (v Variant) String() string {
	s := v.Precision
	if v.Precision == INT8 && v.Narrow {
		s += "-narrow"
	}
	if v.Padded {
		s += "-padded"
	}
	if v.Pooled {
		s += "-pooled"
	}
	if v.Thinned {
		s += "-thinned"
	}
	return fmt.Sprintf("%s-v%d", s, version)
}

// A builder's first error sticks: later steps then add nothing of weight, and Build reports it.
type builder struct {
	*onnx.Graph
	ctx     context.Context
	config  Config
	family  family
	variant Variant
	tensors map[string]safetensors.Tensor
	float   onnx.Type
	err     error
}

// Build streams the graph's weights to w, which is to become WeightsFile, and returns the
// .onnx file. It holds one matrix in memory at a time.
func Build(
	ctx context.Context, c Config, tensors map[string]safetensors.Tensor, v Variant, w io.Writer,
) ([]byte, error) {
	if err := c.Check(); err != nil {
		return nil, err
	}
	b := &builder{
		Graph: onnx.NewGraph(w, WeightsFile), ctx: ctx,
		config: c, family: families[c.modelType], variant: v, tensors: tensors, float: onnx.Float,
	}
	if v.Precision == FP16 {
		b.float = onnx.Float16
	}
	if _, ok := tensors[b.family.logits+".weight"]; !ok && !v.Pooled {
		return nil, errors.New("it has no classification head; choose a checkpoint that was fine-tuned for sentiment")
	}

	x := b.embed(b.Input("input_ids", onnx.Int64, "batch", "tokens"))
	var lengths onnx.Value
	if v.Padded {
		// CUDA's fused attention takes the rows' lengths, but not a general mask.
		mask := b.cast(b.Input("attention_mask", onnx.Int64, "batch", "tokens"), onnx.Int32)
		lengths = b.Op("ReduceSum", in(mask, b.Vector(1)), onnx.IntAttribute("keepdims", 0))
	}
	for i := 0; i < c.layers && b.err == nil; i++ {
		x = b.layer(i, x, lengths)
	}
	if v.Pooled {
		x = b.Op("ReduceMean", in(x), onnx.IntsAttribute("axes", 1), onnx.IntAttribute("keepdims", 0))
	} else {
		x = b.head(x)
	}
	b.Output("logits", b.cast(x, onnx.Float), onnx.Float, "batch", "labels")
	if b.err != nil {
		return nil, b.err
	}
	return b.Model()
}

func in(values ...onnx.Value) []onnx.Value { return values }

func (b *builder) add(x, y onnx.Value) onnx.Value { return b.Op("Add", in(x, y)) }

func (b *builder) cast(x onnx.Value, to onnx.Type) onnx.Value {
	return b.Op("Cast", in(x), onnx.IntAttribute("to", int(to)))
}

func (b *builder) firstToken(x onnx.Value) onnx.Value {
	return b.Op("Slice", in(x, b.Vector(0), b.Vector(1), b.Vector(1)))
}

func (b *builder) embed(ids onnx.Value) onnx.Value {
	prefix := b.family.encoder + ".embeddings."
	x := b.Op("Gather", in(b.copied(prefix+"word_embeddings.weight", anySize, b.config.width), ids))
	if b.family.tokenTypes {
		types := b.copied(prefix+"token_type_embeddings.weight", anySize, b.config.width)
		x = b.add(x, b.Op("Gather", in(types, b.Scalar(0))))
	}
	table := b.copied(prefix+"position_embeddings.weight", b.config.positions, b.config.width)
	return b.norm(prefix+"LayerNorm", b.add(x, b.positions(table, ids)))
}

func (b *builder) positions(table, ids onnx.Value) onnx.Value {
	if !b.family.positionsSkipPadding {
		tokens := b.Op("Shape", in(ids), onnx.IntAttribute("start", 1))
		return b.Op("Slice", in(table, b.Vector(0), tokens))
	}
	pad := b.Scalar(b.config.PadID)
	counts := b.cast(b.Op("Not", in(b.Op("Equal", in(ids, pad)))), onnx.Int64)
	position := b.Op("Mul", in(b.Op("CumSum", in(counts, b.Scalar(1))), counts))
	return b.Op("Gather", in(table, b.add(position, pad)))
}

func (b *builder) layer(i int, x, lengths onnx.Value) onnx.Value {
	f, width := b.family, b.config.width
	prefix := fmt.Sprintf(f.layer, i)

	key := b.dense(prefix+f.key, x, width, width)
	value := b.dense(prefix+f.value, x, width, width)
	switch last := b.config.layers - 1; {
	case i == last && !b.variant.Pooled:
		// The head reads the first token alone; of the others, only keys and values matter now.
		x = b.firstToken(x)
	case i == last-1 && b.variant.Thinned:
		x = b.thin(x, b.dense(prefix+f.query, b.firstToken(x), width, width), key)
	}
	query := b.dense(prefix+f.query, x, width, width)
	attended := b.Op("com.microsoft:MultiHeadAttention", in(query, key, value, "", lengths),
		onnx.IntAttribute("num_heads", b.config.heads))
	x = b.norm(prefix+f.attentionNorm, b.add(x, b.dense(prefix+f.attended, attended, width, width)))
	return b.norm(prefix+f.outputNorm, b.add(x, b.feedForward(prefix, x)))
}

func (b *builder) feedForward(prefix string, x onnx.Value) onnx.Value {
	f := b.family
	width := b.config.width
	inner := b.config.inner
	up := b.matrix(prefix+f.up, inner, width)
	if b.variant.Precision == INT8 {
		x = b.levelChannels(x, prefix+f.attentionNorm, up)
	}
	x = b.Op("com.microsoft:BiasGelu", in(b.linear(x, up, ""), b.copied(prefix+f.up+".bias", inner)))
	down := b.matrix(prefix+f.down, width, inner)
	bias := b.copied(prefix+f.down+".bias", width)
	if b.variant.Precision == INT8 {
		return b.add(b.quantisedByToken(x, down), bias)
	}
	return b.floatLinear(x, down, bias)
}

// head is never quantised: it is little of the work, and its error goes straight into the logits.
func (b *builder) head(x onnx.Value) onnx.Value {
	f, width := b.family, b.config.width
	x = b.Op("Squeeze", in(x, b.Vector(1)))
	pooler := b.matrix(f.pooler, anySize, width) // a fine-tuned head may be narrower than the encoder
	x = b.floatLinear(x, pooler, b.copied(f.pooler+".bias", pooler.outputs))
	x = b.Op(f.poolerActivation, in(x))
	logits := b.matrix(f.logits, anySize, max(pooler.outputs, 1))
	return b.floatLinear(x, logits, b.copied(f.logits+".bias", logits.outputs))
}

func (b *builder) norm(name string, x onnx.Value) onnx.Value {
	scale := b.copied(name+".weight", b.config.width)
	bias := b.copied(name+".bias", b.config.width)
	return b.Op("LayerNormalization", in(x, scale, bias), onnx.FloatAttribute("epsilon", b.config.epsilon))
}

// dense applies the checkpoint's linear layer of that name.
func (b *builder) dense(name string, x onnx.Value, outputs, inputs int) onnx.Value {
	return b.linear(x, b.matrix(name, outputs, inputs), b.copied(name+".bias", outputs))
}

// linear multiplies in the variant's precision. The bias is optional.
func (b *builder) linear(x onnx.Value, m matrix, bias onnx.Value) onnx.Value {
	if b.variant.Precision == INT8 {
		return b.quantisedLinear(x, m, bias)
	}
	return b.floatLinear(x, m, bias)
}

func (b *builder) floatLinear(x onnx.Value, m matrix, bias onnx.Value) onnx.Value {
	x = b.Op("MatMul", in(x, b.floats(m.transposed(), m.inputs, m.outputs)))
	if bias == "" {
		return x
	}
	return b.add(x, bias)
}

package reader

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"

	"sentistream/models/internal/graph"
	"sentistream/models/internal/onnx"
	"sentistream/models/internal/safetensors"
)

// The graph's inputs are matrices of row numbers, which a pack fills.
const (
	tokenRows     = "token_rows"     // for each token: its vector
	pairRows      = "pair_rows"      // for each token: the vector of its pair with the token before
	tokenWindows  = "token_windows"  // for each token: the token before, itself and the token after
	tokenClauses  = "token_clauses"  // for each token: its clause
	clauseStarts  = "clause_starts"  // for each clause: its first token
	clauseWindows = "clause_windows" // for each clause: the clause before, itself and the clause after
	clauseTexts   = "clause_texts"   // for each clause: its text
	textStarts    = "text_starts"    // for each text: its first clause
)

// The graph's outputs.
const (
	votesOutput = "votes" // for each clause
	tagsOutput  = "tags"  // for each token
)

// inputNames is in the order of pack.inputs.
var inputNames = []string{
	tokenRows, pairRows, tokenWindows, tokenClauses, clauseStarts, clauseWindows, clauseTexts, textStarts,
}

// A builder writes the network of models/finetune/reader/network.py as an ONNX graph. The graph is built at each start,
// so that one file of weights serves every precision, with and without the tags.
type builder struct {
	*onnx.Graph
	config
	weights   map[string]safetensors.Tensor
	float     onnx.Type
	quantised bool
	err       error
}

func buildGraph(c config, weights map[string]safetensors.Tensor, precision string, withTags bool) ([]byte, error) {
	b := &builder{
		Graph: onnx.NewGraph(nil, ""), config: c, weights: weights, float: onnx.Float, quantised: precision == graph.INT8,
	}
	if precision == graph.FP16 {
		b.float = onnx.Float16
	}
	b.Opset = 18 // the first in which ScatterND takes a maximum
	for _, name := range inputNames {
		b.Input(name, onnx.Int64, name+"_rows", name+"_columns")
	}

	tokens := b.cast(b.vectors(), b.float)
	tokens = b.op("Add", tokens, b.convolve("before", tokens, tokenWindows))
	clauses := b.clauseLayers(tokens)
	b.output(votesOutput, b.linear("votes", clauses))
	if withTags {
		tokens = b.op("Add", tokens, b.rows(b.linear("down", clauses), tokenClauses))
		tokens = b.op("Add", tokens, b.convolve("after", tokens, tokenWindows))
		b.output(tagsOutput, b.linear("tags", tokens))
	}
	model, err := b.Model()
	return model, cmp.Or(b.err, err)
}

// vectors gives each token the sum of two rows of the table, which is stored in 8 bits with a scale for each row.
func (b *builder) vectors() onnx.Value {
	table, scales := b.stored("vectors", onnx.Int8), b.cast(b.stored("scales", onnx.Float16), onnx.Float)
	lookUp := func(input string) onnx.Value {
		scale := b.op("Reshape", b.op("Gather", scales, onnx.Value(input)), b.Vector(-1))
		return b.Op("DequantizeLinear", []onnx.Value{b.rows(table, input), scale}, onnx.IntAttribute("axis", 0))
	}
	return b.op("Add", lookUp(tokenRows), lookUp(pairRows))
}

func (b *builder) clauseLayers(tokens onnx.Value) onnx.Value {
	clauses := b.linear("up", b.maxBy(tokens, tokenClauses, clauseStarts))
	clauses = b.op("Add", clauses, b.convolve("clauses.0", b.norm("norms.0", clauses), clauseWindows))
	texts := b.linear("context", b.norm("norms.1", b.maxBy(clauses, clauseTexts, textStarts)))
	clauses = b.op("Add", clauses, b.rows(texts, clauseTexts))
	clauses = b.op("Add", clauses, b.convolve("clauses.1", b.norm("norms.2", clauses), clauseWindows))
	return b.norm("norms.3", clauses)
}

// convolve applies a layer and a ReLU to each window of x's rows. Nearly all of the arithmetic is here.
func (b *builder) convolve(layer string, x onnx.Value, windows string) onnx.Value {
	if b.quantised {
		return b.op("Relu", b.quantisedLinear(layer, x, windows))
	}
	return b.op("Relu", b.linear(layer, b.rows(x, windows)))
}

// quantisedLinear multiplies in 8 bits. The input's scale is fixed, and not taken from the input, so that batch mates
// cannot change it.
func (b *builder) quantisedLinear(layer string, x onnx.Value, windows string) onnx.Value {
	tensor := b.tensor(layer + ".weight")
	if b.err != nil {
		return ""
	}
	values, err := tensor.Floats(0, tensor.Len())
	if err != nil {
		b.err = err
		return ""
	}
	outputs, inputs := tensor.Shape[0], tensor.Shape[1]
	steps, scales := graph.Quantise(values, outputs)
	weight := b.Constant(onnx.Int8, []int{inputs, outputs}, steps)

	lowest, highest := b.InputRanges[layer][0], b.InputRanges[layer][1]
	step := (highest - lowest) / math.MaxUint8
	scale, zero := b.floats(nil, step), b.Constant(onnx.Uint8, nil, []byte{byte(-lowest/step + 0.5)})
	x = b.rows(b.op("QuantizeLinear", x, scale, zero), windows)
	return b.op("com.microsoft:MatMulIntegerToFloat",
		x, weight, scale, b.floats([]int{outputs}, scales...), zero, "", b.weight(layer+".bias"))
}

// rows has a row for each row of an input: the rows of x that it names, joined.
func (b *builder) rows(x onnx.Value, input string) onnx.Value {
	return b.op("Flatten", b.op("Gather", x, onnx.Value(input)))
}

// maxBy has a row for each group of x's rows, with the largest value of each column.
func (b *builder) maxBy(x onnx.Value, groups, starts string) onnx.Value {
	x = b.cast(x, onnx.Float) // not every device takes this maximum in 16 bits
	inputs := []onnx.Value{b.rows(x, starts), onnx.Value(groups), x}
	return b.cast(b.Op("ScatterND", inputs, onnx.StringAttribute("reduction", "max")), b.float)
}

func (b *builder) linear(name string, x onnx.Value) onnx.Value {
	inputs := []onnx.Value{x, b.weight(name + ".weight"), b.weight(name + ".bias")}
	return b.Op("Gemm", inputs, onnx.IntAttribute("transB", 1))
}

func (b *builder) norm(name string, x onnx.Value) onnx.Value {
	return b.op("LayerNormalization", x, b.weight(name+".weight"), b.weight(name+".bias"))
}

func (b *builder) output(name string, x onnx.Value) {
	b.Output(name, b.cast(x, onnx.Float), onnx.Float, name+"_rows", name+"_columns")
}

// weight is stored in 16 bits. ONNX Runtime does the cast once, when it loads the graph.
func (b *builder) weight(name string) onnx.Value {
	return b.cast(b.stored(name, onnx.Float16), b.float)
}

func (b *builder) stored(name string, kind onnx.Type) onnx.Value {
	tensor := b.tensor(name)
	if b.err != nil {
		return ""
	}
	var data []byte
	data, b.err = tensor.Bytes()
	return b.Constant(kind, tensor.Shape, data)
}

func (b *builder) tensor(name string) safetensors.Tensor {
	tensor, ok := b.weights[name]
	if !ok {
		b.err = fmt.Errorf("%s lacks the tensor %s", WeightsFile, name)
	}
	return tensor
}

func (b *builder) floats(shape []int, values ...float32) onnx.Value {
	data, _ := binary.Append(nil, binary.LittleEndian, values) // fails only for a type without a fixed size
	return b.Constant(onnx.Float, shape, data)
}

func (b *builder) cast(x onnx.Value, to onnx.Type) onnx.Value {
	return b.Op("Cast", []onnx.Value{x}, onnx.IntAttribute("to", int(to)))
}

func (b *builder) op(name string, inputs ...onnx.Value) onnx.Value { return b.Op(name, inputs) }

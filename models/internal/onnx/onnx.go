// Package onnx writes the part of the ONNX format that an encoder needs. The field numbers
// are those of onnx.proto.
//
// A transformer's weights go to a file of their own as they are added. The writer thus holds none of them,
// and ONNX Runtime maps that file, so that embeddings of unseen words take no memory.
package onnx

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"google.golang.org/protobuf/encoding/protowire"
)

// A Type is a tensor's element type.
type Type int

// The element types in use.
const (
	Float   Type = 1
	Uint8   Type = 2
	Int8    Type = 3
	Int32   Type = 6
	Int64   Type = 7
	Float16 Type = 10
)

const (
	irVersion = 8
	pageSize  = 4096
)

// A message is an encoded protocol buffer.
type message []byte

func (m message) int(field protowire.Number, v int) message {
	return protowire.AppendVarint(protowire.AppendTag(m, field, protowire.VarintType), uint64(v))
}

func (m message) bytes(field protowire.Number, v []byte) message {
	return protowire.AppendBytes(protowire.AppendTag(m, field, protowire.BytesType), v)
}

func (m message) string(field protowire.Number, v string) message { return m.bytes(field, []byte(v)) }

// An Attribute is a constant parameter of an operator.
type Attribute message

// IntAttribute returns an attribute of type INT.
func IntAttribute(name string, v int) Attribute {
	return Attribute(message{}.string(1, name).int(3, v).int(20, 2))
}

// IntsAttribute returns an attribute of type INTS with one element.
func IntsAttribute(name string, v int) Attribute {
	return Attribute(message{}.string(1, name).int(8, v).int(20, 7))
}

// FloatAttribute returns an attribute of type FLOAT.
func FloatAttribute(name string, v float32) Attribute {
	m := protowire.AppendTag(message{}.string(1, name), 2, protowire.Fixed32Type)
	return Attribute(message(protowire.AppendFixed32(m, math.Float32bits(v))).int(20, 1))
}

// StringAttribute returns an attribute of type STRING.
func StringAttribute(name, v string) Attribute {
	return Attribute(message{}.string(1, name).string(4, v).int(20, 3))
}

// A Value names a tensor of the graph. The zero Value leaves an optional input out.
type Value string

// A Graph is a model under construction. A failed write is reported by Model.
type Graph struct {
	// Opset is the version of ONNX's operators. It starts at 17, the first with LayerNormalization.
	Opset int

	graph       message
	values      int
	weights     io.Writer
	weightsName string
	offset      int
	err         error
}

// NewGraph starts a graph whose weights go to w, to be stored under weightsName beside the model.
// A graph that has only Constants needs neither.
func NewGraph(w io.Writer, weightsName string) *Graph {
	return &Graph{Opset: 17, graph: message{}.string(2, "classifier"), weights: w, weightsName: weightsName}
}

func (g *Graph) newValue(kind string) Value {
	g.values++
	return Value(fmt.Sprintf("%s_%d", kind, g.values))
}

// Input declares an input whose dimensions are all dynamic, with the given names.
func (g *Graph) Input(name string, t Type, dims ...string) Value {
	g.graph = g.graph.bytes(11, valueInfo(name, t, dims))
	return Value(name)
}

// Output declares v an output.
func (g *Graph) Output(name string, v Value, t Type, dims ...string) {
	g.graph = g.graph.bytes(1, message{}.string(1, string(v)).string(2, name).string(4, "Identity"))
	g.graph = g.graph.bytes(12, valueInfo(name, t, dims))
}

func valueInfo(name string, t Type, dims []string) message {
	var shape message
	for _, dim := range dims {
		shape = shape.bytes(1, message{}.string(2, dim))
	}
	tensor := message{}.int(1, int(t)).bytes(2, shape)
	return message{}.string(1, name).bytes(2, message{}.bytes(1, tensor))
}

// Op adds an operator with one output. Its name may start with a domain: "com.microsoft:BiasGelu".
func (g *Graph) Op(op string, inputs []Value, attributes ...Attribute) Value {
	return g.Ops(op, 1, inputs, attributes...)[0]
}

// Ops is Op for an operator with n outputs.
func (g *Graph) Ops(op string, n int, inputs []Value, attributes ...Attribute) []Value {
	var node message
	if domain, name, ok := strings.Cut(op, ":"); ok {
		node = node.string(7, domain)
		op = name
	}
	for _, in := range inputs {
		node = node.string(1, string(in))
	}
	for _, a := range attributes {
		node = node.bytes(5, a)
	}
	outputs := make([]Value, n)
	for i := range outputs {
		outputs[i] = g.newValue(op)
		node = node.string(2, string(outputs[i]))
	}
	g.graph = g.graph.bytes(1, node.string(3, string(outputs[0])).string(4, op))
	return outputs
}

// Scalar adds an int64 constant without dimensions.
func (g *Graph) Scalar(v int) Value { return g.int64Constant([]int{v}) }

// Vector adds an int64 constant of one dimension.
func (g *Graph) Vector(values ...int) Value { return g.int64Constant(values, len(values)) }

func (g *Graph) int64Constant(values []int, shape ...int) Value {
	var data []byte
	for _, v := range values {
		data = binary.LittleEndian.AppendUint64(data, uint64(v))
	}
	return g.Constant(Int64, shape, data)
}

// Constant adds a constant whose little-endian bytes stand in the model itself.
func (g *Graph) Constant(t Type, shape []int, data []byte) Value {
	name := g.newValue("constant")
	g.graph = g.graph.bytes(5, tensorHeader(name, t, shape).bytes(9, data))
	return name
}

// Weight adds a constant whose little-endian bytes fill passes to write, in as many pieces as it likes.
func (g *Graph) Weight(t Type, shape []int, fill func(write func([]byte))) Value {
	g.write(make([]byte, -g.offset&(pageSize-1)))
	start := g.offset
	fill(g.write)

	name := g.newValue("weight")
	tensor := tensorHeader(name, t, shape).int(14, 1) // data_location: EXTERNAL
	for _, entry := range [][2]string{
		{"location", g.weightsName},
		{"offset", strconv.Itoa(start)},
		{"length", strconv.Itoa(g.offset - start)},
	} {
		tensor = tensor.bytes(13, message{}.string(1, entry[0]).string(2, entry[1]))
	}
	g.graph = g.graph.bytes(5, tensor)
	return name
}

func (g *Graph) write(data []byte) {
	if g.err == nil {
		_, g.err = g.weights.Write(data)
		g.offset += len(data)
	}
}

func tensorHeader(name Value, t Type, shape []int) message {
	var m message
	for _, dim := range shape {
		m = m.int(1, dim)
	}
	return m.int(2, int(t)).string(8, string(name))
}

// Model returns the content of the .onnx file.
func (g *Graph) Model() ([]byte, error) {
	return message{}.int(1, irVersion).string(2, "sentistream").bytes(7, g.graph).
		bytes(8, message{}.string(1, "").int(2, g.Opset)).
		bytes(8, message{}.string(1, "com.microsoft").int(2, 1)), g.err
}

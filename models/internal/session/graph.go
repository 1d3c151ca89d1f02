package session

import (
	"context"
	"fmt"
	"slices"

	ort "github.com/yalue/onnxruntime_go"
)

// A Matrix is a tensor of two dimensions, stored row by row.
type Matrix[T ort.TensorData] struct {
	Columns int
	Values  []T
}

// Rows returns the number of rows.
func (m *Matrix[T]) Rows() int { return len(m.Values) / m.Columns }

// Row returns one row's values.
func (m *Matrix[T]) Row(i int) []T { return m.Values[i*m.Columns:][:m.Columns] }

// Resize sets the number of rows, and keeps the memory if it is enough. New rows have undefined values.
func (m *Matrix[T]) Resize(rows int) {
	size := rows * m.Columns
	m.Values = slices.Grow(m.Values, max(size-len(m.Values), 0))[:size]
}

func (m *Matrix[T]) tensor() (ort.Value, error) { return newTensor(m.Rows(), m.Values) }

// A Tensor is a Matrix of any type.
type Tensor interface {
	Resize(rows int)
	tensor() (ort.Value, error)
}

// A Graph is a loaded model whose caller lays out the inputs and owns all buffers. As with a Session, any number of
// calls may run at once.
type Graph struct{ session *ort.DynamicAdvancedSession }

// OpenGraph loads the content of an .onnx file onto a device. Run takes the inputs and outputs in the order given here.
func OpenGraph(ctx context.Context, model []byte, inputs, outputs []string, device Device) (*Graph, error) {
	options, err := newOptions(ctx, device, !device.CUDA)
	if err != nil {
		return nil, err
	}
	defer func() { _ = options.Destroy() }()
	s, err := ort.NewDynamicAdvancedSessionWithONNXData(model, inputs, outputs, options)
	if err != nil {
		return nil, fmt.Errorf("load the graph on %s: %w", device, err)
	}
	return &Graph{s}, nil
}

// Run fills the outputs, which must have the right sizes already. It copies nothing on the CPU.
func (g *Graph) Run(inputs, outputs []Tensor) error {
	in, err := tensorsOver(inputs)
	defer destroy(in)
	if err != nil {
		return err
	}
	out, err := tensorsOver(outputs)
	defer destroy(out)
	if err != nil {
		return err
	}
	if err := g.session.Run(in, out); err != nil {
		return diagnose(err)
	}
	return nil
}

// Close frees the model. No Run may be under way.
func (g *Graph) Close() error { return g.session.Destroy() }

// tensorsOver returns the tensors that it made before any error.
func tensorsOver(matrices []Tensor) ([]ort.Value, error) {
	tensors := make([]ort.Value, 0, len(matrices))
	for _, m := range matrices {
		tensor, err := m.tensor()
		if err != nil {
			return tensors, err
		}
		tensors = append(tensors, tensor)
	}
	return tensors, nil
}

func destroy(tensors []ort.Value) {
	for _, tensor := range tensors {
		if tensor != nil {
			_ = tensor.Destroy()
		}
	}
}

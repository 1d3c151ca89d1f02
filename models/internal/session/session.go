// Package session runs a text classifier's ONNX model on ONNX Runtime.
package session

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	ort "github.com/yalue/onnxruntime_go"
)

// The kinds of failure that a caller can act on. Any other is the device's or the runtime's.
var (
	ErrOutOfMemory = errors.New("out of memory")
	ErrRefused     = errors.New("the runtime refused the tokens")
)

// An Input is one of a model's inputs: input_ids, attention_mask, token_type_ids or facts.
type Input struct {
	Name  string
	Int32 bool // as opposed to int64
}

// A Row is one review.
type Row struct {
	IDs []uint32
	// Facts are its helpful votes, its total votes, and 1 or 0 for Vine and for a verified purchase.
	Facts [4]float32
}

// Unknown stands for a fact that a review lacks.
const Unknown = -1

// A Model is an .onnx file and the way to call it.
type Model struct {
	Path string
	// Data is the file's content, for a model that is built into the program. Path then only names it in errors.
	Data   []byte
	Inputs []Input
	Output string
	// PadID fills the shorter rows of a batch.
	PadID int
	// PadTo, if not 0, rounds a batch's width up to a multiple of so many tokens. A model without a mask must
	// have been trained to read that padding, and only its rows of the same width can share a call.
	PadTo int
	// Pairs says that a row holds two texts, each ended by the same token. token_type_ids then marks the second.
	Pairs bool
	// Tuned keeps the CPU from fusing operators: SkipLayerNormalization, for one, is slower
	// there than the Add and LayerNormalization that it replaces.
	Tuned bool
}

// Masked reports whether rows of different lengths can share a call.
func (m Model) Masked() bool {
	return slices.ContainsFunc(m.Inputs, func(in Input) bool { return in.Name == "attention_mask" })
}

// Width is how many tokens the model reads of a row with n ids, when the row is alone in a call.
func (m Model) Width(n int) int {
	if m.PadTo == 0 {
		return n
	}
	return (n + m.PadTo - 1) / m.PadTo * m.PadTo
}

// Inspect finds the inputs and the output of a model that was made elsewhere.
func Inspect(ctx context.Context, path string, device Device) (Model, error) {
	options, err := newOptions(ctx, device, true)
	if err != nil {
		return Model{}, err
	}
	defer func() { _ = options.Destroy() }()
	inputs, outputs, err := ort.GetInputOutputInfoWithOptions(path, options)
	if err != nil {
		return Model{}, fmt.Errorf("ONNX Runtime cannot load model.onnx; export it again: %w", err)
	}
	const hint = "export it for the task text-classification"
	m := Model{Path: path}
	for _, in := range inputs {
		if !slices.Contains([]string{"input_ids", "attention_mask", "token_type_ids", "facts"}, in.Name) {
			return Model{}, fmt.Errorf(
				"model.onnx has the input %q, not only input_ids, attention_mask and token_type_ids; %s", in.Name, hint)
		}
		m.Inputs = append(m.Inputs, Input{in.Name, in.DataType == ort.TensorElementDataTypeInt32})
	}
	for _, out := range outputs {
		if out.DataType == ort.TensorElementDataTypeFloat && (out.Name == "logits" || len(outputs) == 1) {
			m.Output = out.Name
		}
	}
	if len(m.Inputs) == 0 || m.Output == "" {
		return Model{}, errors.New("model.onnx does not turn input_ids into float32 logits; " + hint)
	}
	return m, nil
}

// A Session is a loaded model. It has no threads of its own: each Run works on its caller's
// thread, and any number may run at once over one copy of the weights.
type Session struct {
	model   Model
	session *ort.DynamicAdvancedSession
}

// Open loads a model onto a device.
func Open(ctx context.Context, m Model, device Device) (*Session, error) {
	options, err := newOptions(ctx, device, m.Tuned && !device.CUDA)
	if err != nil {
		return nil, err
	}
	defer func() { _ = options.Destroy() }()
	var names []string
	for _, in := range m.Inputs {
		names = append(names, in.Name)
	}
	var s *ort.DynamicAdvancedSession
	if m.Data != nil {
		s, err = ort.NewDynamicAdvancedSessionWithONNXData(m.Data, names, []string{m.Output}, options)
	} else {
		s, err = ort.NewDynamicAdvancedSession(m.Path, names, []string{m.Output}, options)
	}
	if err != nil {
		return nil, fmt.Errorf("loading %s on %s: %w", m.Path, device, err)
	}
	return &Session{m, s}, nil
}

// Run returns the logits of each row. Rows may differ in Width only if the model is Masked.
func (s *Session) Run(rows []Row) ([][]float32, error) {
	inputs := make([]ort.Value, len(s.model.Inputs))
	outputs := make([]ort.Value, 1)
	defer destroy(inputs)
	defer destroy(outputs)
	for i, in := range s.model.Inputs {
		fill := newInput[int64]
		if in.Name == "facts" {
			fill = newFacts
		} else if in.Int32 {
			fill = newInput[int32]
		}
		var err error
		if inputs[i], err = fill(in.Name, rows, s.model); err != nil {
			return nil, err
		}
	}
	if err := s.session.Run(inputs, outputs); err != nil {
		return nil, diagnose(err)
	}
	logits, ok := outputs[0].(*ort.Tensor[float32])
	shape := outputs[0].GetShape()
	if !ok || len(shape) != 2 || shape[0] != int64(len(rows)) || shape[1] == 0 {
		return nil, fmt.Errorf("the model's output has the shape %v, not one row of logits a text; "+
			"export it for the task text-classification", shape)
	}
	return slices.Collect(slices.Chunk(slices.Clone(logits.GetData()), int(shape[1]))), nil
}

func newFacts(_ string, rows []Row, _ Model) (ort.Value, error) {
	var data []float32
	for _, row := range rows {
		data = append(data, row.Facts[:]...)
	}
	return newTensor(len(rows), data)
}

// newInput lays rows out as the named input, padded on the right to the longest.
func newInput[T int32 | int64](name string, rows []Row, m Model) (ort.Value, error) {
	width := 0
	for _, row := range rows {
		width = max(width, m.Width(len(row.IDs)))
	}
	data := make([]T, len(rows)*width)
	for r := range rows {
		row := rows[r].IDs
		second := len(row)
		for m.Pairs && second > 0 && (second == len(row) || row[second-1] != row[len(row)-1]) {
			second--
		}
		for i := range width {
			switch cell := &data[r*width+i]; {
			case name == "input_ids" && i < len(row):
				*cell = T(row[i])
			case name == "input_ids":
				*cell = T(m.PadID)
			case name == "attention_mask" && i < len(row), name == "token_type_ids" && i >= second && i < len(row):
				*cell = 1
			}
		}
	}
	return newTensor(len(rows), data)
}

func newTensor[T ort.TensorData](rows int, data []T) (ort.Value, error) {
	tensor, err := ort.NewTensor(ort.NewShape(int64(rows), int64(len(data)/rows)), data)
	if err != nil {
		return nil, fmt.Errorf("create the model's input: %w", err)
	}
	return tensor, nil
}

// diagnose sorts a failed run by its message, since the binding drops the status code.
func diagnose(err error) error {
	message := strings.ToLower(err.Error())
	mentions := func(phrases ...string) bool {
		return slices.ContainsFunc(phrases, func(p string) bool { return strings.Contains(message, p) })
	}
	switch {
	case mentions("failed to allocate", "out of memory", "out_of_memory", "free memory block",
		"bad_alloc", "alloc_failed", "memoryallocation", "is smaller than requested bytes"):
		return fmt.Errorf("%w: %w", ErrOutOfMemory, err)
	case mentions("cuda failure", "cuda error", "cudaerror", "cublas", "cudnn"):
		return err
	}
	return fmt.Errorf("%w: %w", ErrRefused, err)
}

// Close frees the model. No Run may be under way.
func (s *Session) Close() error { return s.session.Destroy() }

// Package head is a small network over the embeddings of a frozen transformer.
package head

import (
	"encoding/binary"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sentistream/models/internal/calibration"
	"sentistream/models/internal/modelfile"
)

// hiddenUnits is the width of the hidden layer.
const hiddenUnits = 64

// A Head standardises an embedding, and passes it through one layer of ReLUs. It is safe for concurrent use.
type Head struct {
	Classes     []string                `json:"classes"`
	Calibration calibration.Calibration `json:"calibration"`
	// Base is the transformer's name or folder, and MaxTokens how much of a text it read.
	Base      string `json:"base"`
	MaxTokens int    `json:"max_tokens"`
	// Mean and Spread are those of each dimension in training.
	Mean   []float64 `json:"mean"`
	Spread []float64 `json:"spread"`

	// weights are the file's body, as little-endian float64: a row for each unit, and then one for each class.
	// A row ends in its bias.
	weights []float64
}

func (h *Head) size() int { return hiddenUnits*(len(h.Mean)+1) + len(h.Classes)*(hiddenUnits+1) }

// layers views weights, or their gradient, as matrices.
func (h *Head) layers(weights []float64) (first, second *mat.Dense) {
	cut := hiddenUnits * (len(h.Mean) + 1)
	return mat.NewDense(hiddenUnits, len(h.Mean)+1,
		weights[:cut]), mat.NewDense(len(h.Classes), hiddenUnits+1, weights[cut:])
}

// standardise ends the row in the 1 that the bias multiplies.
func (h *Head) standardise(row []float64, embedding []float32) {
	for i, v := range embedding {
		row[i] = (float64(v) - h.Mean[i]) / h.Spread[i]
	}
	row[len(embedding)] = 1
}

// Logits takes an embedding as long as Mean.
func (h *Head) Logits(embedding []float32) []float32 {
	first, second := h.layers(h.weights)
	input := make([]float64, len(h.Mean)+1)
	hidden := [hiddenUnits + 1]float64{hiddenUnits: 1}
	h.standardise(input, embedding)
	for unit := range hiddenUnits {
		hidden[unit] = max(floats.Dot(first.RawRowView(unit), input), 0)
	}
	logits := make([]float32, len(h.Classes))
	for class := range logits {
		logits[class] = float32(floats.Dot(second.RawRowView(class), hidden[:]))
	}
	return logits
}

// Marshal returns the model's file.
func (h *Head) Marshal() ([]byte, error) {
	body, _ := binary.Append(nil, binary.LittleEndian, h.weights) // fails only on a type without a fixed size
	return modelfile.Marshal(modelfile.Head, h, body)
}

// Unmarshal reads a file.
func Unmarshal(data []byte) (*Head, error) {
	h := new(Head)
	body, err := modelfile.Unmarshal(data, h)
	if err != nil {
		return nil, err
	} else if len(h.Classes) < 2 || len(h.Mean) != len(h.Spread) || len(body) != 8*h.size() {
		return nil, modelfile.ErrDamaged
	}
	h.weights = make([]float64, h.size())
	_, err = binary.Decode(body, binary.LittleEndian, h.weights)
	return h, err
}

// Package calibration makes a model's scores mean what they say, and its levels match stars.
package calibration

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
)

const formatVersion = 1

// A Calibration rescales logits, and cuts the score into levels.
type Calibration struct {
	Version int     `json:"version"`
	Scale   float64 `json:"scale"`
	// Bias is added to each scaled logit. It may be empty.
	Bias []float64 `json:"bias"`
	// Levels holds the lowest score of levels 2 to 5.
	Levels [4]float64 `json:"levels"`
}

// None leaves logits as they are, and cuts the score into fifths.
var None = Calibration{Version: formatVersion, Scale: 1, Levels: [4]float64{0.2, 0.4, 0.6, 0.8}}

// Parse reads the calibration of a model with that many classes.
func Parse(data []byte, classes int) (c Calibration, err error) {
	if err := json.Unmarshal(data, &c); err != nil {
		return c, err
	}
	return c, c.Check(classes)
}

// Check says whether c can be applied to a model with that many classes.
func (c Calibration) Check(classes int) error {
	switch {
	case c.Version > formatVersion:
		return fmt.Errorf(
			"its calibration has format %d, and this sentistream reads up to %d; upgrade sentistream", c.Version, formatVersion)
	case c.Scale <= 0 || len(c.Bias) != 0 && len(c.Bias) != classes || !slices.IsSorted(c.Levels[:]):
		return errors.New("its calibration does not fit it; fit one again with `sentistream train calibration`")
	}
	return nil
}

// Probabilities appends those of the classes to dst.
func (c Calibration) Probabilities(dst []float64, logits []float32) []float64 {
	for i, logit := range logits {
		dst = append(dst, c.Scale*float64(logit))
		if len(c.Bias) > 0 {
			dst[len(dst)-1] += c.Bias[i]
		}
	}
	Softmax(dst[len(dst)-len(logits):])
	return dst
}

// Softmax turns logits into probabilities, in place.
func Softmax(values []float64) {
	peak := slices.Max(values)
	total := 0.0
	for i, v := range values {
		values[i] = math.Exp(v - peak)
		total += values[i]
	}
	for i := range values {
		values[i] /= total
	}
}

// Level runs from 1 to 5.
func (c Calibration) Level(score float64) uint8 {
	level := uint8(1)
	for _, lowest := range c.Levels {
		if score >= lowest {
			level++
		}
	}
	return level
}

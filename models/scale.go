package models

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"

	"sentistream/models/internal/calibration"
	"sentistream/models/internal/checkpoint"
	"sentistream/schema"
)

var sideNames = [...]string{schema.Negative, schema.Neutral, schema.Positive}

// A scale turns a model's logits into a label, a score and a level.
type scale struct {
	labels
	calibration.Calibration
}

func newScale(classes []string, c calibration.Calibration) (scale, error) {
	l, ok := placeClasses(classes)
	if !ok {
		return scale{}, fmt.Errorf("its classes %q are not sentiments; train it again", classes)
	}
	return scale{l, c}, c.Check(len(l))
}

func (s scale) verdict(logits []float32) (Verdict, error) {
	if len(logits) != len(s.labels) {
		return Verdict{}, fmt.Errorf("it gives %d logits for the %d labels of config.json; fix id2label there",
			len(logits), len(s.labels))
	}
	if err := checkFinite(logits); err != nil {
		return Verdict{}, err
	}
	var score float64
	var sides [len(sideNames)]float64
	for i, p := range s.Probabilities(make([]float64, 0, 5), logits) {
		score += p * s.labels[i]
		sides[1+cmp.Compare(s.labels[i], 0.5)] += p
	}
	return Verdict{
		Label: sideNames[slices.Index(sides[:], slices.Max(sides[:]))],
		Score: float32(score),
		Level: s.Level(score),
	}, nil
}

func checkFinite(logits []float32) error {
	for _, logit := range logits {
		if math.IsNaN(float64(logit)) || math.IsInf(float64(logit), 0) {
			return fmt.Errorf("%w: its logits are %v", ErrBadInput, slices.Clone(logits))
		}
	}
	return nil
}

// classOf returns the logit that is right for a review, or -1 if the model has none.
func (l labels) classOf(label string, stars float32) int {
	if len(l) == 5 && stars > 0 {
		return slices.Index(l, max(math.Round(float64(stars))-1, 0)/4)
	}
	return slices.Index(l, float64(slices.Index(sideNames[:], label))/2)
}

const calibrationFile = "calibration.json"

// readScale returns the scale of a checkpoint that classifies sentiment.
func readScale(c *checkpoint.Checkpoint) (s scale, err error) {
	s.Calibration = calibration.None
	if c.Entailment.Found {
		s.labels, _ = placeClasses(sideNames[:])
	} else {
		s.labels, err = parseLabels(c.ConfigJSON)
	}
	if err != nil || c.Folder == nil {
		return s, err
	}
	s.Calibration, err = readCalibration(c.Folder, len(s.labels))
	return s, err
}

// readCalibration returns calibration.None for a folder that has not been calibrated.
func readCalibration(folder fs.FS, classes int) (c calibration.Calibration, err error) {
	data, err := fs.ReadFile(folder, calibrationFile)
	if errors.Is(err, fs.ErrNotExist) {
		return calibration.None, nil
	} else if err == nil {
		c, err = calibration.Parse(data, classes)
	}
	if err != nil {
		return c, fmt.Errorf("%s: %w", calibrationFile, err)
	}
	return c, nil
}

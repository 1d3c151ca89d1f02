package models

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"sentistream/internal/atomicfile"
	"sentistream/internal/progress"
	"sentistream/models/dataset"
	"sentistream/models/internal/calibration"
	"sentistream/models/internal/linear"
	"sentistream/schema"
)

// TrainOptions say how a model is trained and calibrated.
type TrainOptions struct {
	// C is the inverse strength of the linear model's L2 penalty.
	C float64
	// ClassWeights makes each class count as much as any other in training.
	ClassWeights bool
	// FocalGamma is the exponent of the focal loss; 0 is the log loss.
	FocalGamma float64
	Seed       uint64
	// NegativeShare is the share of negative reviews that scores are calibrated for; 0 is the dataset's own.
	NegativeShare float64
}

// DefaultC was chosen on held-out training reviews; anything from 3 to 30 does about as well.
const DefaultC = 5

// Trained describes what training made.
type Trained struct {
	Path string `json:"path"`
	// Terms is the size of a linear model's vocabulary.
	Terms int `json:"terms,omitempty"`
	// Accuracy is on the validation split, which calibration has seen.
	Accuracy float64 `json:"validation_accuracy"`
}

var errNoValidation = errors.New("calibrating needs a validation split; make the dataset with --validation above 0")

// TrainLinear trains on the train split, calibrates on the validation split, and writes a file for Options.Model.
func TrainLinear(ctx context.Context, d *dataset.Dataset, path string, o TrainOptions) (Trained, error) {
	heldOut, err := d.HeldOut()
	if err != nil || len(heldOut) == 0 {
		return Trained{}, cmp.Or(err, errNoValidation)
	}
	corpus, err := readCorpus(ctx, d)
	if err != nil {
		return Trained{}, err
	}
	model, err := linear.Train(ctx, corpus, d.Classes, linear.Options{C: cmp.Or(o.C, DefaultC), ClassWeights: o.ClassWeights, FocalGamma: o.FocalGamma, Seed: o.Seed})
	if err != nil {
		return Trained{}, err
	}
	logits := make([][]float32, len(heldOut))
	for i, e := range heldOut {
		reading := model.Read(e.Cleaned)
		logits[i] = reading.Logits[:len(d.Classes)]
	}
	classes, _ := placeClasses(d.Classes)
	t := Trained{Path: path, Terms: model.Terms()}
	model.Calibration, t.Accuracy = calibrate(classes, heldOut, logits, o.NegativeShare)
	file, err := model.Marshal()
	if err != nil {
		return t, err
	}
	return t, atomicfile.WriteBytes(path, 0o644, file)
}

func readCorpus(ctx context.Context, d *dataset.Dataset) (*linear.Corpus, error) {
	bar := progress.Start("counting terms", progress.Reviews, int64(d.Size(dataset.Train)))
	defer bar.Stop()
	corpus, seen := new(linear.Corpus), map[string]bool{}
	for e, err := range d.Examples(dataset.Train) {
		class := slices.Index(d.Classes, e.Label)
		if err = cmp.Or(err, context.Cause(ctx)); err != nil {
			return nil, err
		} else if class < 0 || class >= linear.MaxClasses {
			return nil, fmt.Errorf("%s has the label %.20q; make the dataset again", d.Path(dataset.Train), e.Label)
		}
		corpus.Add(e.Cleaned, class)
		seen[e.Label] = true
		bar.Add(1)
	}
	if !seen[schema.Negative] || !seen[schema.Positive] {
		return nil, errors.New("training needs both negative and positive reviews; add some of the kind that is missing")
	}
	return corpus, nil
}

// Calibrate fits a transformer's scores and levels on the validation split. The file that it writes takes
// effect when it is calibration.json in the model's folder.
func Calibrate(ctx context.Context, model Options, d *dataset.Dataset, path string, o TrainOptions) (Trained, error) {
	heldOut, err := d.HeldOut()
	if err != nil || len(heldOut) == 0 {
		return Trained{}, cmp.Or(err, errNoValidation)
	}
	classifier, err := Open(ctx, model)
	if err != nil {
		return Trained{}, err
	}
	defer classifier.Close()
	t, ok := classifier.(*transformer)
	if !ok {
		return Trained{}, errors.New("linear models are calibrated as they are trained; give --model a transformer")
	}
	bar := progress.Start("classifying the validation split", progress.Reviews, int64(len(heldOut)))
	defer bar.Stop()
	var logits [][]float32
	for examples := range slices.Chunk(heldOut, 4*t.info.BatchSize) {
		texts := make([]string, len(examples))
		for i, e := range examples {
			texts[i] = e.Cleaned
		}
		answers, err := t.answer(ctx, texts)
		if err != nil {
			return Trained{}, err
		}
		for _, a := range answers {
			logits = append(logits, a.values)
		}
		bar.Add(int64(len(texts)))
	}
	fitted, accuracy := calibrate(t.scale.labels, heldOut, logits, o.NegativeShare)
	text, _ := json.MarshalIndent(fitted, "", "  ")
	return Trained{Path: path, Accuracy: accuracy}, atomicfile.WriteBytes(path, 0o644, append(text, '\n'))
}

func calibrate(classes labels, examples []dataset.Example, logits [][]float32, negativeShare float64) (c calibration.Calibration, accuracy float64) {
	counts := map[string]float64{}
	for _, e := range examples {
		counts[e.Label]++
	}
	weights := map[string]float64{schema.Negative: 1, schema.Neutral: 1, schema.Positive: 1}
	if negative, positive := counts[schema.Negative], counts[schema.Positive]; negativeShare > 0 && negative > 0 && positive > 0 {
		weights[schema.Negative] = negativeShare * (negative + positive) / negative
		weights[schema.Positive] = (1 - negativeShare) * (negative + positive) / positive
	}
	samples := make([]calibration.Sample, len(examples))
	for i, e := range examples {
		samples[i] = calibration.Sample{Logits: logits[i], Class: classes.classOf(e.Label, e.Rating), Stars: e.Rating, Weight: weights[e.Label]}
	}
	c = calibration.Fit(samples, classes)
	var right, judged float64
	for i, s := range samples {
		if v, _ := (scale{classes, c}).verdict(s.Logits); s.Class >= 0 {
			if judged++; v.Label == examples[i].Label {
				right++
			}
		}
	}
	return c, right / max(judged, 1)
}

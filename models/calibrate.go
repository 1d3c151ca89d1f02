package models

import (
	"context"
	"encoding/json"
	"errors"
	"slices"

	"sentistream/internal/atomicfile"
	"sentistream/internal/progress"
	"sentistream/models/dataset"
	"sentistream/models/internal/calibration"
	"sentistream/models/internal/engine"
	"sentistream/schema"
)

// Calibrate fits the scores and levels of a model in a folder, on the validation split. The file that it writes
// takes effect when it is calibration.json in that folder. NegativeShare is as in TrainOptions.
func Calibrate(
	ctx context.Context, model Options, d *dataset.Dataset, path string, negativeShare float64,
) (Trained, error) {
	examples, err := heldOut(d)
	if err != nil {
		return Trained{}, err
	}
	errOther := errors.New("only a model in a folder is calibrated apart from its training; give --model one")
	if f, _ := readModelFile(model.Model); f != nil {
		return Trained{}, errOther
	}
	if err := model.Validate(); err != nil {
		return Trained{}, err
	}
	classifier, err := openModel(ctx, model.withWorkers())
	if err != nil {
		return Trained{}, err
	}
	defer classifier.Close()
	var t *transformer
	switch c := classifier.(type) {
	case *transformer:
		t = c
	case *compact:
		t = c.transformer
	default:
		return Trained{}, errOther
	}
	logits, err := answerAll(ctx, "classifying the validation split", inputsOf(examples), t.info, t.logits)
	if err != nil {
		return Trained{}, err
	}
	fitted, accuracy := calibrate(t.scale.labels, examples, logits, negativeShare)
	text, _ := json.MarshalIndent(fitted, "", "  ")
	return Trained{Path: path, Accuracy: accuracy}, atomicfile.WriteBytes(path, 0o644, append(text, '\n'))
}

func heldOut(d *dataset.Dataset) ([]dataset.Example, error) {
	if d.Size(dataset.Validation) == 0 {
		return nil, errors.New("calibrating needs a validation split; make the dataset with --validation above 0")
	}
	return d.HeldOut()
}

func inputsOf(examples []dataset.Example) []Input {
	inputs := make([]Input, len(examples))
	for i, e := range examples {
		inputs[i] = InputOf(e.Review(), e.Cleaned)
	}
	return inputs
}

// answerAll runs a model over many inputs, with a progress bar.
func answerAll(
	ctx context.Context,
	doing string,
	inputs []Input,
	info Info,
	ask func(context.Context, []Input) ([]engine.Output, error),
) (values [][]float32, err error) {
	bar := progress.Start(doing, progress.Reviews, int64(len(inputs)))
	defer bar.Stop()
	for batch := range slices.Chunk(inputs, 4*info.BatchSize) {
		answers, err := ask(ctx, batch)
		if err != nil {
			return nil, err
		}
		for _, a := range answers {
			values = append(values, a.Values)
		}
		bar.Add(int64(len(batch)))
	}
	return values, nil
}

func calibrate(
	classes labels, examples []dataset.Example, logits [][]float32, negativeShare float64,
) (c calibration.Calibration, accuracy float64) {
	counts := map[string]float64{}
	for _, e := range examples {
		counts[e.Label]++
	}
	weights := map[string]float64{schema.Negative: 1, schema.Neutral: 1, schema.Positive: 1}
	if negative, positive := counts[schema.Negative], counts[schema.Positive]; negativeShare > 0 && negative > 0 &&
		positive > 0 {
		weights[schema.Negative] = negativeShare * (negative + positive) / negative
		weights[schema.Positive] = (1 - negativeShare) * (negative + positive) / positive
	}
	samples := make([]calibration.Sample, len(examples))
	for i, e := range examples {
		samples[i] = calibration.Sample{
			Logits: logits[i],
			Class:  classes.classOf(e.Label, e.Rating),
			Stars:  e.Rating,
			Weight: weights[e.Label],
		}
	}
	c = calibration.Fit(samples, classes)
	var right, judged float64
	for i, s := range samples {
		v, _ := (scale{classes, c}).verdict(s.Logits)
		if s.Class >= 0 {
			judged++
			if v.Label == examples[i].Label {
				right++
			}
		}
	}
	return c, right / max(judged, 1)
}

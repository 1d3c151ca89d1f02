package models

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"sentistream/internal/testkit"
	"sentistream/models/dataset"
	"sentistream/schema"
)

// noisyDataset has one review in ten with other stars than its words deserve.
func noisyDataset(t *testing.T) *dataset.Dataset {
	dir := t.TempDir()
	testkit.Must(dataset.Build(dir, func(visit func(*schema.Review) error) error {
		for i := range 600 {
			r := &schema.Review{Text: fmt.Sprint([]string{"awful broke bad", "works but slow", "love perfect great"}[i%3], " review ", i), Rating: float32(1 + 2*(i%3))}
			if i%10 == 0 {
				r.Rating = float32(1 + 2*((i+1)%3))
			}
			testkit.Check(visit(r))
		}
		return nil
	}, dataset.Options{Neutral: true, Validation: dataset.Size{Rows: 150}, Clean: func(_, text string) string { return text }}))
	return testkit.Must(dataset.Open(dir))
}

func TestEachKindServesWhatItLearned(t *testing.T) {
	d, base := noisyDataset(t), tinyModel(t)
	examples := testkit.Must(d.HeldOut())
	for _, kind := range []string{Linear, Tree, Head} {
		t.Run(kind, func(t *testing.T) {
			path, o := filepath.Join(t.TempDir(), "shop.Model"), TrainOptions{Kind: kind, ClassWeights: true, Base: Options{Model: base}}
			trained := testkit.Must(Train(t.Context(), d, path, o))
			right := 0.0
			for i, v := range testkit.Must(open(t, Options{Model: path}).Classify(t.Context(), inputsOf(examples))) {
				if v.Label == examples[i].Label && v.Model == "shop.Model" {
					right++
				}
			}
			if served := right / float64(len(examples)); served != trained.Accuracy || served < 0.8 {
				t.Errorf("right on %v when trained, and %v when served", trained.Accuracy, served)
			}

			file := testkit.Must(os.ReadFile(path))
			testkit.Must(Train(t.Context(), d, path, o))
			if !bytes.Equal(file, testkit.Must(os.ReadFile(path))) {
				t.Error("the same seed gave another model")
			}
			edit(t, path, halve)
			_, err := Open(t.Context(), Options{Model: path})
			wantError(t, err, "damaged")
		})
	}
}

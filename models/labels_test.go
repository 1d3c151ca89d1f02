package models

import (
	"encoding/json"
	"errors"
	"flag"
	"math"
	"slices"
	"testing"

	"sentistream/models/internal/calibration"

	"pgregory.net/rapid"
)

// Property tests are seeded; -rapid.seed=0 draws new cases.
func init() { _ = flag.Set("rapid.seed", "1") }

func labelsNamed(t *testing.T, names ...string) (labels, error) {
	byID := map[int]string{}
	for i, name := range names {
		byID[i] = name
	}
	config, err := json.Marshal(map[string]any{"id2label": byID})
	must(t, err)
	return parseLabels(config)
}

func TestLabelSets(t *testing.T) {
	understood := func(want labels, names ...string) {
		t.Helper()
		if got, err := labelsNamed(t, names...); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q gave %v, %v; want %v", names, got, err, want)
		}
	}
	understood(labels{0, 1})
	understood(labels{0, 1}, "NEGATIVE", "POSITIVE")
	understood(labels{1, 0}, "pos", "neg")
	understood(labels{1, 0, 0.5}, "positive", "negative", "neutral")
	understood(labels{0, 0.5, 1}, "LABEL_0", "LABEL_1", "LABEL_2")
	understood(labels{0, 0.25, 0.5, 0.75, 1}, "1 star", "2 stars", "3 stars", "4 stars", "5 stars")
	understood(labels{1, 0.75, 0.5, 0.25, 0}, "5", "4", "3", "2", "1")
	understood(labels{0, 0.25, 0.5, 0.75, 1}, "Very Negative", "Negative", "Neutral", "Positive", "very_positive")

	refused := func(phrase string, names ...string) {
		t.Helper()
		_, err := labelsNamed(t, names...)
		wantError(t, err, phrase)
	}
	refused("id2label", "ham", "spam")
	refused("id2label", "neutral", "positive")
	refused("id2label", "positive", "pos")
	refused("id2label", "negative", "LABEL_1")
	refused("id2label", "-1", "0", "2")
	refused("1 classes", "LABEL_0")
	refused("4 classes", "joy", "anger", "fear", "sadness")
}

func TestVerdictFromProbabilities(t *testing.T) {
	two, three, five := labels{0, 1}, labels{1, 0, 0.5}, labels{0, 0.25, 0.5, 0.75, 1}
	verdict := func(l labels, probabilities []float64, label string, score float64, level uint8) {
		t.Helper()
		var logits []float32
		for _, p := range probabilities {
			logits = append(logits, float32(math.Log(p)+3))
		}
		v, err := scale{l, calibration.None}.verdict(logits)
		if err != nil || v.Label != label || math.Abs(float64(v.Score)-score) > 1e-6 || v.Level != level {
			t.Errorf("%v gave %+v, %v; want %s, %v, %d", probabilities, v, err, label, score, level)
		}
	}
	verdict(two, []float64{0.9, 0.1}, "negative", 0.1, 1)
	verdict(two, []float64{0.45, 0.55}, "positive", 0.55, 3)
	verdict(two, []float64{1e-30, 1}, "positive", 1, 5)
	verdict(three, []float64{0.1, 0.4, 0.5}, "neutral", 0.35, 2)
	verdict(five, []float64{0.05, 0.05, 0.3, 0.3, 0.3}, "positive", 0.6875, 4)
	verdict(five, []float64{0.25, 0.25, 0.4, 0.05, 0.05}, "negative", 0.35, 2)

	for _, logit := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		if _, err := (scale{two, calibration.None}).verdict([]float32{0, float32(logit)}); !errors.Is(err, ErrBadInput) {
			t.Errorf("the logit %v gave %v, want ErrBadInput", logit, err)
		}
	}
}

func TestTwoClassVerdictsStayInRange(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		logits := rapid.SliceOfN(rapid.Float32(), 2, 2).Draw(t, "logits")
		v, err := scale{labels{0, 1}, calibration.None}.verdict(logits)
		if inRange := v.Score >= 0 && v.Score <= 1 && v.Level >= 1 && v.Level <= 5; err != nil || !inRange || v.Label == "neutral" {
			t.Fatalf("got %+v, %v", v, err)
		}
	})
}

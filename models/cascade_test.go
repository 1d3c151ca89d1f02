package models

import (
	"slices"
	"testing"
)

func TestTheCascadePassesOnWhatTheLinearModelDoubts(t *testing.T) {
	first, err := openLinear(linearName, builtinLinear, 2)
	must(t, err)
	second := open(t, Options{Model: tinyModel(t)})
	texts := []string{
		"Excellent, I love it. Highly recommended!",
		"Good sound, poor battery",
		"Useless junk. Stopped working after a week.",
		"Excellent! Lieferung kam pünktlich, aber das Gerät ging sofort kaputt",
	}
	alone := map[string][]Verdict{linearName: classify(t, first, texts...), "tiny": classify(t, second, texts...)}
	if foreign := alone[linearName][3]; foreign.Score < DefaultConfidence {
		t.Fatalf("the foreign text must be one that the linear model is sure of: %+v", foreign)
	}
	for confidence, want := range map[float32][]string{
		0.5: {"linear", "linear", "linear", "tiny"}, 0.95: {"linear", "tiny", "linear", "tiny"}, 1: slices.Repeat([]string{"tiny"}, 4),
	} {
		c := &cascade{first, second, confidence}
		for i, got := range classify(t, c, texts...) {
			if got != alone[want[i]][i] || (len(c.Explain(texts[i], got)) > 0) != (want[i] == linearName) {
				t.Errorf("at %v, %q got %+v; want the verdict of %s", confidence, texts[i], got, want[i])
			}
		}
	}
}

package models

import (
	"os"
	"path/filepath"
	"testing"
)

func TestTheTableOfAPair(t *testing.T) {
	negative, neutral, positive := Verdict{Label: "negative", Score: 0.1}, Verdict{Label: "neutral", Score: 0.7}, Verdict{Label: "positive", Score: 0.9}
	gives := func(a, b Verdict, level uint8, label string) {
		t.Helper()
		if v := combine(a, b); v.Level != level || v.Label != label || v != combine(b, a) {
			t.Errorf("%v and %v give %v", a, b, v)
		}
	}
	gives(negative, negative, 1, "negative")
	gives(negative, neutral, 2, "negative")
	gives(negative, positive, 3, "neutral")
	gives(neutral, neutral, 3, "neutral")
	gives(neutral, positive, 4, "positive")
	gives(positive, positive, 5, "positive")
	gives(Verdict{Label: "negative", Score: 0.36}, positive, 4, "positive")
	gives(Verdict{Label: "negative", Score: 0.34}, positive, 3, "neutral")
}

func TestAPlusWithinAPath(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "c++")
	must(t, os.Rename(tinyModel(t), dir))
	for model, name := range map[string]string{dir: "c++", dir + "+linear": "c+++linear", "linear+" + dir: "linear+c++"} {
		if got := classify(t, open(t, Options{Model: model}), "good")[0].Model; got != name {
			t.Errorf("%s is named %s", model, got)
		}
	}
	for _, model := range []string{"linear+", "linear+linear+linear", "linear+missing"} {
		_, err := Open(t.Context(), Options{Model: model})
		wantError(t, err, "unknown model")
	}
}

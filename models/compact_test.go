package models

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sentistream/models/internal/checkpoint"
	"sentistream/models/internal/engine"
	"sentistream/models/internal/session"
)

func TestACompactScoreDoesNotDependOnItsBatchMates(t *testing.T) {
	c := open(t, Options{Model: compactName, Device: "cpu", Workers: 1}).(*router).main.(*compact)
	texts := append(sampleTexts(t), "", strings.Repeat("good ", 600), strings.Repeat("bad ", 600))
	var alone []Verdict
	for _, text := range texts {
		alone = append(alone, classify(t, c, text)...)
	}
	largest := 0
	// A GPU runs the same graph, on larger batches.
	for _, device := range []session.Device{{}, {CUDA: true}} {
		cpu, err := session.Open(t.Context(), c.Model, session.Device{})
		must(t, err)
		defer cpu.Close()
		config := c.Config
		config.Device = device
		batched := *c.transformer
		batched.Engine = engine.New(config, faultyDevice{cpu, func(rows []session.Row) error {
			largest = max(largest, len(rows))
			return nil
		}})
		if got := classify(t, &compact{&batched, true}, texts...); !slices.Equal(got, alone) {
			t.Errorf("batched as for %s:\n%v\nalone:\n%v", device, got, alone)
		}
	}
	if largest < 50 {
		t.Errorf("at most %d reviews shared a call", largest)
	}
}

func TestCompactLevelsAreTheLikeliestStars(t *testing.T) {
	level := func(stars starLogits, label string, want uint8) {
		t.Helper()
		if got := stars.level(label, 9); got != want {
			t.Errorf("%s with %v has level %d, want %d", label, stars, got, want)
		}
	}
	level(starLogits{0, 1, 2, 4, 3}, "positive", 4)
	level(starLogits{0, 1, 2, 4, 3}, "negative", 3)
	level(starLogits{5, 4, 1, 2, 3}, "positive", 5)
	level(starLogits{5, 4, 1, 2, 3}, "neutral", 2)
	level(nil, "positive", 9)

	got := classify(t, open(t, Options{Model: compactName}),
		"Garbage. Never worked, and they refused a refund.", "It is okay, average. Not great, not bad.", "Perfect! I absolutely love it!")
	if got[0].Level != 1 || got[1].Level != 3 || got[2].Level != 5 {
		t.Errorf("got %+v, want the levels 1, 3 and 5", got)
	}
}

func TestACompactFolder(t *testing.T) {
	// edited copies the built-in network, and replaces some bytes in one of its files.
	edited := func(file, old, with string) Options {
		dir := filepath.Join(t.TempDir(), "shop")
		must(t, os.CopyFS(dir, builtinFolder(compactName)))
		data, err := os.ReadFile(filepath.Join(dir, file))
		must(t, err)
		must(t, os.WriteFile(filepath.Join(dir, file), bytes.Replace(data, []byte(old), []byte(with), 1), 0o644))
		return Options{Model: dir}
	}
	want := classify(t, open(t, Options{Model: compactName}), "Broke in a week")[0]
	want.Model = "shop"
	if got := classify(t, open(t, edited(checkpoint.ConfigFile, "", "")), "Broke in a week")[0]; got != want {
		t.Errorf("a copy gave %+v, want %+v", got, want)
	}
	refused := func(o Options, cause string) {
		t.Helper()
		_, err := Open(t.Context(), o)
		wantError(t, err, cause)
	}
	refused(edited(checkpoint.ConfigFile, `"version": 1`, `"version": 2`), "upgrade sentistream")
	refused(edited(checkpoint.ConfigFile, `"pad_to_multiple_of": 8`, `"pad_to_multiple_of": 0`), "config.json is damaged")
	refused(edited(checkpoint.ConfigFile, `"stars": true`, `"stars": false`), "7 logits for the 2 labels")
	refused(edited(checkpoint.ONNXFile, "\x7f", "\x7e"), "model.onnx is missing or damaged")
	refused(edited("vocab.txt", "[CLS]", "[cls]"), "lacks [CLS]")
}

func TestAUsersModelKeepsTheNameFastOrCompact(t *testing.T) {
	tiny := tinyModel(t)
	t.Chdir(t.TempDir())
	must(t, os.Mkdir(fastName, 0o755))
	if _, builtIn := open(t, Options{Model: fastName}).(explainingRouter).main.(*cascade); !builtIn {
		t.Error("a folder without a model hid the built-in one")
	}
	must(t, os.CopyFS(fastName, os.DirFS(tiny)))
	must(t, os.WriteFile(compactName, builtinLinear, 0o644))
	if _, own := open(t, Options{Model: fastName}).(*router).main.(*transformer); !own {
		t.Error("the user's folder was passed over")
	}
	if _, own := open(t, Options{Model: compactName}).(explainingRouter).main.(*linearClassifier); !own {
		t.Error("the user's file was passed over")
	}
}

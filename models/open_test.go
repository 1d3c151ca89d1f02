package models

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"sentistream/models/internal/checkpoint"
	"sentistream/models/internal/graph"
)

func edit(t *testing.T, path string, change func([]byte) []byte) {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	must(t, os.Remove(path)) // an open model may have the old file mapped
	must(t, os.WriteFile(path, change(data), 0o644))
}

func replace(old, replacement string) func([]byte) []byte {
	return func(data []byte) []byte { return bytes.ReplaceAll(data, []byte(old), []byte(replacement)) }
}

func halve(data []byte) []byte { return data[:len(data)/2] }

// lastFloat overwrites the last bias of a checkpoint's or a graph's weights.
func lastFloat(value ...byte) func([]byte) []byte {
	return func(data []byte) []byte { return append(data[:len(data)-4], value...) }
}

func TestUnknownModels(t *testing.T) {
	refused := func(model, phrase string) {
		t.Helper()
		_, err := Open(t.Context(), Options{Model: model})
		wantError(t, err, phrase)
	}
	refused("bert", "--model takes cascade, fast, linear, compact, distilbert, a Hugging Face name")
	refused("./missing", "unknown model")
	refused(t.TempDir(), "has no config.json")
	refused(filepath.Join(tinyModel(t), checkpoint.WeightsFile), "for any other model, name its folder")
}

func TestUnfitCheckpoints(t *testing.T) {
	refused := func(file string, change func([]byte) []byte, phrase string) {
		t.Helper()
		dir := tinyModel(t)
		if change == nil {
			must(t, os.Remove(filepath.Join(dir, file)))
		} else {
			edit(t, filepath.Join(dir, file), change)
		}
		_, err := Open(t.Context(), Options{Model: dir})
		wantError(t, err, phrase)
		if errors.Is(err, ErrBadInput) {
			t.Errorf("%v blames the input", err)
		}
	}
	refused(checkpoint.ConfigFile, halve, "config.json")
	refused(checkpoint.ConfigFile, replace(`"distilbert"`, `"gpt2"`), "export it to ONNX")
	refused(checkpoint.ConfigFile, replace(`"gelu"`, `"silu"`), `activation is "silu"`)
	refused(checkpoint.ConfigFile, replace(`"n_heads":2`, `"n_heads":3`), "heads")
	refused(checkpoint.ConfigFile, replace(`"dim":16`, `"dim":32`), "contradicts config.json")
	refused(checkpoint.ConfigFile, replace(`"n_layers":2`, `"n_layers":3`), "tensor distilbert.transformer.layer.2.")
	refused(checkpoint.ConfigFile, replace(`"POSITIVE"`, `"SPAM"`), "not understood as sentiment")
	refused(checkpoint.ConfigFile, replace(`"POSITIVE"`, `"POSITIVE","2":"NEUTRAL"`), "2 logits for the 3 labels")
	refused("vocab.txt", nil, "save the tokenizer")
	refused(checkpoint.WeightsFile, nil, "model.safetensors")
	refused(checkpoint.WeightsFile, halve, "cut short")
	refused(checkpoint.WeightsFile, replace(`"classifier.`, `"vocab_head.`), "no classification head")
	refused(checkpoint.WeightsFile, lastFloat(0, 0, 0xC0, 0x7F), "fails on a plain word")
}

func TestGraphIsBuiltOnceAndAgainWhenDamaged(t *testing.T) {
	t.Setenv("SENTISTREAM_CACHE_DIR", t.TempDir())
	o := Options{Model: tinyModel(t), Device: "cpu"}
	var starters sync.WaitGroup
	for range 4 {
		starters.Go(func() {
			if _, err := Pull(t.Context(), o); err != nil {
				t.Error(err)
			}
		})
	}
	starters.Wait()
	p, _, err := prepareNamed(t.Context(), o)
	must(t, err)
	built, err := os.Stat(p.Model.Path)
	must(t, err)
	want := classify(t, open(t, o), "good", "bad")
	if now, err := os.Stat(p.Model.Path); err != nil || !now.ModTime().Equal(built.ModTime()) {
		t.Errorf("a sound graph was built again (%v)", err)
	}

	for file, damage := range map[string]func([]byte) []byte{
		graph.WeightsFile: lastFloat(0, 0, 0x80, 0x3F), checkpoint.ONNXFile: halve, checkpoint.ManifestFile: halve,
	} {
		edit(t, filepath.Join(filepath.Dir(p.Model.Path), file), damage)
		if got := classify(t, open(t, o), "good", "bad"); !slices.Equal(got, want) {
			t.Errorf("with %s damaged got %v, want %v", file, got, want)
		}
	}

	edit(t, filepath.Join(o.Model, checkpoint.WeightsFile), lastFloat(0, 0, 0xC8, 0x42)) // positive's bias becomes 100
	if got := classify(t, open(t, o), "bad")[0]; got.Score != 1 {
		t.Errorf("changed weights gave %+v, want the score 1", got)
	}
}

func TestPullAndList(t *testing.T) {
	t.Setenv("SENTISTREAM_CACHE_DIR", t.TempDir())
	if list, err := List(); err != nil || len(list) != 0 {
		t.Fatalf("an empty cache lists %v, %v", list, err)
	}
	dir := tinyModel(t)
	first, err := Pull(t.Context(), Options{Model: dir, Precision: "int8"})
	must(t, err)
	second, err := Pull(t.Context(), Options{Model: dir, Precision: "fp32"})
	must(t, err)
	list, err := List()
	must(t, err)
	if len(list) != 1 || list[0].Name != "tiny" || list[0].Path != dir || list[0].Revision != first[0].Revision ||
		!slices.Equal(list[0].Precisions, []string{"fp32", "int8"}) || list[0].Bytes != second[0].Bytes || second[0].Bytes <= first[0].Bytes {
		t.Errorf("pulled %+v and %+v, but listed %+v", first, second, list)
	}
}

func TestAGPUsGraphIsPulledWithoutOne(t *testing.T) {
	t.Setenv("SENTISTREAM_CACHE_DIR", t.TempDir())
	pulled, err := Pull(t.Context(), Options{Model: tinyModel(t), Device: "cuda"})
	if err != nil || !slices.Equal(pulled[0].Precisions, []string{"fp16"}) {
		t.Errorf("got %+v, %v", pulled, err)
	}
}

func TestReadyModelLoadsAsItIs(t *testing.T) {
	dir, texts := tinyModel(t), variedTexts(10)
	want := classify(t, open(t, Options{Model: dir, Precision: "fp32", Device: "cpu"}), texts...)
	p := prepareVariant(t, dir, graph.Variant{Precision: graph.FP32, Padded: true})
	must(t, os.CopyFS(dir, os.DirFS(filepath.Dir(p.Model.Path))))
	must(t, os.Remove(filepath.Join(dir, checkpoint.WeightsFile)))
	edit(t, filepath.Join(dir, checkpoint.ConfigFile), replace(`"distilbert"`, `"another"`))

	c := open(t, Options{Model: dir, Device: "cpu"})
	wantScores(t, classify(t, c, texts...), want, 1e-5)
	if got := c.Info().Precision; got != "as-is" {
		t.Errorf("the precision is %q", got)
	}
	edit(t, filepath.Join(dir, checkpoint.ONNXFile), halve)
	_, err := Open(t.Context(), Options{Model: dir})
	wantError(t, err, "export it again")
}

package models

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"sentistream/internal/testmodel"
	"sentistream/models/internal/session"
)

// TestMain loads the runtime from the user's cache, and then gives graphs a cache of their own.
func TestMain(m *testing.M) {
	if err := session.Load(context.Background()); err != nil {
		log.Fatal(err)
	}
	dir, err := os.MkdirTemp("", "models-test")
	if err == nil {
		err = os.Setenv("SENTISTREAM_CACHE_DIR", dir)
	}
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	m.Run()
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, phrase string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), phrase) {
		t.Errorf("got the error %v, want one with %q", err, phrase)
	}
}

func tinyModel(t *testing.T) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "tiny")
	must(t, testmodel.Write(dir))
	return dir
}

func open(t testing.TB, o Options) Classifier {
	t.Helper()
	c, err := Open(t.Context(), o)
	must(t, err)
	t.Cleanup(func() { must(t, c.Close()) })
	return c
}

func classify(t testing.TB, c Classifier, texts ...string) []Verdict {
	t.Helper()
	verdicts, err := c.Classify(t.Context(), plain(texts...))
	must(t, err)
	return verdicts
}

// variedTexts have different lengths, in no order.
func variedTexts(n int) []string {
	texts := make([]string, n)
	for i := range texts {
		texts[i] = fmt.Sprintf("review %d ", i) + strings.Repeat("very good but slow ", i*7%23)
	}
	return texts
}

func TestVerdictsComeInOrderWhateverTheBatch(t *testing.T) {
	c := open(t, Options{Model: tinyModel(t), Device: "cpu", Workers: 3})
	if got, want := c.Info(), (Info{"tiny", "int8", "cpu", 3, 96}); got != want {
		t.Errorf("Info is %+v, want %+v", got, want)
	}
	texts := variedTexts(50)
	var alone []Verdict
	scores := map[float32]bool{}
	for _, text := range texts {
		v := classify(t, c, text)[0]
		alone, scores[v.Score] = append(alone, v), true
	}
	if len(scores) != len(texts) {
		t.Fatalf("%d texts have only %d scores, which would hide a mix-up", len(texts), len(scores))
	}
	var callers sync.WaitGroup
	for from := range 8 {
		callers.Go(func() {
			if got, err := c.Classify(t.Context(), plain(texts[from:]...)); err != nil || !slices.Equal(got, alone[from:]) {
				t.Errorf("in a batch: %v, %v\nalone: %v", got, err, alone[from:])
			}
		})
	}
	callers.Wait()
}

func TestAwkwardTexts(t *testing.T) {
	c := open(t, Options{Model: tinyModel(t)})
	tokens := func(text string, want int) {
		t.Helper()
		if v := classify(t, c, text)[0]; v.Tokens != want || v.Model != "tiny" {
			t.Errorf("%.20q gave %+v, want %d tokens from tiny", text, v, want)
		}
	}
	tokens("", 2)
	tokens("good \x00 bad", 4)
	tokens("good \xff\xc0 bad", 4)
	tokens(strings.Repeat("good ", 5<<20), 512)
	if got := classify(t, c); len(got) != 0 {
		t.Errorf("no texts gave %v", got)
	}
}

func TestPoisonIsBadInputAndLeavesTheModelUsable(t *testing.T) {
	c := open(t, Options{Model: tinyModel(t), Device: "cpu"})
	before := classify(t, c, "good", "bad")
	if _, err := c.Classify(t.Context(), plain("good", "a "+testmodel.Poison, "bad")); !errors.Is(err, ErrBadInput) {
		t.Errorf("got %v, want ErrBadInput", err)
	}
	if after := classify(t, c, "good", "bad"); !slices.Equal(before, after) {
		t.Errorf("verdicts changed from %v to %v", before, after)
	}
}

func TestClassifyAfterClose(t *testing.T) {
	c := open(t, Options{Model: tinyModel(t)})
	must(t, c.Close())
	_, err := c.Classify(t.Context(), plain("good"))
	wantError(t, err, "closed")
}

func TestValidate(t *testing.T) {
	for _, o := range []Options{
		{},
		{Precision: "fp16"},
		{Precision: "int8", Device: "auto"},
		{Precision: "fp32", Device: "cuda:1", Workers: 4},
		{Device: "cuda"},
	} {
		must(t, o.Validate())
	}
	wantError(t, Options{Precision: "int4"}.Validate(), "--precision int8, fp16 or fp32")
	wantError(t, Options{Device: "gpu"}.Validate(), "--device auto")
	wantError(t, Options{Device: "cuda:-1"}.Validate(), "--device auto")
	wantError(t, Options{Device: "cuda:"}.Validate(), "--device auto")
	wantError(t, Options{Workers: -1}.Validate(), "--workers")
	wantError(t, Options{Precision: "int8", Device: "cuda"}.Validate(), "CPU only")
	wantError(t, Options{Precision: "fp16", Device: "cpu"}.Validate(), "CUDA only")
}

func TestWithoutAGPU(t *testing.T) {
	if (session.Device{CUDA: true}).Check(t.Context()) == nil {
		t.Skip("this machine has a GPU")
	}
	dir := tinyModel(t)
	if info := open(t, Options{Model: dir}).Info(); info.Device != "cpu" || info.Precision != "int8" {
		t.Errorf("auto chose %+v", info)
	}
	_, err := Open(t.Context(), Options{Model: dir, Device: "cuda:1"})
	wantError(t, err, "cannot use cuda:1; set SENTISTREAM_ONNXRUNTIME_LIB")
	_, err = Open(t.Context(), Options{Model: dir, Precision: "fp16"})
	wantError(t, err, "fp16 needs a CUDA device")
}

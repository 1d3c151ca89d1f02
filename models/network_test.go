package models

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"sentistream/internal/retry"
	"sentistream/models/internal/engine"
	"sentistream/models/internal/graph"
	"sentistream/models/internal/session"
	"sentistream/models/internal/tokenizer"
)

// A faultyDevice asks fault before it passes a batch on to the real session.
type faultyDevice struct {
	engine.Runner
	fault func(rows []session.Row) error
}

func (d faultyDevice) Run(rows []session.Row) ([][]float32, error) {
	if err := d.fault(rows); err != nil {
		return nil, err
	}
	return d.Runner.Run(rows)
}

// openLikeGPU runs a padded graph on the CPU, batched as for a GPU.
func openLikeGPU(t *testing.T, model, precision string, fault func(rows []session.Row) error) *transformer {
	t.Helper()
	p := prepareVariant(t, model, graph.Variant{Precision: precision, Padded: true})
	cpu, err := session.Open(t.Context(), p.Model, session.Device{})
	must(t, err)
	tokens, err := tokenizer.New(p.Tokenizer, p.MaxTokens())
	must(t, err)
	s, err := readScale(p.Checkpoint)
	must(t, err)
	gpu := engine.Config{Tokenizer: tokens, Model: p.Model, Device: session.Device{CUDA: true}, Workers: 1}
	n := newNetwork(engine.New(gpu, faultyDevice{cpu, fault}), p.Name, precision, 1)
	t.Cleanup(func() { must(t, n.Close()) })
	return &transformer{n, s, n.outputs}
}

func wantScores(t *testing.T, got, want []Verdict, tolerance float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b Verdict) bool {
		return a.Tokens == b.Tokens && math.Abs(float64(a.Score-b.Score)) <= tolerance
	}) {
		t.Errorf("got\n%v, want scores within %g of\n%v", got, tolerance, want)
	}
}

func TestPaddedBatchesMatchSingleReviews(t *testing.T) {
	dir, texts := tinyModel(t), append(variedTexts(60), "", strings.Repeat("bad ", 600))
	want := classify(t, open(t, Options{Model: dir, Precision: "fp32", Device: "cpu"}), texts...)
	for precision, tolerance := range map[string]float64{"fp32": 1e-5, "fp16": 1e-2} {
		padded := false
		c := openLikeGPU(t, dir, precision, func(rows []session.Row) error {
			padded = padded || len(rows[0].IDs) > len(rows[len(rows)-1].IDs)
			return nil
		})
		wantScores(t, classify(t, c, texts...), want, tolerance)
		if !padded {
			t.Error("no batch was padded")
		}
	}
}

func TestBatchesShrinkAfterOutOfMemory(t *testing.T) {
	dir, texts := tinyModel(t), variedTexts(100)
	want := classify(t, open(t, Options{Model: dir, Precision: "fp32", Device: "cpu"}), texts...)
	failures, largest := 0, 0
	c := openLikeGPU(t, dir, "fp32", func(rows []session.Row) error {
		if len(rows)*len(rows[0].IDs) > 400 {
			failures++
			return session.ErrOutOfMemory
		}
		largest = max(largest, len(rows))
		return nil
	})
	wantScores(t, classify(t, c, texts...), want, 1e-5)
	if failures == 0 || largest == 1 {
		t.Errorf("%d failures and batches of up to %d, want some failures and then real batches", failures, largest)
	}
	failures = 0
	if classify(t, c, texts...); failures != 0 {
		t.Errorf("the second call ran out of memory %d times", failures)
	}
}

func TestDeviceFaults(t *testing.T) {
	// outcomes opens a model that works, makes the device fail, and returns what five calls then give.
	outcomes := func(want string, fault error, failsOn func(rows []session.Row) bool) {
		t.Helper()
		broken := false
		c := openLikeGPU(t, tinyModel(t), "fp32", func(rows []session.Row) error {
			if broken && failsOn(rows) {
				return fault
			}
			return nil
		})
		classify(t, c, "good")
		broken = true
		var got []string
		for range 5 {
			switch _, err := c.Classify(t.Context(), plain("very bad", "not very good")); {
			case !errors.Is(err, fault):
				t.Fatalf("got %v, want %v", err, fault)
			case errors.Is(err, ErrBadInput):
				got = append(got, "reject")
			case retry.IsPermanent(err):
				got = append(got, "exit")
			default:
				got = append(got, "retry")
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%v gave %v, want %s", fault, got, want)
		}
	}
	always := func([]session.Row) bool { return true }
	longerTexts := func(rows []session.Row) bool { return len(rows[0].IDs) > 3 }
	outcomes("exit exit exit exit exit", errors.New("CUDA failure 700: an illegal memory access"), always)
	outcomes("exit exit exit exit exit", session.ErrRefused, always) // a device's error with a message that we do not know
	outcomes("retry retry retry retry exit", errors.New("CUDNN failure 3000"), longerTexts)
	outcomes("retry retry retry retry exit", session.ErrOutOfMemory, always)
	outcomes("reject reject reject reject reject", session.ErrRefused, longerTexts)
}

func TestClassifyStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	runs := 0
	c := openLikeGPU(t, tinyModel(t), "fp32", func([]session.Row) error {
		runs++
		cancel()
		return nil
	})
	if _, err := c.Classify(ctx, plain(variedTexts(100)...)); !errors.Is(err, context.Canceled) || runs != 1 {
		t.Errorf("got %v after %d batches, want context.Canceled after 1", err, runs)
	}
}

func TestMaxTokensLeavesOutTheMiddle(t *testing.T) {
	dir, start, end := tinyModel(t), "good great love best works perfect happy ", "bad poor hate worst broke awful slow"
	got := classify(t, open(t, Options{Model: dir, MaxTokens: 16}), start+strings.Repeat("the ", 900)+end)
	wantScores(t, got, classify(t, open(t, Options{Model: dir}), start+end), 0)
}

// What a thinned graph keeps reaches the last layer unchanged, so where it drops nothing it is exact.
func TestThinningChangesOnlyLongTexts(t *testing.T) {
	dir := tinyModel(t)
	rows := [][]uint32{{2}, {2, 3}, {2, 30, 31, 32, 33, 34, 35, 36, 3}, {2}}
	for id := range uint32(50) {
		rows[3] = append(rows[3], 9+id)
	}
	whole := runRows(t, prepareVariant(t, dir, graph.Variant{Precision: graph.FP32}), rows, 1)
	thinned := runRows(t, prepareVariant(t, dir, graph.Variant{Precision: graph.FP32, Thinned: true}), rows, 1)
	wantLogits(t, "short", thinned[:3], whole[:3], 1e-5)
	if slices.Equal(thinned[3], whole[3]) {
		t.Error("no token of the long text was dropped")
	}
}

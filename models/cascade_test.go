package models

import (
	"bytes"
	"encoding/json"
	"log/slog"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"sentistream/models/internal/blend"
	"sentistream/models/internal/session"
)

func sampleTexts(t *testing.T) (texts []string) {
	t.Helper()
	sample, err := os.ReadFile("../app/internal/sample/reviews.jsonl")
	must(t, err)
	for line := range bytes.Lines(sample) {
		var r struct{ Title, Text string }
		must(t, json.Unmarshal(line, &r))
		texts = append(texts, strings.TrimPrefix(r.Title+". "+r.Text, ". "))
	}
	return texts
}

// tinyCascade has a tiny model in DistilBERT's place.
func tinyCascade(t *testing.T, confidence float64) *cascade {
	t.Helper()
	c := open(t, Options{Model: fastName, Confidence: confidence, Device: "cpu"}).(explainingRouter).main.(*cascade)
	c.distilbert = open(t, Options{Model: tinyModel(t), Device: "cpu"})
	return c
}

func sureness(v Verdict) float64 { return math.Max(float64(v.Score), 1-float64(v.Score)) }

func TestEachStageAnswersWithTheBlendOfTheScoresSoFar(t *testing.T) {
	const confidence = 0.9998
	c, texts := tinyCascade(t, confidence), sampleTexts(t)
	linear, last := classify(t, c.linear, texts...), classify(t, c.distilbert, texts...)
	readings, err := c.reader.Read(t.Context(), texts)
	must(t, err)
	// A weighted sum of log-odds is a product of powers of the odds.
	blended := func(w blend.Weights, i int) float64 {
		odds := math.Exp(w.Bias)
		for score, weight := range map[*float32]float64{&linear[i].Score: w.Linear, &readings[i].Score: w.Reader, &last[i].Score: w.DistilBERT} {
			odds *= math.Pow(float64(*score)/(1-float64(*score)), weight)
		}
		return odds / (1 + odds)
	}
	answered := map[string]int{}
	for i, got := range classify(t, c, texts...) {
		answered[got.Model]++
		model, score := linearName, float64(linear[i].Score)
		if sureness(linear[i]) < confidence || c.linear.read(texts[i]).Known < minKnown {
			model, score = readerName, blended(c.blend.Reader, i)
		}
		if model == readerName && !c.confidence.ReaderAnswers(float32(score)) {
			model, score = "tiny", blended(c.blend.DistilBERT, i)
		}
		if got.Model != model || math.Abs(float64(got.Score)-score) > 1e-4 {
			t.Errorf("%q got %+v, want %.4f from %s", texts[i], got, score, model)
		}
		if positive := got.Label == "positive"; positive != (got.Score > 0.5) || positive && got.Level < 3 || !positive && got.Level > 3 {
			t.Errorf("the label, score and level of %+v disagree", got)
		}
	}
	if len(answered) != 3 {
		t.Errorf("not every stage answered: %v", answered)
	}
}

func TestConfidenceRunsFromTheLinearModelToTheLastStage(t *testing.T) {
	c, texts := tinyCascade(t, 0), sampleTexts(t)
	var first, last []int
	for _, c.confidence = range []blend.Confidence{0.5, 0.9, DefaultConfidence, DefaultGPUConfidence, 1} {
		answered := map[string]int{}
		for _, v := range classify(t, c, texts...) {
			answered[v.Model]++
		}
		first = append(first, len(texts)-answered[linearName])
		last = append(last, answered["tiny"])
	}
	if !slices.IsSorted(first) || first[0] > len(texts)/20 || first[4] != len(texts) {
		t.Errorf("the linear model passed on %v of %d", first, len(texts))
	}
	if !slices.IsSorted(last) || last[0] != 0 || last[3] < 3*last[2] || last[4] != len(texts) {
		t.Errorf("the last stage answered %v of %d", last, len(texts))
	}
}

func TestTheDefaultConfidenceDependsOnTheDevice(t *testing.T) {
	gpu := session.Device{CUDA: true}
	got := []blend.Confidence{confidenceOn(session.Device{}, Options{}), confidenceOn(gpu, Options{}), confidenceOn(gpu, Options{Confidence: 0.7})}
	if want := []blend.Confidence{DefaultConfidence, DefaultGPUConfidence, 0.7}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTheLinearModelPassesOnWordsThatItDoesNotKnow(t *testing.T) {
	const foreign = "Excellent! Lieferung kam pünktlich, aber das Gerät ging sofort kaputt"
	c := tinyCascade(t, 0.5)
	if got := classify(t, c, foreign, "Excellent, it came on time"); got[0].Model != readerName || got[1].Model != linearName {
		t.Errorf("got %+v", got)
	}
}

func TestExplainGivesTheLinearModelsPartOfEachScore(t *testing.T) {
	const text = "Great sound, but it stopped working"
	c := tinyCascade(t, 0)
	alone := c.Explain(text, Verdict{Model: linearName})
	for model, weight := range map[string]float64{readerName: c.blend.Reader.Linear, distilbertName: c.blend.DistilBERT.Linear} {
		got := c.Explain(text, Verdict{Model: model})
		if len(got) == 0 || !slices.EqualFunc(got, alone, func(a, b Term) bool { return a.Text == b.Text && math.Abs(a.Push-weight*b.Push) < 1e-9 }) {
			t.Errorf("%s: got %v, want %v times %v", model, got, weight, alone)
		}
	}
}

func TestOnlyAnUnnamedModelGoesOnWithoutTheHub(t *testing.T) {
	var requests atomic.Int64
	serve := func(status int) string {
		hub := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			requests.Add(1)
			w.WriteHeader(status)
		}))
		t.Cleanup(hub.Close)
		return hub.URL
	}
	closed := httptest.NewServer(nil)
	closed.Close()
	for name, c := range map[string]struct{ endpoint, offline string }{
		"no connection": {closed.URL, ""}, "an outage": {serve(503), ""}, "a firewall": {serve(403), ""},
		"a login page": {serve(200), ""}, "offline": {closed.URL, "1"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Setenv("HF_HUB_CACHE", t.TempDir())
			t.Setenv("HF_ENDPOINT", c.endpoint)
			t.Setenv("HF_HUB_OFFLINE", c.offline)
			var warnings strings.Builder
			defer slog.SetDefault(slog.Default())
			slog.SetDefault(slog.New(slog.NewTextHandler(&warnings, &slog.HandlerOptions{Level: slog.LevelWarn})))

			requests.Store(0)
			want := classify(t, open(t, Options{Model: fastName}), sampleTexts(t)...)
			if requests.Load() > 0 || warnings.Len() > 0 {
				t.Errorf("fast made %d requests, and warned %q", requests.Load(), &warnings)
			}
			unnamed := open(t, Options{})
			if unnamed.Info().Name != fastName || !slices.Equal(classify(t, unnamed, sampleTexts(t)...), want) {
				t.Errorf("the default is %+v, and not fast", unnamed.Info())
			}
			if got := warnings.String(); requests.Load() > 1 || strings.Count(got, "\n") != 1 || !strings.Contains(got, "--model fast") {
				t.Errorf("the default made %d requests, and warned %q", requests.Load(), got)
			}
			if name == "a firewall" || name == "offline" { // the others would be retried for seconds
				_, err := Open(t.Context(), Options{Model: cascadeName})
				wantError(t, err, "model distilbert")
				_, err = Pull(t.Context(), Options{})
				wantError(t, err, "model distilbert")
			}
		})
	}
}

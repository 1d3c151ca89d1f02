package models

import (
	"math"
	"os"
	"slices"
	"testing"
	"time"
)

// `make test-gpu` runs this test. The CPU computes in FP32, and the GPU as it does by default.
func TestEachModelOnGPU(t *testing.T) {
	if os.Getenv("SENTISTREAM_TEST_GPU") == "" {
		t.Skip("it needs a GPU; run make test-gpu")
	}
	texts := sampleTexts(t)
	for _, model := range []string{cascadeName, fastName, compactName, distilbertName} {
		t.Run(model, func(t *testing.T) {
			finds := model == cascadeName
			o := Options{Model: model, Device: "cuda", Aspects: finds, Complaints: finds}
			gpu := open(t, o)
			o.Device, o.Precision, o.Confidence = "cpu", "fp32", DefaultGPUConfidence
			want, got := classify(t, open(t, o), texts...), classify(t, gpu, texts...)

			// A review right at a bar may go to another stage, and a finding right at its threshold may come or go.
			var widestGap float64
			var otherStage, otherFindings int
			for i := range texts {
				if got[i].Model == want[i].Model {
					widestGap = max(widestGap, math.Abs(float64(got[i].Score-want[i].Score)))
				} else {
					otherStage++
				}
				if got[i].Aspects != want[i].Aspects || got[i].Complaints != want[i].Complaints {
					otherFindings++
				}
			}
			t.Logf("of %d reviews, scores differ by up to %.4f; %d went to another stage, and %d have other findings",
				len(texts), widestGap, otherStage, otherFindings)
			if widestGap > 0.02 || otherStage > len(texts)/100 || otherFindings > len(texts)/50 {
				t.Error("the GPU's answers are too far from the CPU's")
			}
			t.Logf("%.0f reviews a second in %s on %s", rate(t, gpu, texts), gpu.Info().Precision, gpu.Info().Device)
		})
	}
}

// rate classifies full batches of the texts for two seconds, after one to warm up.
func rate(t *testing.T, c Classifier, texts []string) float64 {
	batch := slices.Repeat(texts, 1+c.Info().BatchSize/len(texts))
	classify(t, c, batch...)
	done, start := 0, time.Now()
	for time.Since(start) < 2*time.Second {
		done += len(classify(t, c, batch...))
	}
	return float64(done) / time.Since(start).Seconds()
}

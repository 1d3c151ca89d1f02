package benchmark

import (
	"encoding/xml"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"sentistream/app/internal/teststore"
	. "sentistream/internal/testkit"
)

func TestFiguresFromRepeats(t *testing.T) {
	if got := spreadOf([]trial{{seconds: 9}, {seconds: 1}, {seconds: 4}, {seconds: 2}}, func(t trial) float64 { return t.seconds }); got != (Spread{3, 1, 9}) {
		t.Errorf("got %v", got)
	}
	r := Report{Model: "<model>"}
	for _, run := range [][3]int{{2, 10, 100}, {2, 50, 200}, {8, 10, 300}, {8, 50, 400}} {
		rate := float64(run[2])
		r.add(Throughput{Scorers: run[0], Reviews: run[1], ReviewsPerSecond: Spread{rate, rate, rate}})
	}
	if a, b := r.Throughput[2], r.Throughput[3]; a.SpeedUp != 3 || a.Efficiency != 0.75 || b.SpeedUp != 2 || b.Efficiency != 0.5 {
		t.Errorf("got %+v and %+v", a, b)
	}
	r.Latency = []Latency{{Scorers: 2, P99: Spread{1, 1, 1}}}
	var svg strings.Builder
	Check(r.Chart(&svg))
	if err := xml.Unmarshal([]byte(svg.String()), new(struct{})); err != nil || !strings.Contains(svg.String(), "2.00×") || !strings.Contains(svg.String(), "ideal") || !strings.Contains(svg.String(), "p99") {
		t.Errorf("%v in %s", err, &svg)
	}
}

func TestARunThatLosesAReviewHasNoRate(t *testing.T) {
	s := teststore.New(t)
	s.Add(teststore.Run("p", 0, 9, 0, "x", "x")...)
	if _, err := audit(t.Context(), s.DB, 10); err == nil || Must(audit(t.Context(), s.DB, 9)) != 9 {
		t.Error("9 of 10 passed, or 9 of 9 did not")
	}
}

// There is no GPU, so a script prints what nvidia-smi does for two.
func TestGPUFigures(t *testing.T) {
	script := WriteFile(t, "nvidia-smi", "#!/bin/sh\necho '80, 1024'; echo '40, 1024'\n")
	Check(os.Chmod(script, 0o700))
	t.Setenv("PATH", filepath.Dir(script))
	if got := new(gpuMeter).look(t.Context()); got == nil || got.Busy < 1.199 || got.Busy > 1.201 || got.Bytes != 2<<30 {
		t.Errorf("got %+v", got)
	}
}

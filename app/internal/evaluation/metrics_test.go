package evaluation

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"math"
	"os"
	"strings"
	"testing"

	. "sentistream/internal/testkit"
	"sentistream/models"
	"sentistream/schema"
)

func TestMetricsMatchScikitLearn(t *testing.T) {
	var cases []struct {
		Classes                      []string
		Truth, Verdict               []int
		Score, Precision, Recall, F1 []float64
		Accuracy                     [3]float64
		MacroF1                      [3]float64 `json:"macro_f1"`
		Confusion                    [][]int
		Calibration                  *float64
	}
	Check(json.Unmarshal(Must(os.ReadFile("testdata/reference.json")), &cases))
	near := func(what string, got, want, within float64) {
		t.Helper()
		if !(math.Abs(got-want) <= within) {
			t.Errorf("%s is %v, want %v", what, got, want)
		}
	}
	const exact, resampled = 1e-6, 0.01
	for _, c := range cases {
		var counted tally
		for i := range c.Truth {
			counted.add(c.Classes[c.Truth[i]], c.Classes[c.Verdict[i]], c.Score[i])
		}
		m := counted.metrics()
		for i, got := range []float64{m.Accuracy.Value, m.Accuracy.Low, m.Accuracy.High} {
			near("accuracy", got, c.Accuracy[i], exact)
		}
		near("macro-F1", m.MacroF1.Value, c.MacroF1[0], exact)
		near("macro-F1's low", m.MacroF1.Low, c.MacroF1[1], resampled)
		near("macro-F1's high", m.MacroF1.High, c.MacroF1[2], resampled)
		near("missed complaints", m.MissedComplaints.Value, 1-c.Recall[0], exact)
		if c.Calibration != nil {
			near("calibration error", m.CalibrationError.Value, *c.Calibration, exact)
		}
		for i, class := range c.Classes {
			near("precision", m.Classes[class].Precision.Value, c.Precision[i], exact)
			near("recall", m.Classes[class].Recall.Value, c.Recall[i], exact)
			near("F1", m.Classes[class].F1.Value, c.F1[i], exact)
			for j, called := range c.Classes {
				near("confusion", float64(m.Confusion[class][called]), float64(c.Confusion[i][j]), 0)
			}
		}
	}
}

func TestComparison(t *testing.T) {
	c := &Comparison{Clean: func(_, text string) string { return text }}
	if _, err := c.Report(); err == nil {
		t.Error("reported on no reviews")
	}
	c.Enter("<linear>", Must(models.Open(t.Context(), models.Options{Model: "linear"})))
	Check(c.Add(t.Context(), []*schema.Review{
		{Text: "Excellent, I love it", Rating: 5}, {Text: "Excellent, I love it", Rating: 1}, {Text: "Useless junk", ReferenceLabel: schema.Negative},
		{Text: "Middling", Rating: 3}, {Text: "No stars"}, {Rating: 5},
	}))
	r := Must(c.Report())
	if m := r.Models[0]; r.Reviews != 3 || r.LeftOut != 3 || m.Accuracy.Value != 2.0/3 || m.MissedComplaints.Value != 0.5 || m.AnsweredBy["linear"] != 3 {
		t.Errorf("got %+v", r)
	}
	var svg bytes.Buffer
	Check(r.Chart(&svg))
	if err := xml.Unmarshal(svg.Bytes(), new(struct{})); err != nil || !strings.Contains(svg.String(), "&lt;linear&gt;") || strings.Contains(svg.String(), "NaN") {
		t.Errorf("%v in %s", err, &svg)
	}
}

package language

import (
	"os"
	"testing"

	"sentistream/internal/testkit"
)

func builtinProfiles() []Profile {
	const folder = "../../builtin/languages/"
	return ParseProfiles(string(testkit.Must(os.ReadFile(folder+"listed.words"))) + string(testkit.Must(os.ReadFile(folder+"counted.words"))))
}

func BenchmarkDetectEnglish(b *testing.B) {
	rows := testkit.DataRows[struct{ Title, Text string }](b, "corpus/train.jsonl.gz")
	var texts []string
	plain := 0
	for _, row := range rows[:20_000] {
		texts = append(texts, row.Title+" "+row.Text)
		if isPlainEnglish(texts[len(texts)-1]) {
			plain++
		}
	}
	d := NewDetector(builtinProfiles())
	for i := 0; b.Loop(); i++ {
		d.Detect(texts[i%len(texts)])
	}
	b.ReportMetric(100*float64(plain)/float64(len(texts)), "%plain")
}

func BenchmarkFirstDetection(b *testing.B) {
	profiles := builtinProfiles()
	for b.Loop() {
		NewDetector(profiles).Detect("Sehr gut")
	}
}

package reader

import (
	"cmp"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"sentistream/internal/testkit"
	"sentistream/models/internal/graph"
	"sentistream/models/internal/session"
)

// models/finetune/test_reader.py holds the readings to PyTorch's.

func open(t testing.TB, o Options) *Reader {
	vocabulary := testkit.Must(os.ReadFile("../../builtin/compact/vocab.txt"))
	o.Workers, o.Precision = 1, cmp.Or(o.Precision, graph.INT8)
	r := testkit.Must(Open(t.Context(), os.DirFS("../../builtin/reader"), string(vocabulary), o))
	t.Cleanup(func() { testkit.Check(r.Close()) })
	return r
}

var someTexts = rapid.SliceOfN(rapid.Custom(func(t *rapid.T) string {
	piece := rapid.SampledFrom([]string{"the lid leaks", " ", " ", ".", ", ", "!!", "great sound ", "unbelievability", "é", "电池"})
	return strings.Repeat(strings.Join(rapid.SliceOf(piece).Draw(t, "pieces"), ""), rapid.SampledFrom([]int{1, 1, 1, 40}).Draw(t, "times"))
}), 1, 12)

// The CPU runs a pack as a GPU gets it.
func TestPaddingChangesNoReading(t *testing.T) {
	plain, padded := open(t, Options{Aspects: true, Complaints: true}), open(t, Options{Aspects: true, Complaints: true})
	padded.Device = session.Device{CUDA: true}
	rapid.Check(t, func(rt *rapid.T) {
		texts := someTexts.Draw(rt, "texts")
		if got, want := testkit.Must(padded.Read(t.Context(), texts)), testkit.Must(plain.Read(t.Context(), texts)); !slices.Equal(got, want) {
			rt.Fatalf("got %+v, want %+v", got, want)
		}
	})
}

func TestAGPUSeesFewShapes(t *testing.T) {
	r := open(t, Options{})
	r.Device = session.Device{CUDA: true}
	p, shapes := newPack(&r.config, &r.lexicon), map[[3]int]bool{}
	for _, text := range []string{"", "Fine.", strings.Repeat("a.", 900), strings.Repeat("It works, mostly. ", 20)} {
		for count := 1; count < 3000; count += 1 + count/2 {
			texts := slices.Repeat([]string{text}, count)
			for _, call := range r.plan(texts) {
				p.fill(texts[call.start:call.end])
				p.pad()
				shapes[[3]int{p.tokenRows.Rows(), p.clauseStarts.Rows(), p.textStarts.Rows()}] = true
			}
		}
	}
	if len(shapes) > 4 {
		t.Errorf("got %v", shapes)
	}
}

func TestEachPrecisionGivesNearlyTheSameScore(t *testing.T) {
	texts := []string{"Good sound, but the strap snapped.", "Not bad", "Broke in a week", strings.Repeat("It is fine, I guess. ", 90)}
	want := testkit.Must(open(t, Options{Precision: graph.FP32}).Read(t.Context(), texts))
	for precision, leeway := range map[string]float64{graph.FP16: 0.005, graph.INT8: 0.04} {
		for i, got := range testkit.Must(open(t, Options{Precision: precision, Complaints: true}).Read(t.Context(), texts)) {
			if math.Abs(float64(got.Score-want[i].Score)) > leeway {
				t.Errorf("%.20q scores %v in %s, want %v", texts[i], got.Score, precision, want[i].Score)
			}
		}
	}
}

func BenchmarkRead(b *testing.B) {
	var texts []string
	for _, row := range testkit.DataRows[struct{ Title, Text string }](b, "corpus/dev.jsonl.gz") {
		texts = append(texts, row.Title+". "+row.Text)
	}
	for name, o := range map[string]Options{"verdict": {}, "everything": {Aspects: true, Complaints: true}, "fp32": {Precision: graph.FP32, Aspects: true, Complaints: true}} {
		b.Run(name, func(b *testing.B) {
			r := open(b, o)
			for b.Loop() {
				testkit.Must(r.Read(b.Context(), texts))
			}
			b.ReportMetric(float64(b.N*len(texts))/b.Elapsed().Seconds(), "reviews/s")
		})
	}
}

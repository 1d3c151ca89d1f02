package models

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sentistream/internal/testkit"
	"sentistream/models/internal/checkpoint"
	"sentistream/models/internal/graph"
	"sentistream/models/internal/hub"
	"sentistream/models/internal/session"
	"sentistream/models/internal/tokenizer"
)

// reference is what testdata/reference.py recorded of Hugging Face transformers.
type reference struct {
	Name   string
	Head   []seededTensor
	IDs    [][]uint32
	Logits [][]float32
}

type seededTensor struct {
	Name  string
	Shape []int
}

// The first run downloads the three checkpoints, 1.2 GB in all, into the Hugging Face cache.
func TestAgainstTransformers(t *testing.T) {
	testkit.Long(t, testkit.Downloads)
	data, err := os.ReadFile("testdata/reference.json")
	must(t, err)
	var file struct {
		Texts []struct {
			Text   string
			Repeat int
		}
		Models []reference
	}
	must(t, json.Unmarshal(data, &file))
	var texts []string
	for _, text := range file.Texts {
		texts = append(texts, strings.Repeat(text.Text, text.Repeat))
	}

	for _, want := range file.Models {
		t.Run(filepath.Base(want.Name), func(t *testing.T) {
			t.Setenv("SENTISTREAM_CACHE_DIR", t.TempDir())
			model := want.Name
			if len(want.Head) > 0 {
				_, err := Open(t.Context(), Options{Model: model})
				wantError(t, err, "no classification head")
				model = withSeededHead(t, want)
			}

			p := prepareVariant(t, model, graph.Variant{Precision: graph.FP32})
			tokens, err := tokenizer.New(p.Tokenizer, p.MaxTokens())
			must(t, err)
			for i, text := range texts {
				if got := tokens.Encode(text); !slices.Equal(got, want.IDs[i]) {
					t.Errorf("%.40q has the ids\n%v, want\n%v", text, got, want.IDs[i])
				}
			}
			must(t, tokens.Close())
			wantLogits(t, "fp32", runRows(t, p, want.IDs, 1), want.Logits, 1e-3)

			// Padding every text to the longest one's 512 tokens would take long and show no more.
			short := len(texts) - 1
			p = prepareVariant(t, model, graph.Variant{Precision: graph.FP16, Padded: true})
			wantLogits(t, "padded fp16", runRows(t, p, want.IDs[:short], short), want.Logits[:short], 0.05)

			p = prepareVariant(t, model, Options{}.variant(session.Device{}))
			wantLogits(t, "int8", runRows(t, p, want.IDs, 1), want.Logits, 0.6)

			if len(want.Head) == 0 {
				checkINT8(t, texts, want)
			}
		})
	}
}

// checkINT8 holds INT8 to the reference wherever the reference is sure.
func checkINT8(t *testing.T, texts []string, want reference) {
	for i, v := range classify(t, open(t, Options{Model: want.Name, Device: "cpu"}), texts...) {
		score := 1 / (1 + math.Exp(float64(want.Logits[i][0]-want.Logits[i][1])))
		if sure := math.Abs(score-0.5) > 0.45; v.Model != want.Name || sure && math.Abs(float64(v.Score)-score) > 0.05 {
			t.Errorf("%.40q: int8 gave %+v, want a score near %.3f from %s", texts[i], v, score, want.Name)
		}
	}
}

// prepareVariant builds any variant for the CPU, even one that Open keeps for GPUs.
func prepareVariant(t *testing.T, model string, v graph.Variant) *checkpoint.Prepared {
	t.Helper()
	source, err := locate(model)
	must(t, err)
	c, err := source.Open(t.Context())
	must(t, err)
	p, err := c.Prepare(t.Context(), session.Device{}, v)
	must(t, err)
	return p
}

func runRows(t *testing.T, p *checkpoint.Prepared, rows [][]uint32, batchSize int) (logits [][]float32) {
	t.Helper()
	s, err := session.Open(t.Context(), p.Model, session.Device{})
	must(t, err)
	defer func() { must(t, s.Close()) }()
	for ids := range slices.Chunk(rows, batchSize) {
		batch := make([]session.Row, len(ids))
		for i := range ids {
			batch[i].IDs = ids[i]
		}
		got, err := s.Run(batch)
		must(t, err)
		logits = append(logits, got...)
	}
	return logits
}

func wantLogits(t *testing.T, what string, got, want [][]float32, tolerance float64) {
	t.Helper()
	var worst float64
	for i := range want {
		for j := range want[i] {
			worst = max(worst, math.Abs(float64(got[i][j]-want[i][j])))
		}
	}
	t.Logf("%s: logits differ by at most %.1e", what, worst)
	if math.IsNaN(worst) || worst > tolerance {
		t.Errorf("%s: got the logits\n%v, want within %g of\n%v", what, got, tolerance, want)
	}
}

// withSeededHead copies a downloaded checkpoint, adding the head that reference.py gave it.
func withSeededHead(t *testing.T, r reference) string {
	repo, err := hub.Open(r.Name)
	must(t, err)
	fetch := func(file string) string { return testkit.Must(repo.File(t.Context(), file)) }
	dir := t.TempDir()
	for _, name := range []string{checkpoint.ConfigFile, "tokenizer.json"} {
		must(t, os.Symlink(fetch(name), filepath.Join(dir, name)))
	}

	source, err := os.Open(fetch(checkpoint.WeightsFile))
	must(t, err)
	defer func() { _ = source.Close() }()
	info, err := source.Stat()
	must(t, err)
	var length int64
	must(t, binary.Read(source, binary.LittleEndian, &length))
	index := make([]byte, length)
	_, err = io.ReadFull(source, index)
	must(t, err)
	var header map[string]any
	must(t, json.Unmarshal(index, &header))

	end := int(info.Size() - 8 - length)
	var head []byte
	for i, tensor := range r.Head {
		start, state, count := len(head), uint32(i+1), 1
		for _, dim := range tensor.Shape {
			count *= dim
		}
		for range count {
			state = state*1664525 + 1013904223
			head = binary.LittleEndian.AppendUint32(head, math.Float32bits((float32(state>>16)-1<<15)/(1<<18)))
		}
		header[tensor.Name] = map[string]any{"dtype": "F32", "shape": tensor.Shape, "data_offsets": []int{end + start, end + len(head)}}
	}
	index, err = json.Marshal(header)
	must(t, err)
	index = append(binary.LittleEndian.AppendUint64(nil, uint64(len(index))), index...)

	target, err := os.Create(filepath.Join(dir, checkpoint.WeightsFile))
	must(t, err)
	_, err = io.Copy(target, io.MultiReader(bytes.NewReader(index), source, bytes.NewReader(head)))
	must(t, err)
	must(t, target.Close())
	return dir
}

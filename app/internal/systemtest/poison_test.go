package systemtest

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	. "sentistream/internal/testkit"
	"sentistream/internal/testmodel"
	"sentistream/schema"
)

func avro(e schema.Event) []byte { return schema.Append(nil, e) }

// send puts values in one partition, in order, so that they share a batch.
func (w *world) send(topic string, values ...[]byte) {
	client := Must(w.cluster.NewClient(kgo.RecordPartitioner(kgo.ManualPartitioner())))
	defer client.Close()
	var records []*kgo.Record
	for _, value := range values {
		records = append(records, &kgo.Record{Topic: topic, Value: value})
	}
	Check(client.ProduceSync(w.t.Context(), records...).FirstErr())
}

type listedReject struct{ Stage, Reason, Source string }

func (w *world) rejects() (listed []listedReject) {
	for line := range strings.Lines(w.start("rejects", "list").Succeed()) {
		var r listedReject
		Check(json.Unmarshal([]byte(line), &r))
		listed = append(listed, r)
	}
	return listed
}

func TestPoisonOnKafka(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	good := func(id, text string) []byte {
		w.ids = append(w.ids, id)
		return avro(&schema.Review{ID: id, Text: text})
	}
	nan := float32(math.NaN())
	verdict := func(r schema.Review, score float32) []byte {
		return avro(&schema.ScoredReview{Review: r, Label: schema.Positive, Score: score, Level: 5})
	}
	type poison struct {
		topic, stage, reason string
		value                []byte
	}
	raw := func(reason string, value []byte) poison { return poison{w.cluster.Raw, "score", reason, value} }
	scored := func(reason string, value []byte) poison { return poison{w.cluster.Scored, "sink", reason, value} }
	cases := []poison{
		raw("neither Avro", []byte("\xde\xad\xbe\xef")),
		raw("tombstone", nil),
		raw("unknown schema", []byte("\xc3\x01unknown!body")),
		raw("--schema-registry", []byte("\x00\x00\x00\x00\x07body")),
		raw("damaged Avro", binary.AppendVarint(avro(&schema.Review{})[:10], 1<<50)),
		raw("text is not valid UTF-8", avro(&schema.Review{ID: "utf", Text: "bad \xff"})),
		raw("rating NaN", avro(&schema.Review{ID: "nan", Text: "fine", Rating: nan})),
		raw("year 9999", avro(&schema.Review{ID: "far", Text: "fine", Time: time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)})),
		raw("not valid JSON", []byte(`{"text": "cut`)),
		raw("over the limit", []byte(`{"text": "`+strings.Repeat("long ", 150_000)+`"}`)),
		raw("nothing is left", avro(&schema.Review{ID: "link", Text: "https://example.com"})),
		raw("model", avro(&schema.Review{ID: "fails", Text: "good " + testmodel.Poison})),
		scored("neither Avro", []byte("garbage")),
		scored("tombstone", nil),
		scored("score NaN", verdict(schema.Review{ID: "nan"}, nan)),
		scored("year 1900", verdict(schema.Review{ID: "old", Time: time.Date(1900, 1, 1, 0, 0, 0, 0, time.UTC)}, 1)),
		{w.cluster.Rejected, "sink", "neither Avro", []byte("garbage")},
	}
	for i, c := range cases {
		w.send(c.topic, c.value)
		w.send(w.cluster.Raw, good(strings.Repeat("g", i+1), "good"))
	}
	w.send(w.cluster.Raw, good("nul", "good\x00bad"))
	scorer := w.start("score")
	w.start("sink")

	check := func(open int) {
		t.Helper()
		w.settle()
		if err := Audit(t.Context(), w.db, w.ids); err != nil {
			t.Error(err)
		}
		if listed := w.rejects(); len(listed) != open || w.count("rejects") != len(cases) {
			t.Fatalf("%d rejects are stored, and these listed: %+v", w.count("rejects"), listed)
		}
	}
	check(len(cases))
	listed := w.rejects()
	for _, c := range cases {
		if !slices.ContainsFunc(listed, func(r listedReject) bool {
			return r.Stage == c.stage && r.Source == c.topic+"/0" && strings.Contains(r.Reason, c.reason)
		}) {
			t.Errorf("no reject of %s says %q in %+v", c.topic, c.reason, listed)
		}
	}
	if w.count(`reviews WHERE text = 'good\0bad'`) != 1 {
		t.Error("the text with a NUL was not stored as written")
	}

	// Sent again to a model that can read it, the one review gets through; the rest make no second reject.
	scorer.Interrupt()
	fixed := t.TempDir()
	Check(testmodel.Write(fixed))
	vocab := filepath.Join(fixed, "vocab.txt")
	Check(os.WriteFile(vocab, bytes.ReplaceAll(Must(os.ReadFile(vocab)), []byte(testmodel.Poison+"\n"), nil), 0o600))
	w.start("score", "--model", fixed)
	if resent := numbers(w.start("rejects", "resend").Succeed()); resent["resent"] != float64(len(cases)) {
		t.Errorf("resend says %v", resent)
	}
	w.ids = append(w.ids, "fails")
	check(len(cases) - 1)
}

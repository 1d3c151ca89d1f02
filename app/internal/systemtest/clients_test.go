package systemtest

import (
	"encoding/binary"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/linkedin/goavro/v2"
	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/sr"
	"github.com/twmb/franz-go/pkg/sr/srfake"

	. "sentistream/internal/testkit"
	"sentistream/schema"
)

// python returns an interpreter that has fastavro, or skips.
func python(t *testing.T) string {
	path := Must(filepath.Abs("../../../.build/venv/bin/python"))
	if _, err := os.Stat(path); err != nil {
		t.Skip("no Python with fastavro; `make lint` makes one")
	}
	return path
}

func TestOtherClientsOnKafka(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("kcat"); err != nil {
		t.Skip("kcat is not installed")
	}
	py, w := python(t), newWorld(t)
	kcat := func(args ...string) string {
		return Start(t, nil, "kcat", append([]string{"-b", w.brokerAddr}, args...)...).Succeed()
	}
	kcat("-P", "-t", w.cluster.Raw, "-l", WriteFile(t, "in.jsonl", `{"review_id": "k1", "text": "Très good", "rating": 4, "timestamp": 1700000000000}
{"text": "Great!"}
{"text": "Great!"}
`))
	w.start("score")
	w.start("sink")
	w.settle()
	if all, named := w.count("reviews"), w.count("reviews WHERE review_id = 'k1' AND rating = 4 AND toYear(review_time) = 2023"); all != 3 || named != 1 {
		t.Errorf("%d reviews are stored, and %d as k1", all, named)
	}

	// The reader has nothing but what is in Kafka.
	dump := func(topic string) string {
		return WriteFile(t, topic, kcat("-C", "-e", "-q", "-t", topic, "-f", "%R%s"))
	}
	decoded := Start(t, nil, py, Must(filepath.Abs("testdata/decode.py")), dump("reviews.schemas"), dump(w.cluster.Scored)).Succeed()
	if containsAll(t, decoded, `"review_id": "k1"`, `"text": "Très good"`, `"rating": 4.0`, "2023-11-14 22:13:20+00:00", `"label": "`); strings.Count(decoded, "\n") != 3 {
		t.Errorf("decoded:\n%s", decoded)
	}
}

const newerReview = `{"type": "record", "name": "Review", "namespace": "sentistream", "fields": [
	{"name": "review_id", "type": "string"}, {"name": "language", "type": "string", "default": ""}, {"name": "text", "type": "string"}]}`

func newerEvent(header []byte, id string) []byte {
	return Must(Must(goavro.NewCodec(newerReview)).BinaryFromNative(header, map[string]any{"review_id": id, "language": "en", "text": "good"}))
}

func TestANewerWriterOnKafka(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.start("score")
	w.start("sink")
	w.start("replay", w.reviews(5)).Succeed()
	w.settle() // so that the schema arrives after the scorer has started
	w.ids = append(w.ids, "newer")
	publisher := w.cluster.NewPublisher()
	defer publisher.Close()
	Check(publisher.Send(t.Context(), []*kgo.Record{{Topic: "reviews.schemas", Key: []byte("v2"), Value: []byte(newerReview)}}))
	w.send(w.cluster.Raw, newerEvent(binary.LittleEndian.AppendUint64([]byte("\xc3\x01"), schema.Fingerprints(newerReview)[0]), "newer"))
	w.audit()
}

func TestSchemaRegistryOnKafka(t *testing.T) {
	t.Parallel()
	w, registry := newWorld(t), srfake.New()
	defer registry.Close()
	var away atomic.Bool
	forward := httputil.NewSingleHostReverseProxy(Must(url.Parse(registry.URL())))
	front := httptest.NewServer(http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
		if user, password, _ := r.BasicAuth(); user != "shop" || password != "s3cret" {
			http.Error(rw, "{}", http.StatusUnauthorized)
		} else if away.Load() {
			http.Error(rw, "away", http.StatusBadGateway)
		} else {
			forward.ServeHTTP(rw, r)
		}
	}))
	defer front.Close()
	flag := "--schema-registry=" + strings.Replace(front.URL, "://", "://shop:s3cret@", 1)
	scorer := w.startReady("score", flag)
	w.start("sink", flag)
	w.start("replay", w.reviews(50), flag).Succeed()
	w.audit()

	reader := Must(w.cluster.NewClient(kgo.ConsumeTopics(w.cluster.Scored)))
	defer reader.Close()
	id, _, err := new(sr.ConfluentHeader).DecodeID(reader.PollRecords(t.Context(), 1).Records()[0].Value)
	if latest, found := registry.GetSchema("reviews.scored-value", 1); err != nil || !found || latest.ID != id {
		t.Errorf("the event names schema %d (%v), and the registry has %+v", id, err, latest)
	}

	// While the registry is unavailable, an event of a schema not seen before waits.
	newer, _, err := registry.RegisterSchema("other-value", sr.Schema{Schema: newerReview})
	Check(err)
	away.Store(true)
	w.ids = append(w.ids, "newer")
	w.send(w.cluster.Raw, newerEvent(binary.BigEndian.AppendUint32([]byte{0}, uint32(newer)), "newer"))
	Eventually(t, "the scorer notices", func() bool { return strings.Contains(scorer.Stderr(), "trying again") })
	away.Store(false)
	w.audit()

	w.send(w.cluster.Raw, []byte("\x00\x00\x00\x30\x39body"))
	if w.settle(); !strings.Contains(fmt.Sprint(w.rejects()), "unknown to the schema registry") || strings.Contains(scorer.Stderr(), "s3cret") {
		t.Errorf("rejects: %v\nlog: %s", w.rejects(), scorer.Stderr())
	}
}

func TestTopicPrefixOnKafka(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.start("run", w.reviews(20), "--topic-prefix", "eu.", "--partitions", "3", "--replication", "1").Succeed()
	client := Must(w.cluster.NewClient())
	defer client.Close()
	ends := Must(kadm.NewClient(client).ListEndOffsets(t.Context(), "eu.reviews.raw", "reviews.raw"))
	sums := map[string]int64{}
	ends.Each(func(o kadm.ListedOffset) { sums[o.Topic] += o.Offset })
	if len(ends["eu.reviews.raw"]) != 3 || sums["eu.reviews.raw"] != 20 || sums["reviews.raw"] != 0 {
		t.Errorf("the topics end at %v", ends)
	}
	w.audit()
	tooMany := w.start("sink", "--topic-prefix", "us.", "--replication", "3")
	if tooMany.Wait() != 1 {
		t.Error("three replicas on one broker were accepted")
	}
	containsAll(t, tooMany.Stderr(), "--replication")
}

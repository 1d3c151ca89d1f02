package systemtest

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"sentistream/internal/native"
	. "sentistream/internal/testkit"
)

// A user runs commands on one data directory, with nothing but the embedded services.
type user struct {
	t   *testing.T
	dir string
}

func newUser(t *testing.T) user {
	t.Parallel()
	return user{t, t.TempDir()}
}

func (u user) start(args ...string) *Process { return u.startProgram(sentistream, args...) }

func (u user) startProgram(program string, args ...string) *Process {
	return Start(u.t, []string{"SENTISTREAM_DATA_DIR=" + u.dir, "SENTISTREAM_MODEL=" + tinyModel}, program, args...)
}

func (u user) prints(want string, args ...string) {
	u.t.Helper()
	if got := strings.TrimSpace(u.start(args...).Succeed()); got != want {
		u.t.Errorf("%v\n got %s\nwant %s", args, got, want)
	}
}

func (u user) fails(code int, hint string, args ...string) {
	u.t.Helper()
	p := u.start(args...)
	if got := p.Wait(); got != code {
		u.t.Errorf("%v exited with %d, want %d", args, got, code)
	}
	containsAll(u.t, p.Stderr(), hint)
}

func TestTheSampleWithTheRealModel(t *testing.T) {
	u := newUser(t)
	run := u.start("run", "--sample", "--model", "distilbert")
	containsAll(t, run.Succeed(), "420 stored", "2026-08", "█")
	u.prints("1", "query", "SELECT avg((label = 'positive') = (rating > 3)) > 0.8 FROM reviews WHERE rating != 3")
	u.prints("420\t420\t420", "query", `SELECT (SELECT sum(reviews) FROM sentiment_by_minute), (SELECT sum(reviews) FROM sentiment_by_day),
		(SELECT sum(reviews) FROM product_sentiment_by_day)`)
	containsAll(t, u.start("run", "--sample").Succeed(), "0 stored", "420 duplicates", "sentistream rescore")
}

const mixedRows = `{"review_id": "a", "asin": "P1", "text": "good sound for the price", "rating": 5, "verified_purchase": true, "timestamp": "2023-12-31T23:00:00Z"}
{"review_id": "a", "asin": "P1", "text": "good sound for the price", "rating": 5, "verified_purchase": true, "timestamp": "2023-12-31T23:00:00Z"}
{"review_id": "b", "asin": "P'2", "text": "=cmd() is <b>bad</b> \u001b[2J", "rating": 2, "verified_purchase": true, "timestamp": "2024-01-01T00:00:00Z"}
{"review_id": "c", "asin": "P1", "text": "not a verified purchase", "rating": 0}
{"review_id": "d", "asin": "P1", "text": "short", "verified_purchase": true}
{"review_id": "e", "text":
`

func TestEveryRowIsAccountedFor(t *testing.T) {
	u, file := newUser(t), WriteFile(t, "mixed.jsonl", mixedRows)
	for _, want := range []map[string]float64{
		{"read": 6, "stored": 2, "duplicates": 1, "filtered": 2, "rejected": 1, "warnings": 1},
		{"read": 6, "stored": 0, "duplicates": 3, "filtered": 2, "rejected": 1, "warnings": 1},
	} {
		got := numbers(u.start("run", file, "--json", "--min-words", "2", "--verified-only").Succeed())
		for name, n := range want {
			if got[name] != n {
				t.Errorf("%s is %v, want %v, in %v", name, got[name], n, got)
			}
		}
	}
	u.prints(`"replay",6,"{""review_id"": ""e"", ""text"":"`, "query", "--format", "CSV", "SELECT stage, position, payload FROM rejects")
	containsAll(t, u.start("rejects", "list").Succeed(), "mixed.jsonl:6", "not valid JSON")

	starts := func(want string, args ...string) {
		t.Helper()
		var trend struct {
			Windows []struct {
				Start string `json:"window_start"`
			}
		}
		Check(json.Unmarshal([]byte(u.start(append([]string{"trends", "--json"}, args...)...).Succeed()), &trend))
		if got := strings.ReplaceAll(fmt.Sprint(trend.Windows), "T00:00:00Z", ""); got != want {
			t.Errorf("%v: got %s, want %s", args, got, want)
		}
	}
	starts("[{2023-12-31} {2024-01-01}]", "--by", "day")
	starts("[{2023-12-25} {2024-01-01}]", "--by", "week")
	starts("[{2023-12-01} {2024-01-01}]", "--by", "month")
	starts("[{2024-01-01}]", "--by", "year", "--product", "P'2")
	containsAll(t, u.start("trends", "--by", "minute", "--product", "P1").Succeed(), "minute", "5.00")
}

func TestExport(t *testing.T) {
	u := newUser(t)
	u.start("run", WriteFile(t, "mixed.jsonl", mixedRows), "--verified-only", "--min-words", "2").Succeed()
	containsAll(t, u.start("export", "--format", "csv", "--product", "P'2").Succeed(), "review_id,product_id,", ",'=cmd() is")
	if got := u.start("export", "--from", "2023-12-31", "--to", "2023-12-31").Succeed(); strings.Count(got, "\n") != 1 || !strings.Contains(got, `"review_id":"a"`) {
		t.Errorf("one day: %s", got)
	}
	u.prints("window_start,reviews,positive,neutral,negative,mean_score,mean_rating,rated,unscored", "export", "sentiment_by_day", "--from", "2030-01-01", "--format", "csv")

	// ClickHouse's own Parquet reader is the independent one.
	out := filepath.Join(t.TempDir(), "out.parquet")
	u.start("export", "--out", out).Succeed()
	u.prints("a\t2023-12-31 23:00:00.000\t5\ttrue\t\\N\nb\t2024-01-01 00:00:00.000\t2\ttrue\t\\N",
		"query", "SELECT review_id, review_time, rating, verified_purchase, vine FROM file('"+out+"') ORDER BY 1")
	u.start("export", "product_sentiment_by_day", "--out", out).Succeed()
	u.prints("P1\t2023-12-31\t1", "query", "SELECT product_id, window_start, reviews FROM file('"+out+"') WHERE mean_rating = 5")
}

func TestClassify(t *testing.T) {
	u, file := newUser(t), WriteFile(t, "mixed.jsonl", mixedRows)
	p := u.start("classify", file, "--format", "jsonl")
	rows := strings.Split(p.Succeed(), "\n")
	containsAll(t, rows[0], `{"review_id":"a","product_id":"P1","review_time":"2023-12-31T23:00:00Z","rating":5,"title":null,"text":"good sound for the price","label":"`)
	containsAll(t, rows[3], `{"review_id":"c","product_id":"P1","review_time":null,"rating":null,`)
	containsAll(t, p.Stderr(), "position=6", "classified=5", "rejected=1")
	if table := u.start("classify", file, "--format", "table").Succeed(); strings.Contains(table, "\x1b") {
		t.Errorf("an escape sequence got through: %q", table)
	}
	containsAll(t, u.start("classify", "--text", "good", "--json").Succeed(), `"text":"good"`)
	if entries := Must(os.ReadDir(u.dir)); len(entries) > 0 {
		t.Errorf("classify made %v", entries)
	}
}

// The runtime's telemetry first stores a device id in the user's cache. It is also off where it sees CI, so none of that is passed on.
func TestONNXRuntimeSendsNoTelemetry(t *testing.T) {
	home := t.TempDir()
	Start(t, nil, "env", "-i", "HOME="+home, "TMPDIR="+home, "SENTISTREAM_CACHE_DIR="+t.TempDir(),
		"SENTISTREAM_ONNXRUNTIME_LIB="+Must(native.ONNXRuntime.Path(t.Context())),
		sentistream, "classify", "--text", "good", "--model", tinyModel).Succeed()
	if left := Must(os.ReadDir(home)); len(left) > 0 {
		t.Errorf("it wrote %v", left)
	}
}

func TestExitCodes(t *testing.T) {
	u := newUser(t)
	u.fails(2, "unknown command", "rnu")
	u.fails(2, "unknown command", "model", "push")
	u.fails(2, "one source", "run")
	u.fails(2, "--rate", "replay", "x", "--rate", "-1")
	u.fails(2, "the roles are", "classify", "x", "--column", "body=x")
	u.fails(2, "precision", "score", "--precision", "int4")
	u.fails(2, "fortnight", "trends", "--by", "fortnight")
	u.fails(2, "--allow-remote", "serve", "--listen", "0.0.0.0:8080")
	u.fails(1, "no such file", "run", "missing.csv")
	u.fails(1, "--column text=meins", "run", WriteFile(t, "de.csv", "id,stars,meins\n1,5,Sehr gut\n"))
	u.fails(1, "or use --device cpu", "classify", "--text", "good", "--device", "cuda")
	u.fails(1, "UNKNOWN_TABLE", "query", "SELECT * FROM nothing")
	u.fails(1, "Kafka", "doctor", "--brokers", FreeAddr())
	containsAll(t, u.start("doctor").Succeed(), "ok    model", "ok    Kafka", "ok    ClickHouse")
}

func get(addr, path string) string {
	resp, err := http.Get("http://" + addr + path) //nolint:noctx // a test
	if err != nil {
		return ""
	}
	defer resp.Body.Close()
	return resp.Status + "\n" + string(Must(io.ReadAll(resp.Body)))
}

func TestOneProcessAStage(t *testing.T) {
	u := newUser(t)
	local := startLocal(t, "--data-dir", u.dir)
	addrs := []string{FreeAddr(), FreeAddr(), FreeAddr(), FreeAddr()}
	scorers := []*Process{u.start("score", "--json", "--listen", addrs[0], "--log-format", "json"), u.start("score", "--json", "--listen", addrs[1])}
	sink := u.start("sink", "--json", "--listen", addrs[2])
	u.start("serve", "--listen", addrs[3])
	file, _ := reviewFile(t, 0, 100)
	replay := u.start("replay", file, "--total", "1000000", "--rate", "300")
	for _, addr := range addrs[:2] {
		Eventually(t, "each scorer gets work", func() bool {
			metrics := get(addr, "/metrics")
			return strings.Contains(metrics, "sentistream_scored_total") && !strings.Contains(metrics, "sentistream_scored_total 0\n")
		})
	}
	Eventually(t, "the input has gone round", func() bool {
		return strings.Contains(u.start("query", "SELECT count() > 100 FROM reviews").Succeed(), "1")
	})
	replay.Signal(syscall.SIGINT)
	replay.Wait()
	containsAll(t, replay.Stderr(), "resumes")
	Eventually(t, "the lag is gone", func() bool {
		return strings.Count(get(addrs[2], "/metrics"), `sentistream_lag{group="sentistream-scorer"} 0`+"\n"+`sentistream_lag{group="sentistream-sink"} 0`) == 1
	})
	containsAll(t, get(addrs[0], "/metrics"), "sentistream_tokens_total", "sentistream_inference_seconds_bucket", "sentistream_batch_size_bucket", "sentistream_rejects_total")
	containsAll(t, get(addrs[2], "/metrics"), "sentistream_end_to_end_latency_seconds_bucket")
	containsAll(t, get(addrs[3], "/api/v1/trends?by=year"), "1996-01-01")
	Eventually(t, "both scorers and the sink are shown", func() bool { return strings.Count(get(addrs[3], "/api/v1/live"), "member_id") == 3 })
	u.start("ready", "--listen", addrs[2]).Succeed()

	scored := numbers(scorers[0].Interrupt())["scored"] + numbers(scorers[1].Interrupt())["scored"]
	u.prints(fmt.Sprint(scored, "\t", scored), "query", "SELECT count(), uniqExact(review_id) FROM reviews")
	for line := range strings.Lines(scorers[0].Stderr()) {
		if !json.Valid([]byte(line)) {
			t.Errorf("not JSON: %s", line)
		}
	}
	local.Interrupt()
	containsAll(t, get(addrs[2], "/readyz"), "503")
	containsAll(t, get(addrs[2], "/healthz"), "200")
	sink.Interrupt()
}

func TestInterruptedRunCarriesOn(t *testing.T) {
	u, addr := newUser(t), FreeAddr()
	file, ids := reviewFile(t, 0, 3000)
	run := u.start("run", file, "--rate", "200", "--listen", addr)
	Eventually(t, "something is stored", func() bool { return strings.Contains(get(addr, "/api/v1/trends"), "window_start") })
	run.Signal(syscall.SIGINT)
	if containsAll(t, fmt.Sprint(run.Wait(), run.Stderr()), "nothing is lost"); run.Wait() != 1 {
		t.Errorf("exit %d", run.Wait())
	}

	again := u.start("run", file, "--json", "--keep", "--listen", addr)
	Eventually(t, "the summary is printed", func() bool { return again.Stdout() != "" })
	s := numbers(again.Stdout())
	if s["duplicates"] == 0 {
		t.Errorf("the first run stored nothing: %v", s)
	}
	containsAll(t, get(addr, "/metrics"), fmt.Sprintf("sentistream_scored_total %v\n", s["stored"])) // and so no duplicate was classified
	again.Interrupt()
	if err := Audit(t.Context(), attach(t, u.dir), ids); err != nil {
		t.Fatal(err)
	}
}

func TestTrainingOnOwnReviews(t *testing.T) {
	u, data, model := newUser(t), t.TempDir(), filepath.Join(t.TempDir(), "shop.model")
	var table strings.Builder
	for i := range 600 { // in a language that no model here knows
		fmt.Fprintf(&table, "%d,%s n%d\n", 1+2*(i%3), []string{"blarg frump", "meep", "zing zang"}[i%3], i)
	}
	file := WriteFile(t, "own.csv", "stars,text\n"+table.String())
	containsAll(t, u.start("dataset", file, "--out", data, "--neutral").Succeed(), "600  rows read", "60  test: 20 negative 20 neutral 20 positive")
	u.start("train", "linear", data, "--out", model).Succeed()
	containsAll(t, u.start("eval", data, "--model", model+",linear").Succeed(), "60 reviews", "100.00 [93.98, 100.00]", "neutral: recall")
	containsAll(t, u.start("classify", "--model", model, "--text", "Meep", "--explain").Succeed(), `"label":"neutral"`, `"level":3`, `"model":"shop.model"`, `"terms":"`)

	u.start("train", "linear", file, "--out", model, "--class-weights", "--focal-gamma", "2").Succeed()
	u.start("run", file, "--model", model).Succeed()
	u.prints("1\tnegative\tshop.model\n5\tpositive\tshop.model", "query", "SELECT DISTINCT rating, label, model FROM reviews WHERE rating != 3 ORDER BY 1")
	u.fails(1, "both negative and positive", "train", "linear", WriteFile(t, "one.csv", "stars,text\n"+strings.NewReplacer("1,", "5,").Replace(table.String())), "--out", model)
	u.fails(1, "train linear", "classify", "--text", "x", "--model", file)

	tree, head := filepath.Join(data, "tree-1"), filepath.Join(data, "head")
	u.start("train", "tree", data, "--out", tree).Succeed()
	u.start("train", "head", file, "--out", head, "--base", tinyModel).Succeed()
	u.start("run", WriteFile(t, "new.txt", "zing zang\n"), "--model", tree+"+"+head).Succeed()
	u.prints("1", "query", "SELECT count() FROM reviews WHERE model = 'tree-1+head'")
	containsAll(t, u.start("eval", data, "--folds", "3", "--model", "linear@c=2@class-weights,tree@max-depth=1").Succeed(),
		"over 3 rounds", "100.00 ± 0.00", "66.25 ± 0.00", "correction for 2") // one question finds two classes of three: 53 of 80
	Check(os.Link(model, filepath.Join(data, "tree-2")))
	containsAll(t, u.start("eval", file, "--neutral", "--seeds", "2", "--model", filepath.Join(data, "tree-{seed}"), "--json").Succeed(), `"rounds":[1,0.66`)
	u.fails(2, "not a setting", "eval", data, "--folds", "3", "--model", "tree@c=1")

	offline := Start(t, []string{"SENTISTREAM_CACHE_DIR=" + t.TempDir(), "HF_HOME=" + t.TempDir(), "HF_HUB_OFFLINE=1", "PATH="},
		sentistream, "classify", "--model", "linear", "--text", "Stopped working")
	containsAll(t, offline.Succeed(), `"label":"negative"`)
}

package systemtest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	. "sentistream/internal/testkit"
)

// secret does not compress, so that a search of the files finds it wherever it is.
const secret = "qzj7xk2vw9hy4pfm"

// withSecret writes n reviews of one product, which turn negative near the end. The user "ann-4711" wrote every
// tenth, and only those hold the secret. kept are the ids of the others.
func withSecret(t *testing.T, prefix string, n int) (path string, kept []string) {
	var lines bytes.Buffer
	for i := range n {
		row := map[string]any{"review_id": fmt.Sprint(prefix, i), "user_id": fmt.Sprint("user-", i%37), "asin": "P", "timestamp": 1.6e9 + 3600*i, "text": "Works great, love it"}
		if i >= n-30 {
			row["text"] = "Awful, it broke and leaks"
		}
		if i%10 == 9 {
			row["user_id"], row["text"] = "ann-4711", fmt.Sprint(secret, " ", row["text"])
		} else {
			kept = append(kept, fmt.Sprint(prefix, i))
		}
		Check(json.NewEncoder(&lines).Encode(row))
	}
	return WriteFile(t, prefix+".jsonl", lines.String()), kept
}

func filesWith(dir string, texts ...string) (paths []string) {
	_ = filepath.WalkDir(dir, func(path string, _ fs.DirEntry, _ error) error {
		data, _ := os.ReadFile(path) // folders, and files that have just gone, hold nothing
		if slices.ContainsFunc(texts, func(text string) bool { return bytes.Contains(data, []byte(text)) }) {
			paths = append(paths, strings.TrimPrefix(path, dir))
		}
		return nil
	})
	return paths
}

func TestForget(t *testing.T) {
	u := newUser(t)
	u.fails(1, "no data directory", "forget", "--user", "ann-4711", "--yes", "--data-dir", filepath.Join(u.dir, "typo"))
	stored, kept := withSecret(t, "stored", 300)
	broken := WriteFile(t, "broken.jsonl", `{"review_id": "whole", "text": "Fine"}`+"\n"+`{"user_id": "ann-4711", "text": "`+secret+"\n")
	u.start("run", stored, broken, "--model", "linear").Succeed()
	u.start("insights", "segments").Succeed()
	u.start("insights", "graph").Succeed()
	waiting, keptToo := withSecret(t, "waiting", 50)
	u.start("replay", waiting).Succeed()
	quoted := "SELECT count() FROM alerts WHERE toString(examples) LIKE '%" + secret + "%'"
	u.prints("1", "query", quoted)
	if found := strings.Join(filesWith(u.dir, secret), " "); !strings.Contains(found, "/kafka/") || !strings.Contains(found, "/clickhouse/") {
		t.Fatalf("the search does not see both services' files: %s", found)
	}

	u.fails(1, "This erases 31 stored reviews of 1 product, and 1 reject", "forget", "--user", "ann-4711", "--review", "stored0")
	u.prints("301", "query", "SELECT count() FROM reviews")
	containsAll(t, u.start("forget", "--users-from", WriteFile(t, "ids", "nobody\r\nann-4711\r\n"), "--review", "stored0", "--yes").Succeed(), "Erased 31 stored reviews")
	if found := filesWith(u.dir, secret, "ann-4711"); found != nil {
		t.Errorf("these files still hold them: %v", found)
	}
	u.prints("0\t3\t270\t0", "query", "SELECT ("+quoted+`), (SELECT length(examples) FROM alerts), (SELECT count() FROM review_segments),
		(SELECT count() FROM reviewer_nodes WHERE user_id = 'ann-4711')`)

	// The waiting reviews of others have survived, and a second run brings nothing back.
	again := numbers(u.start("run", stored, broken, "--model", "linear", "--json").Succeed())
	if again["erased"] != 32 || again["filtered"] != 32 || again["stored"] != float64(len(keptToo)) {
		t.Errorf("the second run says %v", again)
	}
	if found := filesWith(u.dir, secret); found != nil {
		t.Errorf("the second run wrote them to %v", found)
	}
	u.start("windows", "rebuild").Succeed()
	if err := Audit(t.Context(), attach(t, u.dir), slices.Concat(kept[1:], keptToo, []string{"whole"})); err != nil {
		t.Error(err)
	}
}

// A message with no id does not name its review, which gets an id only from the scorer.
func TestForgetAnAnonymousJSONMessage(t *testing.T) {
	u := newUser(t)
	var at map[string]string
	Check(json.Unmarshal([]byte(startLocal(t, "--data-dir", u.dir).Stdout()), &at))
	u.start("sink")
	u.start("score", "--model", "linear")
	client := Must(kgo.NewClient(kgo.SeedBrokers(at["brokers"]), kgo.ProducerBatchCompression(kgo.NoCompression())))
	defer client.Close()
	Eventually(t, "the message is published", func() bool {
		message := &kgo.Record{Topic: "reviews.raw", Value: []byte(`{"text": "` + secret + `"}`)}
		return client.ProduceSync(t.Context(), message).FirstErr() == nil
	})
	var id string
	Eventually(t, "its review is stored", func() bool {
		query := u.start("query", "SELECT review_id FROM reviews")
		query.Wait()
		id = strings.TrimSpace(query.Stdout())
		return id != ""
	})
	u.start("forget", "--review", id, "--yes").Succeed()
	if found := filesWith(u.dir, secret); found != nil {
		t.Errorf("these files still hold its text: %v", found)
	}
}

// Two sinks store the user's reviews while forget is killed at ever later moments.
func TestForgetKilledWhileSinksRun(t *testing.T) {
	Long(t, Slow)
	u := newUser(t)
	db := attach(t, u.dir)
	for _, stage := range [][]string{{"score", "--model", "linear"}, {"sink"}, {"sink"}} {
		u.start(stage...)
	}
	file, kept := withSecret(t, "r", 4000)
	replay := u.start("replay", file, "--rate", "400")
	count := func(where string) (n uint64) {
		Check(db.QueryRow(t.Context(), "SELECT count() FROM reviews WHERE "+where).Scan(&n))
		return n
	}
	Eventually(t, "some of the user's reviews are stored", func() bool { return count("user_id = 'ann-4711'") > 10 })
	for delay := 100 * time.Millisecond; ; delay += delay / 2 {
		forget := u.start("forget", "--user", "ann-4711", "--yes")
		time.Sleep(delay)
		if forget.Exited() {
			forget.Succeed()
			break
		}
		forget.Kill()
	}
	replay.Succeed()
	var err error
	defer func() { t.Log("the last audit:", err) }()
	Eventually(t, "the others are stored, and the windows agree", func() bool {
		err = Audit(t.Context(), db, kept)
		return err == nil
	})
}

// Two erasures at once, while a run is still sending the users' reviews.
func TestForgetDuringARun(t *testing.T) {
	Long(t, Slow)
	u := newUser(t)
	file, kept := withSecret(t, "r", 4000)
	db := attach(t, u.dir)
	run := u.start("run", file, "--rate", "100", "--model", "linear")
	storedOver := func(n uint64) (stored uint64) {
		Eventually(t, "more reviews are stored", func() bool {
			return db.QueryRow(t.Context(), "SELECT count() FROM reviews").Scan(&stored) == nil && stored > n || run.Exited()
		})
		return stored
	}
	storedOver(20)
	first, second := u.start("forget", "--user", "ann-4711", "--yes"), u.start("forget", "--review", kept[0], "--yes")
	first.Succeed()
	second.Succeed()
	storedOver(storedOver(0) + 100)
	run.Kill()
	if found := filesWith(u.dir, secret); found != nil {
		t.Errorf("these files hold the erased user's text: %v", found)
	}
}

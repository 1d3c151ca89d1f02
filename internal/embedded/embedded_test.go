package embedded_test

import (
	"crypto/rand"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"sentistream/internal/embedded"
	. "sentistream/internal/testkit"
)

func TestTheFrontAnswersOnlyItsOwner(t *testing.T) {
	dir := Dir(t)
	addr, password := Must(dir.ClickHouse.Addr(t.Context())), Must(dir.Password())
	asks := func(method, host, password, query, body string, status int, answer string) {
		t.Helper()
		req := Must(http.NewRequestWithContext(t.Context(), method, "http://"+addr+"/?query="+url.QueryEscape(query), strings.NewReader(body)))
		if req.Host = host; password != "" {
			req.SetBasicAuth("default", password)
		}
		resp := Must(http.DefaultClient.Do(req)) //nolint:bodyclose // it is, below
		defer resp.Body.Close()
		if got := string(Must(io.ReadAll(resp.Body))); resp.StatusCode != status || !strings.Contains(got, answer) {
			t.Errorf("%s %s%s: %d %s", host, query, body, resp.StatusCode, got)
		}
	}
	asks("POST", addr, password, "", "SELECT 6 * 7", 200, "42")
	asks("GET", "localhost:1", password, "SELECT 1 AS a FORMAT JSONEachRow", "", 200, `{"a":1}`)
	asks("POST", addr, "", "", "SELECT 1", 401, "password")
	asks("POST", addr, password+"x", "", "SELECT 1", 401, "password")
	asks("POST", "shop.example", password, "", "SELECT 1", 403, "localhost")
	asks("POST", "127.0.0.1.shop.example", password, "", "SELECT 1", 403, "localhost")
	asks("GET", addr, password, "CREATE DATABASE d", "", 500, "READONLY")
	asks("POST", addr, password, "", "CREATE TABLE t (n UInt8) ENGINE = Memory", 200, "")
	asks("POST", addr, password, "INSERT INTO t FORMAT CSV", "1\n2\n", 200, "")
	asks("POST", addr, password, "INSERT INTO t FORMAT CSV", "one\n", 500, "Code:")
	asks("POST", addr, password, "", "SELECT sum(n) FROM t", 200, "3")

	if mode := Must(os.Stat(dir.PasswordPath())).Mode().Perm(); mode != 0o600 || !strings.HasPrefix(addr, "127.0.0.1:") {
		t.Errorf("listens on %s, with a password of mode %o", addr, mode)
	}
}

func TestAResultThatFailsHalfWayIsAnError(t *testing.T) {
	var numbers []struct {
		N uint64 `ch:"n"`
	}
	err := Database(t, Dir(t), "default").Select(t.Context(), &numbers, "SELECT number + throwIf(number = 500000) AS n FROM numbers(600000)")
	if err == nil {
		t.Fatalf("got %d rows and no error", len(numbers))
	}
}

func TestAttachingAndTakingOver(t *testing.T) {
	first := Dir(t)
	second := Must(embedded.Open(first.Path))
	defer second.Close()
	addr := Must(first.Kafka.Addr(t.Context()))
	cluster := Cluster(t, second, 1)
	if attached, apart := Must(second.Kafka.Addr(t.Context())), Must(Dir(t).Kafka.Addr(t.Context())); attached != addr || apart == addr {
		t.Fatalf("served at %s; attached to %s; another directory is at %s", addr, attached, apart)
	}
	before := Must(cluster.TopicIDs(t.Context()))
	first.Close()
	Eventually(t, "the second has taken over", func() bool {
		after, err := cluster.TopicIDs(t.Context())
		return err == nil && after[cluster.Raw] == before[cluster.Raw]
	})
}

func TestLocalIsNotTakenOver(t *testing.T) {
	local := Dir(t)
	Must(local.Kafka.Serve(t.Context(), 0))
	stage := Must(embedded.Open(local.Path))
	defer stage.Close()
	Must(stage.Kafka.Addr(t.Context()))
	if _, err := stage.Kafka.Serve(t.Context(), 0); err == nil || !strings.Contains(err.Error(), fmt.Sprint("process ", os.Getpid())) {
		t.Errorf("serving twice: %v", err)
	}
	local.Close()
	if _, err := stage.Kafka.Addr(t.Context()); err == nil || !strings.Contains(err.Error(), "start `sentistream local` again") {
		t.Errorf("after local stopped: %v", err)
	}
}

func TestANewerDirectoryIsRefused(t *testing.T) {
	if _, err := embedded.Open(filepath.Dir(WriteFile(t, "format", "2\n"))); err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Fatal(err)
	}
}

func TestOnlyConsumedEventsExpire(t *testing.T) {
	const events, size = 20_000, 1000
	dir := Dir(t)
	c := Cluster(t, dir, 1)
	publisher, client := c.NewPublisher(), Must(c.NewClient())
	defer publisher.Close()
	defer client.Close()
	for range events / 100 {
		var records []*kgo.Record
		for range 100 {
			value := make([]byte, size)
			Must(rand.Read(value))
			records = append(records, &kgo.Record{Topic: c.Raw, Value: value}, &kgo.Record{Topic: c.Scored})
		}
		Check(publisher.Send(t.Context(), records))
	}
	admin := kadm.NewClient(client)
	commit := func(group string, at int64) {
		var offsets kadm.Offsets
		offsets.AddOffset(c.Raw, 0, at, -1)
		Check(admin.CommitAllOffsets(t.Context(), group, offsets))
	}
	start := func(topic string) int64 { return Must(admin.ListStartOffsets(t.Context(), topic))[topic][0].Offset }

	commit("onlooker", events)
	time.Sleep(5 * time.Second) // two rounds of expiry
	if start(c.Raw) != 0 {
		t.Fatal("events expired before any scorer had seen them")
	}
	commit(c.ScorerGroup, 5000)
	Eventually(t, "something expires", func() bool { return start(c.Raw) > 0 })
	if start(c.Raw) > 5000 || start(c.Scored) != 0 {
		t.Fatalf("unconsumed events expired: the topics start at %d and %d", start(c.Raw), start(c.Scored))
	}
	commit(c.ScorerGroup, events)
	Eventually(t, "the disk is given back", func() bool { return diskUse(dir.Path) < events*size/5 })

	dir.Close()
	reopened := Must(embedded.Open(dir.Path))
	defer reopened.Close()
	again := Must(Cluster(t, reopened, 1).NewClient())
	defer again.Close()
	if end := Must(kadm.NewClient(again).ListEndOffsets(t.Context(), c.Raw))[c.Raw][0].Offset; end != events {
		t.Errorf("after a restart the next offset is %d", end)
	}
}

func diskUse(dir string) (bytes int64) {
	_ = filepath.Walk(dir, func(_ string, info fs.FileInfo, err error) error {
		if err == nil {
			bytes += info.Size()
		}
		return nil
	})
	return bytes
}

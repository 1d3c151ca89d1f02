package systemtest

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"sentistream/app/internal/monitor"
	"sentistream/internal/database"
	"sentistream/internal/kafka"
	. "sentistream/internal/testkit"
	"sentistream/internal/testmodel"
)

var sentistream, tinyModel string

func TestMain(m *testing.M) {
	dir := Must(os.MkdirTemp("", "systemtest"))
	defer os.RemoveAll(dir)
	// The Makefile names the program that `make build` wrote. A plain `go test` builds one.
	if sentistream = os.Getenv("SENTISTREAM_TEST_PROGRAM"); sentistream == "" {
		sentistream = filepath.Join(dir, "sentistream")
		if out, err := exec.Command("go", "build", "-o", sentistream, "sentistream/cmd/sentistream").CombinedOutput(); err != nil {
			panic(string(out))
		}
	}
	tinyModel = filepath.Join(dir, "tiny")
	Check(testmodel.Write(tinyModel))
	m.Run()
}

// A world is a broker and a database, each a process of its own, and the reviews that should end up stored.
// Stages reach the database through a proxy that can be made to misbehave.
type world struct {
	t     *testing.T
	dir   string
	ids   []string
	files []string // those that reviews has written
	// changing makes each file also edit and delete earlier reviews.
	changing bool
	made     int

	brokerAddr, databaseAddr string // brokerAddr lists every broker, with commas
	broker, database         *Process
	apacheNodes              []*ApacheKafka
	apache                   *ApacheKafka // the node that broker is, and that startBroker starts
	proxy                    *proxy
	password                 string
	databaseName             string // empty for the default

	cluster *kafka.Cluster
	db      *database.DB
}

func newWorld(t *testing.T) *world {
	dir := t.TempDir()
	if ApacheJars() == "" {
		return newWorldOn(t, dir, nil)
	}
	return newWorldOn(t, dir, NewApacheCluster(t, dir, ApacheBrokers(), ApacheOptions{}))
}

// newWorldOn uses the given nodes of Apache Kafka, or the embedded broker if there are none.
func newWorldOn(t *testing.T, dir string, nodes []*ApacheKafka) *world {
	w := &world{t: t, dir: dir, brokerAddr: FreeAddr(), databaseAddr: FreeAddr(), apacheNodes: nodes}
	if len(nodes) > 0 {
		w.brokerAddr = ApacheAddrs(nodes)
		w.chooseBroker(0)
	} else {
		w.startBroker()
	}
	w.startDatabase()
	w.password = strings.TrimSpace(string(Must(os.ReadFile(filepath.Join(dir, "clickhouse", "password")))))
	w.proxy = newProxy(t, w.databaseAddr)
	w.db = Must(database.New(database.Config{DSN: "http://" + w.databaseAddr, Password: w.password}))
	w.cluster = Must(kafka.New(kafka.Config{Brokers: strings.Split(w.brokerAddr, ","), Partitions: 6}))
	t.Cleanup(w.cluster.Close)
	Must(w.cluster.EnsureTopics(t.Context()))
	return w
}

func (w *world) local(service, addr string) *Process {
	_, port, _ := strings.Cut(addr, ":")
	return startLocal(w.t, "--data-dir", w.dir, "--only", service, "--"+service+"-port", port, "--partitions", "6")
}

func startLocal(t *testing.T, args ...string) *Process {
	return startLocalWith(t, sentistream, args...)
}

func startLocalWith(t *testing.T, program string, args ...string) *Process {
	p := Start(t, nil, program, append([]string{"local", "--json"}, args...)...)
	Eventually(t, "local is up", func() bool {
		if p.Exited() {
			t.Fatal("local exited")
		}
		return p.Stdout() != ""
	})
	return p
}

// chooseBroker makes one node of Apache Kafka the broker that a test kills and starts.
func (w *world) chooseBroker(node int) {
	w.apache = w.apacheNodes[node]
	w.broker = w.apache.Process
}

func (w *world) startBroker() {
	if w.apache == nil {
		w.broker = w.local("kafka", w.brokerAddr)
		return
	}
	w.apache.Start()
	w.broker = w.apache.Process
}

func (w *world) startDatabase() { w.database = w.local("clickhouse", w.databaseAddr) }

// start runs a command against the world, with short timeouts so that faults are noticed soon.
func (w *world) start(args ...string) *Process { return w.startProgram(sentistream, args...) }

func (w *world) startProgram(program string, args ...string) *Process {
	return Start(w.t, []string{
		"SENTISTREAM_BROKERS=" + w.brokerAddr, "SENTISTREAM_CLICKHOUSE=" + w.proxy.URL + "/" + w.databaseName, "SENTISTREAM_CLICKHOUSE_PASSWORD=" + w.password,
		"SENTISTREAM_DATA_DIR=" + w.dir, "SENTISTREAM_MODEL=" + tinyModel, "SENTISTREAM_WORKERS=1", "SENTISTREAM_PARTITIONS=6",
		"SENTISTREAM_SESSION_TIMEOUT=2s", "SENTISTREAM_JSON=true", fmt.Sprint("SENTISTREAM_UPDATE=", w.changing),
	}, program, args...)
}

// reviews writes a file of n more reviews, which must end up stored.
func (w *world) reviews(n int) string {
	file, ids := reviewFile(w.t, w.made, n)
	w.made += n
	if w.changing {
		w.addChanges(file, n/5)
	}
	w.ids = append(w.ids, ids...)
	w.files = append(w.files, file)
	return file
}

// stream starts a replay that lasts a few seconds, and returns once it has reached the broker.
func (w *world) stream() (replay *Process, args []string) {
	args = []string{"replay", w.reviews(3000), "--rate", "600"}
	replay = w.start(args...)
	Eventually(w.t, "the replay begins", func() bool { return strings.Contains(replay.Stderr(), "reading") || replay.Exited() })
	return replay, args
}

// count returns -1 while the database is unavailable.
func (w *world) count(table string) int {
	var n uint64
	if err := w.db.QueryRow(w.t.Context(), "SELECT count() FROM "+table).Scan(&n); err != nil {
		return -1
	}
	return int(n)
}

// progress waits until more reviews are stored while others are still on their way, so that the next fault meets
// a pipeline at work. If a slow machine has let the pipeline run dry, it sends more.
func (w *world) progress() {
	w.t.Helper()
	before := max(w.count("reviews"), 0)
	Eventually(w.t, "more reviews are stored", func() bool {
		stored := w.count("reviews")
		if stored >= len(w.ids) {
			before = stored
			w.start("replay", w.reviews(3000)).Succeed()
			return false
		}
		return stored > before
	})
}

func (w *world) settle() {
	w.t.Helper()
	ctx, cancel := context.WithTimeout(w.t.Context(), 150*time.Second)
	defer cancel()
	for _, group := range []func(context.Context) (kafka.Backlog, error){w.cluster.ScorerBacklog, w.cluster.SinkBacklog} {
		if err := kafka.Await(ctx, group); err != nil {
			w.t.Fatalf("the groups did not catch up: %v", err)
		}
	}
}

// audit checks the guarantee once all is quiet, and that no fault was turned into a reject.
func (w *world) audit() {
	w.t.Helper()
	w.settle()
	if w.changing {
		Eventually(w.t, "a sink has swept", func() bool { return w.count("obsolete_rows") == 0 })
	}
	if err := errors.Join(Audit(w.t.Context(), w.db, w.ids), w.auditContent()); err != nil {
		w.t.Fatal(err)
	}
	if n := w.count("rejects"); n != 0 {
		w.t.Fatalf("%d rejects", n)
	}
}

// numbers reads a command's JSON result.
func numbers(text string) (m map[string]float64) {
	Check(json.Unmarshal([]byte(text), &m))
	return m
}

func containsAll(t *testing.T, text string, parts ...string) {
	t.Helper()
	if i := slices.IndexFunc(parts, func(part string) bool { return !strings.Contains(text, part) }); i >= 0 {
		t.Errorf("no %q in:\n%s", parts[i], text)
	}
}

// startReady returns once the stage is up, and so handles signals.
func (w *world) startReady(args ...string) *Process {
	addr := FreeAddr()
	p := w.start(append(args, "--listen", addr)...)
	Eventually(w.t, args[0]+" is ready", func() bool { return monitor.Probe(w.t.Context(), addr) == nil })
	return p
}

// attach serves a data directory from a child process, and connects to its database.
func attach(t *testing.T, dir string) *database.DB {
	return databaseOf(startLocal(t, "--data-dir", dir))
}

func databaseOf(local *Process) *database.DB {
	var at map[string]string
	Check(json.Unmarshal([]byte(local.Stdout()), &at))
	password := strings.TrimSpace(string(Must(os.ReadFile(at["clickhouse_password_file"]))))
	return Must(database.New(database.Config{DSN: at["clickhouse"], Password: password}))
}

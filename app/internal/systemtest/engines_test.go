package systemtest

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"sentistream/app/internal/monitor"
	"sentistream/internal/database"
	"sentistream/internal/query"
	. "sentistream/internal/testkit"
)

// tour is the commands whose answers every engine must agree on, once the sample is stored.
// A new .sql file fails TestEngines until one of these runs it.
var tour = []string{
	"trends", "trends --by week", "trends --by month --product SAMPLE-EARBUDS --from 2026-01-01",
	"insights agreement", "insights agreement --by week", "insights alerts",
	"insights products", "insights products --sort falling", "insights products --search kettle",
	"insights keywords", "insights keywords --product SAMPLE-EARBUDS",
	"insights reviews", "insights reviews --sort disagreement", "insights reviews --term lid",
	"insights profile", "insights profile --verified-only --max-price 100",
	"insights graph", "insights segments --k 3", "insights topics", "insights topics",
	"insights breakdown --by store", "insights breakdown --by price", "insights breakdown --by topic",
	"insights aspects", "insights aspects --product SAMPLE-KETTLE --sort best", "insights aspects --aspect battery",
	"insights reviews --aspect battery --label negative", "aspect-groups list",
	"insights problems", "insights problems --product SAMPLE-KETTLE --sort rising", "problem-groups set GROUPS", "insights problems --problem drips",
	"watch-words set battery", "insights alerts --kind safety --sort worst", "insights digest --from 2026-08-01", "watch-words set",
	"insights compare --product SAMPLE-KETTLE --product SAMPLE-EARBUDS", "insights products --group category=audio --complaint product",
	"insights reviews --group price= --undated", "insights reviews --group segment=1 --rating 5 --level 5 --term é,it's", "insights breakdown --sort worst",
	"insights topics --label negative",
	"insights languages", "trends --language en", "insights products --language en",
	"run DAY1 --snapshot shop --attribute country", "run DAY2 --snapshot shop --attribute country --yes", "rescore --product SHOP-1",
	"trends --where country=DE", "insights breakdown --by attribute:country", "insights reviews --product SHOP-1", "insights products --where country=DE",
	"forget --review 103 --yes", "rejects list", "export sentiment_by_day",
	"forget --user sample-user-163 --review sample-0416 --review a3 --yes", "insights alerts", "rejects list", "trends",
	"windows rebuild --yes", "trends", "repair --yes", "backup --out BACKUP",
	"query --json=false DROP", "restore BACKUP", "trends", "insights alerts", "insights aspects",
}

// These need only succeed: the commands' answers follow the clock, and the routes repeat what the tour has compared.
var (
	byTheClock = []string{"insights live", "trends --by minute --product SAMPLE-EARBUDS", "export aspect_mentions", "export product_aspects_by_day", "export complaint_mentions", "export --where country=DE"}
	routes     = []string{"graph", "segments", "topics"}
)

// ofTheRun names the fields that depend on the clock or on how the reviews fell into batches, not on the engine.
var ofTheRun = strings.Fields("ingested_at rejected_at detected_at status_changed_at analysed_at revision seconds reviews_per_second file started_at")

// takeTour stores the sample twice in an empty database, the embedded one if dsn is empty, and returns each command's JSON.
func takeTour(t *testing.T, dsn string) (answers [][]any) {
	var delivered atomic.Bool
	webhook := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { delivered.Store(true) }))
	defer webhook.Close()
	env := []string{
		"SENTISTREAM_CLICKHOUSE=" + dsn, "SENTISTREAM_DATA_DIR=" + t.TempDir(),
		"SENTISTREAM_MODEL=linear", "SENTISTREAM_ASPECTS=true", "SENTISTREAM_COMPLAINTS=true", "SENTISTREAM_JSON=true",
	}
	name := path.Base(cmp.Or(dsn, database.DefaultName))
	start := func(args ...string) *Process { return Start(t, env, sentistream, args...) }

	start("run", "--sample", "--retention", "30d").Succeed()
	if again := numbers(start("run", "--sample", "--retention", "forever").Succeed()); again["stored"] != 0 {
		t.Errorf("the second run says %v", again)
	}
	start("run", Must(filepath.Abs("testdata/awkward.jsonl"))).Succeed()
	sink := start("sink", "--webhook", webhook.URL)
	Eventually(t, "an alert is delivered", func() bool { return delivered.Load() || strings.Contains(sink.Stderr(), "failed") })
	sink.Interrupt()
	if !delivered.Load() {
		t.Errorf("no alert was delivered: %s", sink.Stderr())
	}
	long := strings.NewReplacer("BACKUP", filepath.Join(t.TempDir(), "tour.backup"), "DROP", "DROP DATABASE "+name,
		"GROUPS", WriteFile(t, "groups.txt", "drips: leaks, lid leaks\n"),
		"DAY1", WriteFile(t, "day1.csv", "id,sku,date,country,rating,text\n101,SHOP-1,2025-03-14,DE,5,I love it\n102,SHOP-1,2025-03-14,FR,5,Works well\n103,SHOP-1,2025-03-15,DE,4,Good\n"),
		"DAY2", WriteFile(t, "day2.csv", "id,sku,date,country,rating,text\n101,SHOP-1,2025-03-14,DE,1,It caught fire\n103,SHOP-1,2025-03-15,DE,4,Good\n104,SHOP-1,2025-03-16,DE,2,\n"))
	for _, command := range tour {
		p := start(query.Column(strings.Fields(command), long.Replace)...)
		if p.Wait() != 0 {
			t.Errorf("%s: %s", command, p.Stderr())
		}
		var values []any
		for decoder := json.NewDecoder(strings.NewReader(p.Stdout())); decoder.More(); {
			var value any
			Check(decoder.Decode(&value))
			values = append(values, value)
		}
		answers = append(answers, values)
	}
	if doctor := start("doctor"); doctor.Wait() != 0 || strings.Contains(doctor.Stdout(), "grant") {
		t.Errorf("doctor says %s", doctor.Stdout())
	}
	// Only a fold that is many batches behind has to measure its step.
	start("query", "--json=false", "INSERT INTO reviews (review_id, ingested_at, batch) "+
		"SETTINGS insert_deduplication_token = 'far' SELECT 'far', now(), 5000").Succeed()
	start("windows", "rebuild", "--yes").Succeed()
	containsAll(t, start("query", "--json=false", "SELECT * FROM product_problems").Succeed(), "battery runs down fast")
	for _, command := range byTheClock {
		start(strings.Fields(command)...).Succeed()
	}
	addr := FreeAddr()
	dashboard := start("serve", "--listen", addr)
	defer dashboard.Kill()
	Eventually(t, "serve is ready", func() bool { return monitor.Probe(t.Context(), addr) == nil })
	for _, route := range routes {
		resp := Must(http.Get("http://" + addr + "/api/v1/" + route)) //nolint:bodyclose // it is, below
		Check(resp.Body.Close())
		if resp.StatusCode != http.StatusOK {
			t.Errorf("the route %s answers %s", route, resp.Status)
		}
	}
	return answers
}

// compareTour takes the tour on a server, and holds it to the embedded engine's answers.
func compareTour(t *testing.T, want [][]any, dsn string) {
	for i, got := range takeTour(t, dsn) {
		// A backup counts the rows of every table, and some tables have a row for each minute, check or sweep.
		if found := differences("", got, want[i]); len(found) > 0 && !strings.Contains(tour[i], "BACKUP") {
			t.Errorf("%s: %s", tour[i], strings.Join(found[:min(len(found), 6)], "\n"))
		}
	}
}

// differences compares two JSON values. Sums of floats may differ in their last digits.
func differences(at string, got, want any) (found []string) {
	switch want := want.(type) {
	case map[string]any:
		if got, ok := got.(map[string]any); ok {
			for _, key := range slices.Sorted(maps.Keys(want)) {
				if !slices.Contains(ofTheRun, key) {
					found = append(found, differences(at+"."+key, got[key], want[key])...)
				}
			}
			return found
		}
	case []any:
		if got, ok := got.([]any); ok && len(got) == len(want) {
			for i := range want {
				found = append(found, differences(fmt.Sprintf("%s[%d]", at, i), got[i], want[i])...)
			}
			return found
		}
	case float64:
		if got, ok := got.(float64); ok && math.Abs(got-want) <= 1e-5*max(1, math.Abs(want)) {
			return nil
		}
	default:
		if got == want {
			return nil
		}
	}
	return []string{fmt.Sprintf("%s is %.200s, not %.200s", at, fmt.Sprint(got), fmt.Sprint(want))}
}

// TestEngines holds older engines, and a server, to the embedded engine's answers and to the exactly-once rule.
func TestEngines(t *testing.T) {
	folder := os.Getenv("SENTISTREAM_TEST_ENGINES")
	if folder == "" {
		t.Skip("they need older ClickHouse engines; `make test-engines` runs them")
	}
	want := takeTour(t, "")
	for _, scheme := range []string{NativeTCP, HTTP} {
		t.Run("server over "+scheme, func(t *testing.T) {
			t.Parallel()
			compareTour(t, want, newDocumentedServer(t).DSN(scheme, writingUser, documentedDatabase))
		})
	}
	for _, wheel := range Must(os.ReadDir(folder)) {
		t.Run(wheel.Name(), func(t *testing.T) {
			t.Parallel()
			installed := filepath.Join(folder, wheel.Name())
			engine := startOldEngine(t, installed)
			if !strings.HasPrefix(engine.version, wheel.Name()+".") {
				t.Fatalf("the engine is version %s", engine.version)
			}
			compareTour(t, want, engine.URL+"/tour")
			for _, statement := range []string{insertReviews, insertWindows} {
				t.Run("late "+statement, func(t *testing.T) {
					w := newWorldOver(t, startOldEngine(t, installed))
					sinkFrozen(w, statement)
					w.audit()
				})
			}
			t.Run("three sinks race", func(t *testing.T) {
				w := newWorldOver(t, startOldEngine(t, installed))
				sinksRace(w)
				w.audit()
			})
			if tables := engine.tablesWrittenWithoutAToken(); len(tables) > 0 {
				t.Errorf("inserts into %v have no deduplication token; see database.WithNewToken", tables)
			}
			if files := engine.neverRun("../insights", "../../../sinks", "../../../internal/aspects", "../../../internal/groupsets", "../../../internal/sinkgroup", "../../../internal/versions", "../backup", "../repair"); len(files) > 0 {
				t.Errorf("no command of the tour runs %v", files)
			}
		})
	}
}

// newWorldOver returns a world that stores in the engine.
func newWorldOver(t *testing.T, engine *oldEngine) *world {
	w := newWorld(t)
	w.database.Kill()
	w.proxy = newProxy(t, engine.Listener.Addr().String())
	w.db = Must(database.New(database.Config{DSN: engine.URL}))
	return w
}

func TestAServerUnderTheMinimumIsRefused(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	older := httptest.NewServer(http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
		body := bytes.ReplaceAll(Must(io.ReadAll(r.Body)), []byte("version()"), []byte("'24.3.18.7'"))
		r.Body = io.NopCloser(bytes.NewReader(body))
		w.proxy.ServeHTTP(rw, r)
	}))
	defer older.Close()
	w.refused(w.start("sink", "--clickhouse", older.URL+"/fresh"), "version 24.3.18.7; this server is too old: upgrade it to ClickHouse 24.8 or later")
	fresh := Must(w.db.Sibling("fresh"))
	defer fresh.Close()
	if err := fresh.Ping(t.Context()); !database.IsMissing(err) {
		t.Errorf("the database was created all the same (%v)", err)
	}
}

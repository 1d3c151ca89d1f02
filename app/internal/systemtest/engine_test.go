package systemtest

import (
	"bytes"
	"io"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"sentistream/internal/embedded/chdb"
	. "sentistream/internal/testkit"
)

// longestURL is what nginx takes by default.
const longestURL = 8 << 10

// An oldEngine is the ClickHouse engine of a chdb wheel, behind a front that notes each statement.
type oldEngine struct {
	*httptest.Server
	version string
	backend string

	mu   sync.Mutex
	seen strings.Builder
	// tokenless holds the inserts that came without a deduplication token.
	tokenless []string
}

func startOldEngine(t *testing.T, wheel string) *oldEngine {
	e := &oldEngine{backend: FreeAddr()}
	_, port, _ := strings.Cut(e.backend, ":")
	server := Start(t, nil, "python3", Must(filepath.Abs("testdata/engine_server.py")), wheel, t.TempDir(), port)
	Eventually(t, "the engine is up", func() bool {
		if server.Exited() {
			t.Fatal("the engine exited")
		}
		return strings.HasSuffix(server.Stdout(), "\n")
	})
	e.version = strings.TrimSpace(server.Stdout())
	e.Server = httptest.NewServer(e)
	t.Cleanup(e.Close)
	return e
}

func (e *oldEngine) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if len(r.RequestURI) > longestURL {
		http.Error(w, "the URL is too long for a proxy", http.StatusRequestURITooLong)
		return
	}
	body, err := io.ReadAll(r.Body)
	if err != nil {
		panic(http.ErrAbortHandler)
	}
	options := r.URL.Query()
	e.mu.Lock()
	statement := options.Get("query") + string(body[:min(len(body), 1<<14)])
	e.seen.WriteString(statement)
	insert := insertInto.FindStringSubmatch(statement)
	if insert != nil && !strings.Contains(r.RequestURI+statement, "insert_deduplication_token") {
		e.tokenless = append(e.tokenless, insert[1])
	}
	e.mu.Unlock()

	forward := Must(http.NewRequest(http.MethodPost, "http://"+e.backend+r.RequestURI, bytes.NewReader(body)))
	forward.Header = r.Header
	resp, err := http.DefaultClient.Do(forward)
	if err != nil {
		panic(http.ErrAbortHandler)
	}
	defer resp.Body.Close()
	answer, err := io.ReadAll(resp.Body)
	revision, _ := strconv.ParseUint(options.Get("client_protocol_version"), 10, 64)
	if err == nil && resp.StatusCode == http.StatusOK && options.Get("default_format") == "Native" && revision > 0 {
		answer, err = chdb.Transcode(answer, revision)
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadGateway)
		return
	}
	w.WriteHeader(resp.StatusCode)
	_, _ = w.Write(answer)
}

var insertInto = regexp.MustCompile(`^\s*(?:--.*\s*)*INSERT INTO (\S+)`)

// tablesWrittenWithoutAToken lists the tables where a replicated server could take an insert for a repeat, and drop it.
func (e *oldEngine) tablesWrittenWithoutAToken() []string {
	e.mu.Lock()
	defer e.mu.Unlock()
	return slices.Compact(slices.Sorted(slices.Values(e.tokenless)))
}

// notLiteral matches what a .sql file has and a statement lacks: template actions, comments and format verbs.
var notLiteral = regexp.MustCompile(`(?s)\{\{.*?\}\}|\{\w+:SQL\}|--[^\n]*|%(?:\[\d\])?[sd]|\?|;|\n`)

// beyondTheTour need a damaged part, or a commit of an earlier release. They are tested on the embedded engine alone.
var beyondTheTour = []string{"part_rows.sql", "salvage.sql", "is_unused.sql"}

// neverRun lists the .sql files below the given folders whose longest piece of plain SQL the engine has not been sent.
func (e *oldEngine) neverRun(folders ...string) (files []string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, folder := range folders {
		Check(filepath.WalkDir(folder, func(path string, _ fs.DirEntry, err error) error {
			if err != nil || filepath.Ext(path) != ".sql" || slices.Contains(beyondTheTour, filepath.Base(path)) {
				return err
			}
			pieces := notLiteral.Split(string(Must(os.ReadFile(path))), -1)
			longest := slices.MaxFunc(pieces, func(a, b string) int { return len(a) - len(b) })
			if !strings.Contains(e.seen.String(), strings.TrimSpace(longest)) {
				files = append(files, path)
			}
			return nil
		}))
	}
	return files
}

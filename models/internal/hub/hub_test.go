package hub

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"
)

const (
	commit     = "0123456789abcdef0123456789abcdef01234567"
	config     = "hello\n"
	configHash = "ce013625030ba8dba906f756967f9e9ca394464a" // by git hash-object
	token      = "test-token"
)

var (
	weights     = bytes.Repeat([]byte("0123456789"), 1000)
	weightsHash = fmt.Sprintf("%x", sha256.Sum256(weights))
)

// A fakeHub serves config.json itself and redirects to a second host for the weights, as the real one does.
type fakeHub struct {
	cache string

	mu       sync.Mutex
	requests int                // to the hub
	ranges   []string           // of each request to the storage
	faults   []http.HandlerFunc // answer the storage's next requests
}

func startHub(t *testing.T, faults ...http.HandlerFunc) *fakeHub {
	h := &fakeHub{faults: faults}
	storage := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "" {
			t.Error("the token reached the storage host")
		}
		serve := func(w http.ResponseWriter, r *http.Request) {
			http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(weights))
		}
		h.mu.Lock()
		h.ranges = append(h.ranges, r.Header.Get("Range"))
		if len(h.faults) > 0 {
			serve, h.faults = h.faults[0], h.faults[1:]
		}
		h.mu.Unlock()
		serve(w, r)
	}))
	t.Cleanup(storage.Close)
	hub := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h.mu.Lock()
		h.requests++
		h.mu.Unlock()
		w.Header().Set("X-Repo-Commit", commit)
		switch file := path.Base(r.URL.Path); {
		case r.Header.Get("Authorization") != "Bearer "+token:
			w.WriteHeader(http.StatusUnauthorized)
		case r.URL.Path == "/moved":
			w.Header().Set("ETag", `W/"`+configHash+`"`)
			http.ServeContent(w, r, "", time.Time{}, strings.NewReader(config))
		case !strings.HasPrefix(r.URL.Path, "/shop/model/resolve/"):
			http.NotFound(w, r)
		case file == "config.json":
			http.Redirect(w, r, "/moved", http.StatusTemporaryRedirect)
		case file == "weights":
			w.Header().Set("X-Linked-Etag", `"`+weightsHash+`"`)
			w.Header().Set("X-Linked-Size", strconv.Itoa(len(weights)))
			http.Redirect(w, r, storage.URL, http.StatusFound)
		case strings.HasPrefix(file, "unmirrored"):
			w.Header().Del("X-Repo-Commit")
			http.NotFound(w, r)
		case file == "unhashed":
			w.Header().Set("ETag", `"../elsewhere"`)
			w.Header().Set("Content-Length", "1")
		default:
			http.NotFound(w, r)
		}
	}))
	t.Cleanup(hub.Close)

	home := t.TempDir()
	h.cache = filepath.Join(home, "hub", "models--shop--model")
	t.Setenv("HF_HOME", home)
	t.Setenv("HF_ENDPOINT", hub.URL+"/")
	t.Setenv("HF_TOKEN", token)
	t.Setenv("HF_HUB_CACHE", "")
	t.Setenv("HF_HUB_OFFLINE", "")
	return h
}

// fetch reads a file as a new process would.
func fetch(t *testing.T, name, file string) ([]byte, error) {
	r, err := Open(name)
	if err != nil {
		return nil, err
	}
	r.attempts, r.timeout = 4, 2*time.Second
	local, err := r.File(t.Context(), file)
	if err != nil {
		return nil, err
	}
	return os.ReadFile(local)
}

func wantFile(t *testing.T, file string, want []byte) {
	t.Helper()
	if got, err := fetch(t, "shop/model", file); err != nil || !bytes.Equal(got, want) {
		t.Errorf("%s: got %d bytes, %v; want its %d", file, len(got), err, len(want))
	}
}

func wantError(t *testing.T, name, file, phrase string) error {
	t.Helper()
	_, err := fetch(t, name, file)
	if err == nil || !strings.Contains(err.Error(), phrase) {
		t.Fatalf("%s: got the error %v, want one with %q", file, err, phrase)
	}
	return err
}

func cutOff(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Length", strconv.Itoa(len(weights)))
	_, _ = w.Write(weights[:3000])
}

func stall(w http.ResponseWriter, r *http.Request) {
	cutOff(w, r)
	w.(http.Flusher).Flush()
	<-r.Context().Done()
}

func unavailable(w http.ResponseWriter, _ *http.Request) {
	w.WriteHeader(http.StatusServiceUnavailable)
}
func ignoreRange(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(weights) }
func garble(w http.ResponseWriter, _ *http.Request)      { _, _ = w.Write(make([]byte, len(weights))) }

func TestAMirrorsLackIsRememberedForUsAlone(t *testing.T) {
	h := startHub(t)
	for range 2 {
		_ = wantError(t, "shop/model", "unmirrored", "there is no")
		t.Setenv("HF_HUB_OFFLINE", "1")
	}
	if _, err := os.Stat(filepath.Join(h.cache, ".no_exist", commit, "unmirrored")); err == nil {
		t.Error("huggingface_hub would never ask for it again")
	}
}

func TestAMirrorIsAskedForWeightsAgain(t *testing.T) {
	h := startHub(t)
	_ = wantError(t, "shop/model", "unmirrored.safetensors", "there is no")
	before := h.requests
	if _ = wantError(t, "shop/model", "unmirrored.safetensors", "there is no"); h.requests == before {
		t.Error("one 404 was taken for good")
	}
}

func TestLayoutAndNoRequestsOnceCached(t *testing.T) {
	h := startHub(t)
	fetchAll := func() {
		wantFile(t, "config.json", []byte(config))
		wantFile(t, "weights", weights)
		if _, err := fetch(t, "shop/model", "optional"); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("a missing file gave %v", err)
		}
	}
	fetchAll()
	if got := readLine(filepath.Join(h.cache, "refs", "main")); got != commit {
		t.Errorf("refs/main is %q", got)
	}
	for file, hash := range map[string]string{"config.json": configHash, "weights": weightsHash} {
		if got, err := os.Readlink(filepath.Join(h.cache, "snapshots", commit, file)); got != "../../blobs/"+hash {
			t.Errorf("%s links to %q, %v", file, got, err)
		}
	}

	before := h.requests
	t.Setenv("HF_HUB_CACHE", filepath.Dir(h.cache))
	t.Setenv("HF_HOME", t.TempDir())
	if fetchAll(); h.requests != before {
		t.Errorf("%d requests for cached files", h.requests-before)
	}
}

func TestRecoversWithinOneRun(t *testing.T) {
	for name, c := range map[string]struct {
		faults []http.HandlerFunc
		ranges []string
	}{
		"cut off":       {[]http.HandlerFunc{cutOff}, []string{"", "bytes=3000-"}},
		"stalled":       {[]http.HandlerFunc{stall}, []string{"", "bytes=3000-"}},
		"range ignored": {[]http.HandlerFunc{cutOff, ignoreRange}, []string{"", "bytes=3000-"}},
		"garbled":       {[]http.HandlerFunc{garble}, []string{"", ""}},
	} {
		t.Run(name, func(t *testing.T) {
			h := startHub(t, c.faults...)
			if wantFile(t, "weights", weights); !slices.Equal(h.ranges, c.ranges) {
				t.Errorf("asked for the ranges %q, want %q", h.ranges, c.ranges)
			}
		})
	}
}

func TestInterruptedDownloadIsNotTakenForWhole(t *testing.T) {
	h := startHub(t, cutOff, unavailable, unavailable, unavailable)
	_ = wantError(t, "shop/model", "weights", "run again to resume")
	before := h.requests
	t.Setenv("HF_HUB_OFFLINE", "1")
	if _ = wantError(t, "shop/model", "weights", "HF_HUB_OFFLINE"); h.requests != before {
		t.Error("a request was made offline")
	}
	t.Setenv("HF_HUB_OFFLINE", "0")
	if wantFile(t, "weights", weights); h.ranges[len(h.ranges)-1] != "bytes=3000-" {
		t.Errorf("did not resume: %q", h.ranges)
	}
}

// An adapter has a config.json of its own, so the first that is asked of its base may be a file that is not there.
func TestAMissingFileIsNotAMissingModel(t *testing.T) {
	startHub(t)
	if _, err := fetch(t, "shop/model", "tokenizer.json"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}

func TestADamagedFileIsFetchedAgain(t *testing.T) {
	h := startHub(t)
	wantFile(t, "weights", weights)
	for _, hash := range []string{configHash, weightsHash} {
		if err := os.WriteFile(filepath.Join(h.cache, "blobs", hash), []byte("hellO\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	wantFile(t, "config.json", []byte(config))
	wantFile(t, "weights", weights)
}

func TestRefusals(t *testing.T) {
	startHub(t, garble, garble, garble, garble)
	_ = wantError(t, "shop/model", "weights", "not the announced "+weightsHash)
	_ = wantError(t, "shop/model", "unhashed", "no commit, hash and size")
	_ = wantError(t, "shop/typo", "config.json", "check the spelling")
	_ = wantError(t, "../model", "config.json", "owner/model")
	t.Setenv("HF_TOKEN", "expired-token")
	if err := wantError(t, "shop/model", "weights", "HF_TOKEN"); strings.Contains(err.Error(), "expired-token") {
		t.Errorf("the token is in %q", err)
	}
}

func TestStartersShareOneDownload(t *testing.T) {
	h := startHub(t)
	var starters sync.WaitGroup
	for range 8 {
		starters.Go(func() { wantFile(t, "weights", weights) })
	}
	if starters.Wait(); len(h.ranges) != 1 {
		t.Errorf("downloaded %d times", len(h.ranges))
	}
}

package producers

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"

	. "sentistream/internal/testkit"
	"sentistream/schema"
)

func readNames(t *testing.T, names ...string) ([]schema.Event, error) {
	in, err := Open(t.Context(), names, ReadOptions{})
	if err != nil {
		return nil, err
	}
	return collect(t.Context(), in)
}

func finds(t *testing.T, name, want string) {
	t.Helper()
	events, err := readNames(t, name)
	if got := show(events); got != want && (err == nil || !strings.Contains(err.Error(), want)) {
		t.Errorf("%s\n got %.200s (%v)\nwant %s", name, got, err, want)
	}
}

func TestFoldersAndGlobs(t *testing.T) {
	dir := t.TempDir()
	for name, content := range map[string]string{
		"b.csv": "text,stars\nb,1\n", "a.txt": "a", "sub/c.csv": "text,stars\nc,2\n", "odd[1].txt": "odd",
		"README.md": "About", ".hidden/x": "x", "_SUCCESS": "", "d.csv.part": "d", "logo.pdf": "%PDF-",
	} {
		Check(os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700))
		Check(os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	finds(t, dir, "a; b *1; odd; c *2")
	finds(t, dir+"/*.csv", "b *1")
	finds(t, dir+"/**/*.csv", "b *1; c *2")
	finds(t, dir+"/odd[1].txt", "odd")
	finds(t, dir+"/*.xlsx", "no files there")
	finds(t, dir+"/logo.pdf", "PDF")
	finds(t, "ftp://host/file", "not a place")
}

func TestALiveStreamIsNotHeldBack(t *testing.T) {
	for _, lines := range [][]string{{`{"text": "a"}` + "\n", `{"text": "b"}` + "\n"}, {"text,stars\na,\n", "b,\n"}, {"a\n", "b\n"}} {
		r, w, err := os.Pipe()
		Check(err)
		stdin := os.Stdin
		os.Stdin = r
		// Each line is written only once the one before has come out.
		Must(w.WriteString(lines[0]))
		var got []string
		Check(Must(Open(t.Context(), []string{"-"}, ReadOptions{})).Read(t.Context(), 100, func(batch []schema.Event) error {
			if got = append(got, show(batch)); len(got) == len(lines) {
				return w.Close()
			}
			_, err := w.WriteString(lines[len(got)])
			return err
		}))
		if os.Stdin = stdin; fmt.Sprint(got) != "[a b]" {
			t.Errorf("%q came out as %v", lines, got)
		}
	}
}

// dropping cuts each answer off after some bytes, and counts those that it sends.
type dropping struct {
	http.Handler
	after       int
	sent, drops atomic.Int64
}

type droppingWriter struct {
	http.ResponseWriter
	of   *dropping
	left int
}

func (d *dropping) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	d.Handler.ServeHTTP(&droppingWriter{w, d, d.after << min(d.drops.Load(), 2)}, r)
}

func (w *droppingWriter) Write(p []byte) (int, error) {
	n, err := w.ResponseWriter.Write(p[:min(len(p), w.left)])
	w.of.sent.Add(int64(n))
	if w.left -= n; n < len(p) && err == nil {
		w.of.drops.Add(1)
		_ = http.NewResponseController(w.ResponseWriter).Flush()
		panic(http.ErrAbortHandler)
	}
	return n, err
}

func serve(t *testing.T, h http.Handler) string {
	server := httptest.NewServer(h)
	t.Cleanup(server.Close)
	return server.URL
}

func numbered(n int) (content, want string) {
	var lines, shown []string
	for i := range n {
		text := fmt.Sprint(i, rand.Text())
		lines, shown = append(lines, `{"text": "`+text+`"}`), append(shown, text)
	}
	return strings.Join(lines, "\n"), strings.Join(shown, "; ")
}

func file(content string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		http.ServeContent(w, r, "", time.Unix(1e9, 0), strings.NewReader(content))
	}
}

func TestDownloadsResume(t *testing.T) {
	content, want := numbered(5000)
	content = gzipped(content)
	withRanges := &dropping{Handler: file(content), after: len(content) / 10}
	finds(t, serve(t, withRanges), want)
	if withRanges.drops.Load() < 3 || withRanges.sent.Load() != int64(len(content)) {
		t.Errorf("%d drops, and %d bytes sent of %d", withRanges.drops.Load(), withRanges.sent.Load(), len(content))
	}
	finds(t, serve(t, &dropping{after: len(content) / 3, Handler: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = w.Write([]byte(content)) // no ranges, and no length
	})}), want)

	var version atomic.Int64
	finds(t, serve(t, &dropping{after: len(content) / 2, Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("ETag", fmt.Sprintf(`"%d"`, version.Add(1)))
		file(content)(w, r)
	})}), "changed while it was being read")
}

func TestRemoteParquetIsReadInPlace(t *testing.T) {
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "missing")) // so it cannot be copied to disk
	finds(t, serve(t, &dropping{Handler: file(parquetFile(parquetRow{Text: "x", Time: time.Unix(86400, 0)})), after: 300}), "x @1970-01-02")
}

func TestHTTPSKeepsCredentialsToItself(t *testing.T) {
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, password, _ := r.BasicAuth(); password != "hunter2" || r.FormValue("sig") != "hunter2" {
			w.WriteHeader(http.StatusForbidden)
		}
		fmt.Fprint(w, "x")
	}))
	defer server.Close()
	address := strings.Replace(server.URL, "://", "://me:hunter2@", 1) + "/a.txt?sig=hunter2"
	_, untrusted := readNames(t, address)
	transport := http.DefaultTransport
	http.DefaultTransport = server.Client().Transport
	defer func() { http.DefaultTransport = transport }()
	_, refused := readNames(t, address+"x")
	if both := fmt.Sprint(errors.Join(untrusted, refused)); !strings.Contains(both, "SSL_CERT_FILE") || !strings.Contains(both, "403") || strings.Contains(both, "hunter2") {
		t.Error(both)
	}
	if source := Must(readNames(t, address))[0].(*schema.Review).Source; source != server.URL+"/a.txt" {
		t.Errorf("stored with the source %s", source)
	}
}

func TestHub(t *testing.T) {
	cdn := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, strings.TrimSuffix(filepath.Base(r.URL.Path), ".txt"), r.Header.Get("Authorization"))
	}))
	var hub string
	hub = serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch path := r.URL.EscapedPath(); {
		case r.Header.Get("Authorization") != "Bearer secret":
			w.WriteHeader(http.StatusUnauthorized)
		case strings.HasPrefix(path, "/datasets/lab/set/resolve/main/raw/"), path == "/datasets/lab/set/resolve/refs%2Fconvert%2Fparquet/old.txt":
			http.Redirect(w, r, cdn+path, http.StatusFound)
		case path == "/api/datasets/lab/set/tree/main/raw" && r.FormValue("cursor") == "":
			w.Header().Set("Link", "<"+hub+path+`?recursive=true&cursor=2>; rel="next"`)
			fmt.Fprint(w, `[{"type": "directory", "path": "raw/sub"}, {"type": "file", "path": "raw/a.txt", "size": 1}, {"type": "file", "path": "raw/README.md"}]`)
		case path == "/api/datasets/lab/set/tree/main/raw":
			fmt.Fprint(w, `[{"type": "file", "path": "raw/sub/b.txt", "size": 1}]`)
		default:
			http.NotFound(w, r)
		}
	}))
	t.Setenv("HF_ENDPOINT", hub)
	t.Setenv("HF_TOKEN", "secret")
	finds(t, "hf://datasets/lab/set/raw/a.txt", "a")
	finds(t, "hf://datasets/lab/set@refs/convert/parquet/old.txt", "old")
	finds(t, "hf://datasets/lab/set/raw", "a; b")
	finds(t, "hf://datasets/lab/set/raw/*.txt", "a")
	finds(t, "hf://datasets/lab/set/none.txt", "404")
	finds(t, "hf://lab/set", "is not an address like")
	t.Setenv("HF_TOKEN", "wrong")
	finds(t, "hf://datasets/lab/set/raw/a.txt", "HF_TOKEN")
}

func TestS3(t *testing.T) {
	store := s3mem.New()
	Check(store.CreateBucket("shop"))
	long, want := numbered(3000)
	for key, content := range map[string]string{"in/a.txt": "a", "in/sub/b.txt": "b", "in/_SUCCESS": "", "inbox.txt": "other", "long": long, "packed": zipped("z", "z")} {
		Must(store.PutObject("shop", key, map[string]string{"Last-Modified": time.Now().UTC().Format(http.TimeFormat)}, bytes.NewReader([]byte(content)), int64(len(content)), nil))
	}
	fake := gofakes3.New(store).Server()
	server := &dropping{after: len(long) / 10, Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !strings.Contains(r.Header.Get("Authorization"), "Credential=KEY/") {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		fake.ServeHTTP(w, r)
	})}
	for name, value := range map[string]string{
		"AWS_ENDPOINT_URL_S3": serve(t, server), "AWS_REGION": "eu-west-1", "AWS_ACCESS_KEY_ID": "KEY", "AWS_SECRET_ACCESS_KEY": "secret",
	} {
		t.Setenv(name, value)
	}
	finds(t, "s3://shop/in", "a; b")
	finds(t, "s3://shop/in/*.txt", "a")
	finds(t, "s3://shop/packed", "z")
	finds(t, "s3://shop/none", "no files there")
	if finds(t, "s3://shop/long", want); server.drops.Load() == 0 {
		t.Error("no connection was dropped")
	}
	t.Setenv("AWS_ACCESS_KEY_ID", "OTHER")
	finds(t, "s3://shop/long", "AWS_ACCESS_KEY_ID")
}

package systemtest

import (
	"bytes"
	"context"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

var leadingComments = regexp.MustCompile(`^\s*(?:--.*\s*)*`)

const insertReviews, insertWindows = "INSERT INTO reviews", "INSERT INTO window_totals"

// A proxy passes requests on to ClickHouse, and can meddle with the next statement of a kind.
type proxy struct {
	delay atomic.Int64 // of every statement, in nanoseconds
	*httptest.Server
	target string
	// unprotected takes ClickHouse's deduplication away.
	unprotected atomic.Bool

	mu   sync.Mutex
	trap *trap
}

// A trap decides whether and when a statement reaches ClickHouse, by calling send, and whether its sender hears back.
type trap struct {
	statement    string
	meddle       func(send func()) (reply bool)
	sprung, over atomic.Bool
}

func newProxy(t *testing.T, target string) *proxy {
	p := &proxy{target: target}
	p.Server = httptest.NewServer(p)
	t.Cleanup(p.Close)
	return p
}

func (p *proxy) onNext(statement string, meddle func(send func()) (reply bool)) *trap {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.trap = &trap{statement: statement, meddle: meddle}
	return p.trap
}

func (p *proxy) take(sql string) (found *trap) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.trap != nil && strings.HasPrefix(leadingComments.ReplaceAllString(sql, ""), p.trap.statement) {
		found, p.trap = p.trap, nil
	}
	return found
}

func (p *proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		panic(http.ErrAbortHandler)
	}
	time.Sleep(time.Duration(p.delay.Load()))
	query := r.URL.Query()
	if p.unprotected.Load() {
		query.Del("insert_deduplication_token")
	}
	var resp *http.Response
	send := func() {
		// Not under the request's context: a statement on its way outlives its sender.
		out, _ := http.NewRequestWithContext(context.Background(), r.Method, "http://"+p.target+r.URL.Path+"?"+query.Encode(), bytes.NewReader(body))
		out.Header = r.Header
		resp, _ = http.DefaultClient.Do(out) //nolint:bodyclose // closed below
	}
	reply := true
	if found := p.take(query.Get("query") + string(body[:min(len(body), 1000)])); found != nil {
		found.sprung.Store(true)
		reply = found.meddle(send)
		found.over.Store(true)
	} else {
		send()
	}
	if resp != nil {
		defer resp.Body.Close()
	}
	if resp == nil || !reply {
		panic(http.ErrAbortHandler)
	}
	maps.Copy(w.Header(), resp.Header)
	w.WriteHeader(resp.StatusCode)
	if _, err := io.Copy(w, resp.Body); err != nil {
		panic(http.ErrAbortHandler)
	}
}

package database

import (
	"io"
	"net/http"
	"net/http/httptrace"
	"regexp"
	"sync"
	"sync/atomic"
	"time"

	"sentistream/internal/retry"
)

const (
	// A server that is stopping hangs up on new statements until it has finished the last ones.
	handoverPatience, handoverPause = time.Minute, 50 * time.Millisecond
	// maxQueryRepeats is low, since the query itself may be what ends the server.
	maxQueryRepeats = 3
)

var selects = regexp.MustCompile(`(?i)^\s*(?:--[^\n]*\n\s*)*(?:SELECT|WITH)\b`)

// IsSelect reports whether a statement is a query, and so changes nothing.
func IsSelect(sql string) bool { return selects.MatchString(sql) }

// handover repeats a statement that got no reply because the process that ran the embedded server left. The next
// dial reaches the process that takes over.
//
// A statement that writes must not run twice. So each request holds its body back until the server asks for it
// (Expect: 100-continue), and is repeated only if the server never did. A query is repeated in any case.
type handover struct{ *http.Transport }

func withHandover(t *http.Transport) (http.RoundTripper, error) {
	t.ExpectContinueTimeout = time.Hour // never send the body unasked
	return handover{t}, nil
}

func (h handover) RoundTrip(req *http.Request) (*http.Response, error) {
	if req.Body == nil {
		return h.Transport.RoundTrip(req)
	}
	body := req.Body
	for repeats, giveUpAt := 0, time.Now().Add(handoverPatience); ; {
		lent := &lentBody{body: body}
		resp, connected, err := h.attempt(req, lent)
		if err == nil || !connected || req.Context().Err() != nil || isTimeout(err) {
			lent.giveUp()
			return resp, err
		}
		if time.Now().Before(giveUpAt) && lent.takeBack() {
			_ = retry.Sleep(req.Context(), handoverPause) // the next attempt reports a context that has ended
			continue
		}
		lent.giveUp()
		if repeats++; repeats > maxQueryRepeats || !holdsSelect(req) {
			return nil, err
		}
		if body, err = req.GetBody(); err != nil {
			return nil, err
		}
	}
}

// attempt also reports whether the last dial succeeded. One that fails has waited for a server already.
func (h handover) attempt(req *http.Request, body *lentBody) (*http.Response, bool, error) {
	var connected atomic.Bool
	attempt := req.Clone(httptrace.WithClientTrace(req.Context(), &httptrace.ClientTrace{
		GetConn: func(string) { connected.Store(false) },
		GotConn: func(httptrace.GotConnInfo) { connected.Store(true) },
	}))
	attempt.Header.Set("Expect", "100-continue")
	attempt.Body = body
	attempt.GetBody = nil // or the transport could send a copy that the lentBody knows nothing of
	resp, err := h.Transport.RoundTrip(attempt)
	return resp, connected.Load(), err
}

func isTimeout(err error) bool {
	timeout, ok := err.(interface{ Timeout() bool })
	return ok && timeout.Timeout()
}

func holdsSelect(req *http.Request) bool {
	if req.GetBody == nil || req.URL.Query().Has("query") { // then the body is rows
		return false
	}
	body, err := req.GetBody()
	if err != nil {
		return false
	}
	defer body.Close()
	sql, err := io.ReadAll(body)
	return err == nil && selects.Match(sql)
}

// A lentBody is a request's body for one attempt. The transport closes it even if it has read none of it.
type lentBody struct {
	mu                   sync.Mutex
	body                 io.ReadCloser // nil once taken back
	read, closed, isLast bool
}

func (b *lentBody) Read(p []byte) (int, error) {
	b.mu.Lock()
	body := b.body
	b.read = true
	b.mu.Unlock()
	if body == nil {
		return 0, io.ErrClosedPipe
	}
	return body.Read(p)
}

func (b *lentBody) Close() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.closed = true
	if b.isLast {
		return b.body.Close()
	}
	return nil
}

// takeBack reports whether the body is unread. If so, this attempt can no longer read it.
func (b *lentBody) takeBack() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if !b.read {
		b.body = nil
	}
	return !b.read
}

// giveUp leaves the body to this attempt, to be closed when the transport is done with it.
func (b *lentBody) giveUp() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.isLast = true
	if b.closed {
		_ = b.body.Close()
	}
}

package database

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
)

func TestAStatementIsRepeatedOnlyIfThatIsSafe(t *testing.T) {
	// The server hangs up on so many requests, before or after it has read them, and then answers.
	check := func(sql string, hangUps int64, readsFirst bool, wantRuns int64, wantReply bool) {
		t.Helper()
		var requests, runs atomic.Int64
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			hangsUp := requests.Add(1) <= hangUps
			if !hangsUp || readsFirst {
				if body, _ := io.ReadAll(r.Body); string(body) == sql {
					runs.Add(1)
				}
			}
			if hangsUp {
				conn, _, _ := http.NewResponseController(w).Hijack()
				_ = conn.Close()
			}
		}))
		defer server.Close()
		transport, _ := withHandover(&http.Transport{})
		resp, err := (&http.Client{Transport: transport}).Post(server.URL, "", strings.NewReader(sql))
		if err == nil {
			_ = resp.Body.Close()
		}
		if runs.Load() != wantRuns || (err == nil) != wantReply {
			t.Errorf("%s, after %d hang-ups: ran %d times, with %v", sql, hangUps, runs.Load(), err)
		}
	}
	check("INSERT INTO t SELECT 1", 25, false, 1, true)
	check("INSERT INTO t SELECT 1", 1, true, 1, false)
	check("SELECT 1", 1, true, 2, true)
	check("SELECT 1", 100, true, 4, false)
}

package chdb

import (
	"log/slog"
	"maps"
	"net"
	"net/http"
	"slices"
	"sync"
	"time"
)

const (
	// shutdownGrace is how long Close waits for statements whose clients have gone.
	shutdownGrace = 10 * time.Second
	pollEvery     = 10 * time.Millisecond
)

// A request is one statement, from its first byte until its reply has been sent.
type request struct {
	clientGone <-chan struct{} // also closed when the handler returns
}

// requests are those that a Server is answering.
type requests struct {
	mu      sync.Mutex
	active  map[net.Conn]*request
	closing bool
}

type connKey struct{}

// admit reports whether a request may run.
func (rs *requests) admit(r *http.Request) bool {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	if !rs.closing {
		rs.active[r.Context().Value(connKey{}).(net.Conn)] = &request{clientGone: r.Context().Done()}
	}
	return !rs.closing
}

// connChanged is the HTTP server's ConnState hook. A connection turns idle only once the whole reply is sent.
func (rs *requests) connChanged(conn net.Conn, state http.ConnState) {
	if state != http.StateActive {
		rs.mu.Lock()
		defer rs.mu.Unlock()
		delete(rs.active, conn)
	}
}

func (rs *requests) list() []*request {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	return slices.Collect(maps.Values(rs.active))
}

func (rs *requests) refuseMore() {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	rs.closing = true
}

func (r *request) isAwaited() bool {
	select {
	case <-r.clientGone:
		return false
	default:
		return true
	}
}

// hangUp ends a connection without reading the request's body. Aborting the handler would wait for that body.
func hangUp(w http.ResponseWriter) {
	if conn, _, err := http.NewResponseController(w).Hijack(); err == nil {
		_ = conn.Close()
	}
}

// Close answers the statements that other processes are waiting for, however long they take, and stops the engine.
// A statement that comes too late is refused unread, so its client can repeat it on the next server.
//
// If the engine cannot stop, it is left to die with the process, which its files survive.
func (s *Server) Close() {
	s.awaitClients() // while still serving, as one of them may be a long export
	s.requests.refuseMore()
	s.awaitClients()
	for limit := time.Now().Add(shutdownGrace); len(s.requests.list()) > 0; time.Sleep(pollEvery) {
		if time.Now().After(limit) || s.waitsForDisk() {
			_ = s.http.Close()
			return
		}
	}
	_ = s.http.Close()
	stopped := make(chan struct{})
	go func() {
		s.sessions.closeAll()
		s.keeper.close()
		close(stopped)
	}()
	for !s.waitsForDisk() {
		select {
		case <-stopped:
			return
		case <-time.After(pollEvery):
		}
	}
}

// awaitClients returns when no client waits for a statement that is running now.
func (s *Server) awaitClients() {
	notice := time.AfterFunc(2*time.Second, func() {
		slog.Info("waiting for another command's statement on the embedded ClickHouse; interrupt to end it")
	})
	defer notice.Stop()
	for _, r := range s.requests.list() {
		for r.isAwaited() && !s.waitsForDisk() {
			time.Sleep(pollEvery)
		}
	}
}

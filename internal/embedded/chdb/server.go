package chdb

import (
	"context"
	"crypto/subtle"
	"fmt"
	"net"
	"net/http"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"sentistream/internal/database"
	"sentistream/internal/disk"
	"sentistream/internal/loopback"
)

const (
	maxStatements = 32        // at once; each holds a thread
	maxBodyBytes  = 256 << 20 // an insert is buffered, so that one cut short stores nothing
)

// A Server is the engine and its HTTP front.
type Server struct {
	path     string
	password string
	keeper   session // the engine runs while any session is open
	slots    chan struct{}
	requests requests
	http     *http.Server

	pause       disk.Pause
	writeFailed atomic.Int64 // when a write of the engine last failed, in Unix nanoseconds
}

// Serve opens the engine in the given library on a folder, and answers on the listener until Close.
// SQL can read and write this user's files, so every request needs the password.
func Serve(listener net.Listener, library, path, password string) (*Server, error) {
	if err := load(library); err != nil {
		return nil, err
	}
	if err := disk.MkdirAll(path, 0o755); err != nil {
		return nil, err
	}
	// The system names the engine's open files without links, and serverOf must know them.
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return nil, err
	}
	s := &Server{
		path:     path,
		password: password,
		slots:    make(chan struct{}, maxStatements),
		requests: requests{active: map[net.Conn]*request{}},
		pause:    disk.Pause{Writer: "the embedded ClickHouse"},
	}
	previous := open.Swap(s)
	if s.keeper, err = connect(path, nil); err != nil {
		open.Store(previous)
		return nil, fmt.Errorf("%s: %w; check that it is writable and that the disk has room", path, err)
	}
	s.http = &http.Server{
		Handler:           s,
		ReadHeaderTimeout: 10 * time.Second,
		IdleTimeout:       10 * time.Minute,
		ConnState:         s.requests.connChanged,
		ConnContext: func(ctx context.Context, conn net.Conn) context.Context {
			return context.WithValue(ctx, connKey{}, conn)
		},
	}
	go s.http.Serve(listener) //nolint:errcheck // it ends with Close
	return s, nil
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	switch {
	case !loopback.Named(r.Host):
		http.Error(w, "this server answers only to localhost and 127.0.0.1", http.StatusForbidden)
		return
	case subtle.ConstantTimeCompare([]byte(passwordOf(r)), []byte(s.password)) != 1:
		http.Error(w, "Code: 516. DB::Exception: wrong or missing password; "+
			"it is in clickhouse/password in the data directory. (AUTHENTICATION_FAILED)", http.StatusUnauthorized)
		return
	case r.URL.Path == "/ping":
		fmt.Fprintln(w, "Ok.")
		return
	}
	if !s.requests.admit(r) {
		hangUp(w) // as if the server had gone already
		return
	}
	st, err := parseStatement(w, r)
	defer st.release()
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	select {
	case s.slots <- struct{}{}:
		defer func() { <-s.slots }()
	case <-r.Context().Done():
		return
	}
	out := &reply{w: w, revision: st.revision}
	if err := s.runDurably(st, out); err != nil {
		if out.started {
			panic(http.ErrAbortHandler) // the status is gone; a broken stream is how the client learns
		}
		http.Error(w, err.Error(), http.StatusInternalServerError)
	}
}

func (s *Server) run(st statement, out *reply) error {
	conn, err := connect(s.path, st.settings)
	if err != nil {
		return err
	}
	defer conn.close()
	if st.database != "" {
		if err := conn.query("USE "+quoteIdentifier(st.database), "Null", nil, discard); err != nil {
			return err
		}
	}
	switch {
	case st.isInsert:
		return conn.insert(st.sql, st.format, st.data)
	case st.format == "Native" && database.IsSelect(st.sql) && formatClause(st.sql) == nil:
		return conn.stream(st.sql, st.format, st.params, out.write)
	}
	return conn.query(st.sql, st.format, st.params, out.write)
}

func quoteIdentifier(name string) string {
	return "`" + strings.NewReplacer(`\`, `\\`, "`", "\\`").Replace(name) + "`"
}

func passwordOf(r *http.Request) string {
	if _, password, ok := r.BasicAuth(); ok {
		return password
	}
	if password := r.Header.Get("X-ClickHouse-Key"); password != "" {
		return password
	}
	return r.URL.Query().Get("password")
}

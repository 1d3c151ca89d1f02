package chdb

import (
	"bytes"
	"context"
	"crypto/rand"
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
	// So many statements run at once, each in a thread. Readers have slots of their own, so they cannot keep the sink out.
	maxStatements, maxReaders = 32, 6
	maxBodyBytes              = 256 << 20 // an insert is buffered, so that one cut short stores nothing
)

// A Server is the engine and its HTTP front.
type Server struct {
	path               string
	logins             Logins
	keeper             session // the engine runs while any session is open
	slots, readerSlots chan struct{}
	sessions           sessions
	requests           requests
	http               *http.Server

	pause       disk.Pause
	writeFailed atomic.Int64 // when a write of the engine last failed, in Unix nanoseconds
}

// Serve opens the engine in the given library on a folder, and answers on the listener until Close.
// SQL can read and write this user's files, so every request needs a password.
func Serve(listener net.Listener, library, path string, logins Logins) (*Server, error) {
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
		path:        path,
		logins:      logins,
		readerSlots: make(chan struct{}, maxReaders),
		sessions:    sessions{open: map[string]*keptSession{}},
		slots:       make(chan struct{}, maxStatements),
		requests:    requests{active: map[net.Conn]*request{}},
		pause:       disk.Pause{Writer: "the embedded ClickHouse"},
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
	isReader, isKnown := s.logins.check(r)
	switch {
	case !loopback.Named(r.Host):
		http.Error(w, "this server answers only to localhost and 127.0.0.1", http.StatusForbidden)
		return
	case !isKnown:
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
	slots := s.slots
	if isReader || st.settings["readonly"] != "" && st.settings["max_execution_time"] != "" {
		slots = s.readerSlots
	}
	select {
	case slots <- struct{}{}:
		defer func() { <-slots }()
	case <-r.Context().Done():
		return
	}
	out := &reply{w: w, revision: st.revision}
	var held bytes.Buffer // max_result_bytes bounds it
	waitsForEnd := st.settings["http_wait_end_of_query"] == "1" && st.settings["max_result_bytes"] != ""
	if waitsForEnd {
		out.w = &held
	}
	if isReader {
		err = s.restrict(&st)
	}
	if err == nil {
		defer s.killWhenGone(r.Context(), &st)()
		err = s.runDurably(st, out)
	}
	switch {
	case err == nil:
		_, _ = held.WriteTo(w) // the client may have gone
	case out.started && !waitsForEnd:
		panic(http.ErrAbortHandler) // the status is gone; a broken stream is how the client learns
	default:
		http.Error(w, err.Error(), http.StatusInternalServerError)
	}
}

// killWhenGone ends a query or an INSERT SELECT if ctx ends before stop is called. The engine gives no handle on a
// statement, so the statement is tagged with a setting that has no other effect.
func (s *Server) killWhenGone(ctx context.Context, st *statement) (stop func()) {
	if st.isInsert ||
		!database.IsSelect(st.sql) && !isInsert.MatchString(st.sql) && st.settings["readonly"] == "" && !st.isRestricted {
		return func() {}
	}
	tag := rand.Text()
	st.settings["query_cache_tag"] = tag
	ended, gone := make(chan struct{}), make(chan struct{})
	leave := context.AfterFunc(ctx, func() {
		defer close(gone)
		for { // the statement may not have begun yet
			if killer, err := connect(s.path, nil); err == nil {
				_ = killer.query("KILL QUERY WHERE Settings['query_cache_tag'] = '"+tag+"' ASYNC", "Null", nil, discard)
				killer.close()
			}
			select {
			case <-ended:
				return
			case <-time.After(100 * time.Millisecond):
			}
		}
	})
	return func() {
		close(ended)
		if !leave() {
			<-gone
		}
	}
}

func (s *Server) run(st statement, out *reply) error {
	conn, release, err := s.sessionFor(st)
	if err != nil {
		return err
	}
	defer release()
	if st.database != "" {
		if err := conn.exec("USE " + quoteIdentifier(st.database)); err != nil {
			return err
		}
	}
	for _, table := range st.external {
		if err := table.load(conn); err != nil {
			return err
		}
	}
	if st.isRestricted {
		if err := conn.exec("SET readonly = 1"); err != nil {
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

package chdb

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"sync"
	"time"
)

const sessionLifetime, maxSessions = 10 * time.Minute, 64

var leavesState = regexp.MustCompile(`(?i)^\s*(?:--[^\n]*\n\s*)*(?:SET\s|CREATE\s+(?:OR\s+REPLACE\s+)?TEMPORARY\s)`)

// sessions are those that hold a client's temporary tables or settings between its requests. Some clients name a
// session in every request, so one is kept only from the first statement that leaves something in it.
type sessions struct {
	mu   sync.Mutex
	open map[string]*keptSession
}

type keptSession struct {
	inUse sync.Mutex
	session
	expiry   *time.Timer
	isClosed bool
}

// sessionFor returns a session that has the statement's settings.
func (s *Server) sessionFor(st statement) (conn session, release func(), err error) {
	kept, err := s.sessions.find(s.path, st)
	if err != nil {
		return conn, nil, err
	}
	if kept == nil {
		conn, err = connect(s.path, st.settings)
		return conn, conn.close, err
	}
	kept.inUse.Lock()
	if kept.isClosed {
		kept.inUse.Unlock()
		return s.sessionFor(st)
	}
	release = func() {
		for name := range st.settings {
			_ = kept.exec("SET " + name + " = DEFAULT")
		}
		for _, table := range st.external {
			_ = kept.exec("DROP TEMPORARY TABLE IF EXISTS " + quoteIdentifier(table.name))
		}
		kept.expiry.Reset(sessionLifetime)
		kept.inUse.Unlock()
	}
	delete(st.settings, "readonly") // it could not be undone
	for name, value := range st.settings {
		// As on a new connection, a setting that the engine lacks is passed over.
		_ = kept.query(fmt.Sprintf("SET %s = {value:String}", name), "Null", map[string]string{"value": value}, discard)
	}
	return kept.session, release, nil
}

// find returns nil if the statement needs no kept session.
func (ss *sessions) find(path string, st statement) (*keptSession, error) {
	if st.session == "" {
		return nil, nil
	}
	ss.mu.Lock()
	defer ss.mu.Unlock()
	if kept := ss.open[st.session]; kept != nil || !leavesState.MatchString(st.sql) {
		return kept, nil
	}
	if len(ss.open) == maxSessions {
		return nil, errors.New("too many sessions are open; one ends ten minutes after its last statement")
	}
	conn, err := connect(path, nil)
	if err != nil {
		return nil, err
	}
	ss.open[st.session] = &keptSession{
		session: conn,
		expiry:  time.AfterFunc(sessionLifetime, func() { ss.close(st.session) }),
	}
	return ss.open[st.session], nil
}

func (ss *sessions) close(id string) {
	ss.mu.Lock()
	kept := ss.open[id]
	delete(ss.open, id)
	ss.mu.Unlock()
	if kept != nil {
		kept.inUse.Lock()
		defer kept.inUse.Unlock()
		kept.expiry.Stop()
		kept.isClosed = true
		kept.close()
	}
}

func (ss *sessions) closeAll() {
	ss.mu.Lock()
	ids := slices.Collect(maps.Keys(ss.open))
	ss.mu.Unlock()
	for _, id := range ids {
		ss.close(id)
	}
}

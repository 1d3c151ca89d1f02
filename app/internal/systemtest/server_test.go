package systemtest

import (
	"bytes"
	"io"
	"net"
	"os"
	"regexp"
	"strings"
	"testing"

	. "sentistream/internal/testkit"
)

// The database and the two users of the grants in the manual.
const documentedDatabase, writingUser, readingUser = "reviews", "shop", "analyst"

// newDocumentedServer starts a ClickHouse server whose users have just the grants that the manual lists.
func newDocumentedServer(t *testing.T) *ClickHouseServer {
	guide := string(Must(os.ReadFile("../../../docs/clusters.md")))
	grants := map[string][]string{}
	for _, line := range regexp.MustCompile(`(?m)^(GRANT .*) TO (\w+);`).FindAllStringSubmatch(guide, -1) {
		grants[line[2]] = append(grants[line[2]], line[1])
	}
	if len(grants[writingUser]) == 0 || len(grants[readingUser]) == 0 {
		t.Fatalf("docs/clusters.md grants %v; want grants to %s and to %s", grants, writingUser, readingUser)
	}
	return NewClickHouseServer(t,
		ClickHouseUser{Name: writingUser, Grants: grants[writingUser]},
		ClickHouseUser{Name: readingUser, Grants: grants[readingUser], ReadOnly: true})
}

// newWorldOnServer returns a world whose stages store in such a server, as the documented writer.
func newWorldOnServer(t *testing.T, scheme string) *world {
	w, server := newWorld(t), newDocumentedServer(t)
	w.database.Kill()
	w.password = server.Password
	w.databaseName = documentedDatabase
	w.db = server.Database(documentedDatabase)
	w.proxy = newProxy(t, server.HTTPAddr)
	addr := w.proxy.Listener.Addr().String()
	if scheme == NativeTCP {
		addr = w.proxy.relayNative(t, server.TCPAddr)
	}
	w.proxy.URL = scheme + "://" + writingUser + "@" + addr
	return w
}

// relayNative returns an address that leads to a server's native port, through the proxy's traps.
func (p *proxy) relayNative(t *testing.T, target string) string {
	listener := Must(net.Listen("tcp", "127.0.0.1:0"))
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go p.relayConnection(client, target)
		}
	}()
	return listener.Addr().String()
}

func (p *proxy) relayConnection(client net.Conn, target string) {
	defer client.Close()
	server, err := net.Dial("tcp", target)
	if err != nil {
		return
	}
	defer server.Close()
	go func() {
		_, _ = io.Copy(client, server)
		_ = client.Close()
	}()
	_, _ = io.Copy(trappedWriter{p, server}, client)
}

// A trappedWriter lets a trap delay the packet that holds its statement. The protocol carries SQL as plain text.
type trappedWriter struct {
	proxy  *proxy
	server net.Conn
}

func (w trappedWriter) Write(packet []byte) (n int, err error) {
	var found *trap
	if start := bytes.Index(packet, []byte("INSERT INTO ")); start >= 0 {
		found = w.proxy.take(string(packet[start:]))
	}
	if found == nil {
		return w.server.Write(packet)
	}
	found.sprung.Store(true)
	defer found.over.Store(true)
	if reply := found.meddle(func() { n, err = w.server.Write(packet) }); !reply {
		return 0, net.ErrClosed
	}
	return n, err
}

// sinksRace has three sinks store small batches at once, so that they compete for each batch's number and each fold.
func sinksRace(w *world) {
	for range 3 {
		w.startReady("sink", "--batch-size", "25")
	}
	w.startReady("score")
	Eventually(w.t, "each sink has partitions", func() bool { return w.workingMembers(w.cluster.SinkGroup) == 3 })
	w.start("replay", w.reviews(1000)).Succeed()
}

func TestConcurrentSinksOnAServer(t *testing.T) {
	Long(t, Slow)
	t.Parallel()
	for _, scheme := range []string{NativeTCP, HTTP} {
		for name, play := range map[string]func(*world){
			"three sinks race":               sinksRace,
			"sink frozen before the table":   func(w *world) { sinkFrozen(w, insertReviews) },
			"sink frozen before the windows": func(w *world) { sinkFrozen(w, insertWindows) },
		} {
			t.Run(scheme+"/"+name, func(t *testing.T) {
				t.Parallel()
				w := newWorldOnServer(t, scheme)
				play(w)
				w.audit()
			})
		}
	}
}

// The tour runs the writer's commands. These are the reader's.
func TestTheDocumentedReaderOnAServer(t *testing.T) {
	Long(t, Slow)
	t.Parallel()
	server := newDocumentedServer(t)
	as := func(user, scheme string, args ...string) *Process {
		env := []string{"SENTISTREAM_CLICKHOUSE=" + server.DSN(scheme, user, documentedDatabase), "SENTISTREAM_MODEL=linear"}
		return Start(t, env, sentistream, args...)
	}
	as(writingUser, NativeTCP, "run", "--sample", "--listen", "off").Succeed()
	for _, scheme := range []string{NativeTCP, HTTP} {
		for _, command := range []string{
			"trends", "insights products", "insights keywords", "insights reviews", "insights alerts", "insights aspects",
			"rejects list", "aspect-groups list", "export reviews",
		} {
			as(readingUser, scheme, strings.Fields(command)...).Succeed()
		}
		if stored := as(readingUser, scheme, "query", "SELECT count() FROM reviews").Succeed(); stored != "420\n" {
			t.Errorf("over %s the reader counts %q", scheme, stored)
		}
		if as(readingUser, scheme, "windows", "rebuild", "--yes").Wait() == 0 {
			t.Errorf("over %s the reader may change the tables", scheme)
		}
	}
}

func TestAMissingGrantIsNamed(t *testing.T) {
	t.Parallel()
	server := NewClickHouseServer(t, ClickHouseUser{Name: writingUser, Grants: []string{"GRANT ALL ON reviews.*"}})
	sink := Start(t, nil, sentistream, "sink", "--clickhouse", server.DSN(NativeTCP, writingUser, documentedDatabase))
	if sink.Wait() == 0 || strings.Contains(sink.Stderr(), "ALL on") {
		t.Errorf("the sink advises a grant that the user has:\n%s", sink.Stderr())
	}
	containsAll(t, sink.Stderr(), "TABLE ENGINE ON MergeTree", "docs/clusters.md")
}

package testkit

import (
	"context"
	"crypto/rand"
	_ "embed"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"text/template"
	"time"

	"sentistream/internal/database"
	"sentistream/internal/native"
)

// A ClickHouseServer is `clickhouse local` from the pinned chDB library, in a process of its own. It has ClickHouse's
// own TCP and HTTP handlers, users and grants, and runs statements concurrently. It has no Keeper, and so no
// replicated tables.
type ClickHouseServer struct {
	*Process
	TCPAddr, HTTPAddr string
	// Password is every user's.
	Password string

	t   testing.TB
	dir string
}

// A ClickHouseUser has only its Grants, which are statements without a TO clause.
type ClickHouseUser struct {
	Name     string
	Grants   []string
	ReadOnly bool // sets readonly=2
}

// Admin is the user of a ClickHouseServer who may do everything.
const Admin = "admin"

// The schemes of a DSN.
const (
	NativeTCP = "clickhouse"
	HTTP      = "http"
)

//go:embed clickhouse.xml
var clickHouseConfig string

// NewClickHouseServer starts an empty server with these users, besides Admin.
func NewClickHouseServer(t testing.TB, users ...ClickHouseUser) *ClickHouseServer {
	s := &ClickHouseServer{t: t, dir: t.TempDir(), TCPAddr: FreeAddr(), HTTPAddr: FreeAddr(), Password: rand.Text()}
	port := func(addr string) string { return strings.TrimPrefix(addr, "127.0.0.1:") }
	path := filepath.Join(s.dir, "config.xml")
	var config strings.Builder
	parsed := template.Must(template.New("").Funcs(template.FuncMap{"port": port}).Parse(clickHouseConfig))
	Check(parsed.Execute(&config, map[string]any{"Server": s, "Users": users, "Path": path}))
	Check(os.WriteFile(path, []byte(config.String()), 0o600))
	s.Start()
	return s
}

// Start starts the server again on its files, and waits until it takes clients.
func (s *ClickHouseServer) Start() {
	library := Must(native.ChDB.Path(s.t.Context()))
	s.Process = Start(s.t, []string{serverLibraryVariable + "=" + library}, Must(os.Executable()),
		"--config-file="+filepath.Join(s.dir, "config.xml"), "--path="+filepath.Join(s.dir, "data"),
		"--history_file="+filepath.Join(s.dir, "history"),
		"--interactive", "--query=SYSTEM START LISTEN HTTP; SYSTEM START LISTEN TCP")
	db := s.Database("system")
	Eventually(s.t, "ClickHouse is up", func() bool {
		if s.Exited() {
			s.t.Fatalf("ClickHouse exited: %s", s.Stdout())
		}
		ctx, cancel := context.WithTimeout(s.t.Context(), time.Second)
		defer cancel()
		return db.Ping(ctx) == nil
	})
}

// DSN is a value for --clickhouse, with the password in it. The scheme is NativeTCP or HTTP.
func (s *ClickHouseServer) DSN(scheme, user, name string) string {
	addr := s.TCPAddr
	if scheme == HTTP {
		addr = s.HTTPAddr
	}
	return fmt.Sprintf("%s://%s:%s@%s/%s", scheme, user, s.Password, addr, name)
}

// Database connects as Admin. It creates nothing.
func (s *ClickHouseServer) Database(name string) *database.DB {
	db := Must(database.New(database.Config{DSN: s.DSN(NativeTCP, Admin, name)}))
	s.t.Cleanup(func() { _ = db.Close() })
	return db
}

// serverLibraryVariable names the chDB library. It makes any test program a ClickHouseServer's process.
const serverLibraryVariable = "TESTKIT_CLICKHOUSE_LIBRARY"

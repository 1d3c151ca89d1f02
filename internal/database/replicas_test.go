package database_test

import (
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"sentistream/internal/database"
	"sentistream/internal/retry"
	. "sentistream/internal/testkit"
)

// A replica is a front to the one embedded engine.
type replica struct {
	*httptest.Server
	requests atomic.Int32
	readOnly atomic.Bool
}

func startReplicas(t *testing.T) (*database.DB, []*replica) {
	dir := Dir(t)
	engine := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: Must(dir.ClickHouse.Addr(t.Context()))})
	var replicas []*replica
	var hosts []string
	for range 3 {
		r := new(replica)
		r.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
			r.requests.Add(1)
			if r.readOnly.Load() && strings.HasPrefix(req.URL.Query().Get("query"), "INSERT") {
				http.Error(w, "Code: 242. DB::Exception: Table is in readonly mode. (TABLE_IS_READ_ONLY)", http.StatusInternalServerError)
				return
			}
			engine.ServeHTTP(w, req)
		}))
		t.Cleanup(r.Close)
		replicas, hosts = append(replicas, r), append(hosts, r.Listener.Addr().String())
	}
	db := Must(database.New(database.Config{DSN: "http://" + strings.Join(hosts, ",") + "/default", Password: Must(dir.Password())}))
	t.Cleanup(func() { _ = db.Close() })
	return db, replicas
}

func TestAWriterStaysOnOneReplicaUntilItFails(t *testing.T) {
	db, replicas := startReplicas(t)
	Check(db.Exec(t.Context(), "CREATE TABLE t (n UInt8) ENGINE = Memory"))
	write := func() error { return db.Insert(t.Context(), "t (n)", []uint8{1}) }
	onlyOn := func(want int) {
		t.Helper()
		for _, r := range replicas {
			r.requests.Store(0)
		}
		for range 5 {
			Check(write())
			Check(db.QueryRow(t.Context(), "SELECT count() FROM t").Scan(new(uint64)))
		}
		for i, r := range replicas {
			if used := r.requests.Load() > 0; used != (i == want) {
				t.Fatalf("replica %d got %d requests; want all on %d", i, r.requests.Load(), want)
			}
		}
	}
	onlyOn(0)
	replicas[0].readOnly.Store(true)
	if write() == nil {
		t.Fatal("a read-only replica took an insert")
	}
	replicas[0].readOnly.Store(false)
	onlyOn(1)
	replicas[1].Close()
	_ = write() // it may meet a connection that has just been closed
	onlyOn(2)
}

func TestSeveralHostsNeedReplicatedTables(t *testing.T) {
	db, _ := startReplicas(t)
	Check(db.CheckReplicated(t.Context()))
	Check(db.Exec(t.Context(), "CREATE TABLE reviews (n UInt8) ENGINE = MergeTree ORDER BY n"))
	if err := db.CheckReplicated(t.Context()); !retry.IsPermanent(err) || !strings.Contains(err.Error(), "default.reviews is not replicated") {
		t.Errorf("got %v", err)
	}
}

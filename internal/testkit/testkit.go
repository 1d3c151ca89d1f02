// Package testkit starts real parts for tests: the embedded services, Apache Kafka and child processes.
package testkit

import (
	"compress/gzip"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"sentistream/internal/database"
	"sentistream/internal/embedded"
	"sentistream/internal/kafka"
)

// Must returns a value, or panics on an error. The panic ends the whole test binary, and shows the caller's line.
func Must[T any](value T, err error) T {
	Check(err)
	return value
}

// Check is Must for calls that return only an error.
func Check(err error) {
	if err != nil {
		panic(err)
	}
}

// Eventually waits for a condition. The limit is only there to end a test that hangs.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for limit := time.Now().Add(150 * time.Second); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// portsTried makes each call of FreeAddr try ports that no earlier call has returned.
var portsTried atomic.Int64

// FreeAddr returns a loopback address that nothing listens on. Its port lies below those that the system gives to
// outgoing connections, one of which could otherwise take it before a slow server has started.
func FreeAddr() string {
	const lowest, ports, spread = 10_000, 22_000, 997 // the spread keeps test processes apart
	for {
		port := lowest + (int64(os.Getpid())*spread+portsTried.Add(1))%ports
		if listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port)); err == nil {
			Check(listener.Close())
			return listener.Addr().String()
		}
	}
}

// DataFile returns the path of one of the real review files, or skips the test.
func DataFile(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("SENTISTREAM_TEST_DATA")
	if dir == "" {
		t.Skip("SENTISTREAM_TEST_DATA does not name the folder of real reviews")
	}
	return filepath.Join(dir, name)
}

// DataRows reads one of those files, of gzipped JSON lines.
func DataRows[Row any](t testing.TB, name string) (rows []Row) {
	t.Helper()
	file := Must(os.Open(DataFile(t, name)))
	defer file.Close()
	for lines := json.NewDecoder(Must(gzip.NewReader(file))); lines.More(); {
		var row Row
		Check(lines.Decode(&row))
		rows = append(rows, row)
	}
	return rows
}

// Long skips a test under -short, which `make test` sets. `make test-all` runs it.
func Long(t testing.TB, why string) {
	t.Helper()
	if testing.Short() {
		t.Skip("they " + why + "; `make test-all` runs them")
	}
}

// The reasons for Long.
const (
	Slow      = "take minutes"
	Downloads = "download more models"
)

// WriteFile makes a file in a folder of its own, and returns its path.
func WriteFile(t testing.TB, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	Check(os.WriteFile(path, []byte(content), 0o600))
	return path
}

// Dir opens an empty data directory. A process can have only one's ClickHouse open at a time.
func Dir(t testing.TB) *embedded.Dir {
	dir := Must(embedded.Open(t.TempDir()))
	t.Cleanup(dir.Close)
	return dir
}

// Cluster connects to a data directory's Kafka, and creates the topics.
func Cluster(t testing.TB, dir *embedded.Dir, partitions int32) *kafka.Cluster {
	cluster := Must(
		kafka.New(
			kafka.Config{Brokers: []string{Must(dir.Kafka.Addr(t.Context()))}, Dial: dir.Kafka.Dial, Partitions: partitions}),
	)
	t.Cleanup(cluster.Close)
	Must(cluster.EnsureTopics(t.Context()))
	return cluster
}

// Database connects to a data directory's ClickHouse. It creates nothing.
func Database(t testing.TB, dir *embedded.Dir, name string) *database.DB {
	addr := Must(dir.ClickHouse.Addr(t.Context()))
	db := Must(database.New(database.Config{DSN: "http://" + addr + "/" + name, Password: Must(dir.Password())}))
	t.Cleanup(func() { _ = db.Close() })
	return db
}

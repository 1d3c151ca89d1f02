package systemtest

import (
	"context"
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"sentistream/app/internal/monitor"
	"sentistream/internal/database"
	. "sentistream/internal/testkit"
)

const endless = "SELECT sum(sleepEachRow(0.1)) FROM system.numbers SETTINGS max_block_size = 1"

func endlessQueries(t *testing.T, db *database.DB) (n uint64) {
	Check(db.QueryRow(t.Context(), "SELECT count() FROM system.processes WHERE startsWith(query, 'SELECT sum(sleepEachRow')").Scan(&n))
	return n
}

func TestAStatementEndsWhenItsClientGoes(t *testing.T) {
	u := newUser(t)
	server := NewClickHouseServer(t)
	for dsn, db := range map[string]*database.DB{"": attach(t, u.dir), server.DSN(HTTP, Admin, "default"): server.Database("default")} {
		client := u.start("query", "--clickhouse", dsn, endless)
		Eventually(t, "it runs", func() bool { return endlessQueries(t, db) == 1 })
		client.Kill()
		Eventually(t, "it has ended", func() bool { return endlessQueries(t, db) == 0 })
	}
}

func TestVisitorsCannotTakeTheSinksSlots(t *testing.T) {
	u := newUser(t)
	local := startLocal(t, "--data-dir", u.dir)
	db := databaseOf(local)
	ctx, leave := context.WithCancel(t.Context())
	var visitors sync.WaitGroup
	for range 40 {
		own := databaseOf(local)
		visitors.Go(func() {
			for ctx.Err() == nil {
				_ = own.Exec(database.AsVisitor(ctx), endless)
			}
		})
	}
	Eventually(t, "their slots are taken", func() bool { return endlessQueries(t, db) == 6 })
	u.start("run", WriteFile(t, "one.txt", "good\n")).Succeed()
	leave()
	visitors.Wait()
	Eventually(t, "they have ended", func() bool { return endlessQueries(t, db) == 0 })
}

func TestAnAnswerHasALimit(t *testing.T) {
	u, addr := newUser(t), FreeAddr()
	Check(attach(t, u.dir).Exec(t.Context(), "INSERT INTO reviews (review_id, text) SELECT toString(number), repeat('x', 240000) FROM numbers(200)"))
	u.start("serve", "--listen", addr)
	Eventually(t, "serve is ready", func() bool { return monitor.Probe(t.Context(), addr) == nil })
	containsAll(t, get(addr, "/api/v1/reviews?limit=1000"), "400", "over 32 MB")
	containsAll(t, get(addr, "/api/v1/reviews?limit=2"), "200 OK")
	containsAll(t, get(addr, "/metrics"), "\nsentistream_disk_free_ratio 0.")
}

func localAddresses(t *testing.T, dir string) (at map[string]string) {
	Check(json.Unmarshal([]byte(startLocal(t, "--data-dir", dir).Stdout()), &at))
	return at
}

func TestTheReaderCanOnlyRead(t *testing.T) {
	u := newUser(t)
	at := localAddresses(t, u.dir)
	owner, written := at["clickhouse_password_file"], filepath.Join(t.TempDir(), "written")
	status := func(passwordFile, settings, sql string) int {
		address := strings.NewReplacer("default@", "", "/sentistream", "/?database=sentistream&").Replace(at["clickhouse"])
		request := Must(http.NewRequest(http.MethodPost, address+settings, strings.NewReader(sql)))
		request.SetBasicAuth("reader", strings.TrimSpace(string(Must(os.ReadFile(passwordFile)))))
		response := Must(http.DefaultClient.Do(request)) //nolint:bodyclose // it is, below
		Check(response.Body.Close())
		return response.StatusCode
	}
	for sql, isAllowed := range map[string]bool{
		"SELECT count() FROM reviews WHERE text = 'a\\'file\n'": true, "SHOW TABLES": true, "DESC product_problems": true, "SELECT 1 FORMAT JSON": true,
		"DROP TABLE reviews": false, "SELECT 1; DROP TABLE reviews": false, "INSERT INTO sweeps SELECT 1": false, "SYSTEM STOP MERGES": false,
		"KILL QUERY WHERE 1": false, "SET readonly = 0": false, "SELECT 1 SETTINGS max_execution_time = 0": false,
		"SELECT file('" + owner + "')": false, "SELECT `\\x66ile`/**/('" + owner + "')": false, "SELECT * FROM file('" + owner + "', 'LineAsString')": false,
		"SELECT 1 AS `'`, file('" + owner + "') AS `'2`": false, "SELECT * FROM default.`" + owner + "`": false, "SELECT 1 INTO OUTFILE '" + written + "'": false,
	} {
		if got := status(at["clickhouse_reader_password_file"], "readonly=0", sql); (got == http.StatusOK) != isAllowed {
			t.Errorf("%s answers %d", sql, got)
		}
	}
	if _, err := os.Stat(written); err == nil || status(owner, "", "SELECT 1") != http.StatusUnauthorized {
		t.Error("the reader wrote a file, or got in with the owner's password")
	}
}

func TestClickHouseConnect(t *testing.T) {
	py, u := python(t), newUser(t)
	at := localAddresses(t, u.dir)
	Start(t, nil, py, Must(filepath.Abs("testdata/connect.py")), at["clickhouse"], at["clickhouse_password_file"], at["clickhouse_reader_password_file"]).Succeed()
}

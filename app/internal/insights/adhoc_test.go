package insights

import (
	"strings"
	"testing"

	"sentistream/internal/database"
	. "sentistream/internal/testkit"
)

// Over HTTP the server writes the text itself, which makes that the reference.
func TestAStatementPrintsTheSameOverBothProtocols(t *testing.T) {
	server := NewClickHouseServer(t)
	printed := func(scheme, sql string) string {
		db := Must(database.New(database.Config{DSN: server.DSN(scheme, Admin, scheme)}))
		defer db.Close()
		Check(db.Create(t.Context()))
		var out strings.Builder
		if err := RunSQL(t.Context(), db, &out, sql, ""); err != nil {
			return "failed: " + err.Error()
		}
		return strings.ReplaceAll(out.String(), scheme+".", "")
	}
	for _, sql := range []string{
		"CREATE TABLE t (n UInt8, s String) ENGINE = MergeTree ORDER BY n",
		"INSERT INTO t VALUES (1, 'two  spaces'), (2, 'a\\tb\\nc\\\\')",
		"INSERT INTO t SELECT 3, 'it''s'",
		"WITH 4 AS four INSERT INTO t SELECT four, ''",
		"SELECT * FROM t ORDER BY n DESC;",
		"-- a comment\n/* another */ select map('a', 1), [1, NULL], ('x', 2.5), NULL, true, 1e6, nan -- and a last",
		"SELECT toDate('2025-01-02'), toDateTime64('2025-01-02 03:04:05.678', 3, 'UTC'), toDecimal32(1.5, 2), toFloat32(0.1)",
		"WITH 1 AS one SELECT one, one, 'a; -- b' SETTINGS max_threads = 1",
		"(SELECT [1]) UNION ALL (SELECT [1])",
		"SELECT [2]; -- after the end",
		"SELECT number FROM numbers(200000) ORDER BY intHash32(number), number",
		"SELECT * FROM t WHERE n = 0",
		"SHOW TABLES", "SHOW CREATE TABLE t", "DESCRIBE t", "EXISTS t",
		"DROP TABLE t",
	} {
		got, want := printed(NativeTCP, sql), printed(HTTP, sql)
		if got != want || strings.HasPrefix(want, "failed") {
			t.Errorf("%s\n got %.300q\nwant %.300q", sql, got, want)
		}
	}
	if got := printed(NativeTCP, "SELECT 1 +"); !strings.Contains(got, "Syntax error") || strings.Contains(got, "formatRow") {
		t.Errorf("a mistake gives %q", got)
	}
}

package systemtest

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"sentistream/internal/database"
	. "sentistream/internal/testkit"
)

// contents returns every stored value of every table, as ClickHouse prints it. It leaves out what a restore rightly
// writes afresh: the migrations, the built-in groups of aspects, and the notes of finished erasures and of expiry.
func contents(t *testing.T, db *database.DB) map[string]string {
	var tables []struct {
		Name    string `ch:"table"`
		Columns string `ch:"columns"`
	}
	Check(db.Select(t.Context(), &tables, `SELECT table, arrayStringConcat(groupArray(name), ', ') AS columns FROM system.columns
		WHERE database = currentDatabase() AND default_kind != 'EPHEMERAL' AND table NOT IN ('schema_migrations', 'erasure_runs')
		AND table IN (SELECT name FROM system.tables WHERE database = currentDatabase() AND engine != 'View') GROUP BY table`))
	all := map[string]string{}
	for _, table := range tables {
		where := map[string]string{"aspect_group_sets": "WHERE owner != 'built-in'", "window_totals": "WHERE grain != 'expired'"}[table.Name]
		columns := strings.NewReplacer("score_sum", "round(score_sum, 6)").Replace(table.Columns) // merges add in any order
		var rows string
		Check(db.QueryRow(t.Context(), fmt.Sprintf(
			"SELECT arrayStringConcat(arraySort(groupArray(toString(tuple(%s)))), '\n') FROM %s %s SETTINGS final = 1", columns, table.Name, where)).Scan(&rows))
		all[table.Name] = rows
	}
	return all
}

// awkwardRows have bytes that a statement, a text format or a conversion in the driver could spoil.
const awkwardRows = `{"review_id": "odd", "user_id": "gone", "text": "to be erased with its user"}
{"review_id": ";'\\ ?{a:b} $1", "text": "tab\t line\n nul\u0000 end", "timestamp": "1971-01-01T00:00:00.001Z", "rating": 3.3}
{"text": broken
`

func TestMovingToAServerAndBack(t *testing.T) {
	Long(t, Slow)
	u := newUser(t)
	var deliveries atomic.Int64
	webhook := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { deliveries.Add(1) }))
	defer webhook.Close()
	awkward := WriteFile(t, "awkward.jsonl", awkwardRows)
	source := attach(t, u.dir)
	u.start("run", "--sample", "--model", "linear", "--aspects", "--complaints", "--retention", "30d", "--webhook", webhook.URL).Succeed()
	u.start("run", awkward, "--webhook", webhook.URL).Succeed()
	u.start("run", WriteFile(t, "shop.csv", "id,sku,text\n7,PAN,good\n"), "--snapshot", "shop", "--webhook", webhook.URL).Succeed()
	u.start("problem-groups", "set", WriteFile(t, "groups.txt", "drips: leaks\n")).Succeed()
	u.start("watch-words", "set", "lawyer").Succeed()
	u.start("aspect-groups", "set", WriteFile(t, "groups.txt", "power: battery, charging\n")).Succeed()
	u.start("forget", "--user", "gone", "--yes").Succeed()
	for _, analysis := range []string{"profile", "breakdown", "segments", "graph"} {
		u.start("insights", analysis).Succeed()
	}
	u.start("query", "INSERT INTO topic_rows (setup, product_id, topic, score) SELECT 's', 'p', 'toys', nan").Succeed()
	u.start("query", "ALTER TABLE reviews DELETE WHERE review_id = 'sample-0001' SETTINGS mutations_sync = 2").Succeed() // as retention does
	want, delivered := contents(t, source), deliveries.Load()
	for table, rows := range want {
		if rows == "" {
			t.Errorf("%s is empty, so its copy is not tested", table)
		}
	}
	same := func(where string, db *database.DB) {
		t.Helper()
		got := contents(t, db)
		for table := range want {
			if got[table] != want[table] {
				t.Errorf("%s, %s has\n%.300s\nand had\n%.300s", where, table, got[table], want[table])
			}
		}
	}

	file := filepath.Join(t.TempDir(), "reviews.backup")
	containsAll(t, u.start("backup", "--out", file).Succeed(), "421 reviews")
	if mode := Must(os.Stat(file)).Mode(); mode != 0o600 {
		t.Errorf("the file's mode is %v", mode)
	}
	server := NewClickHouseServer(t, ClickHouseUser{Name: "reader", Grants: []string{"GRANT SELECT ON http.*", "GRANT SELECT ON clickhouse.*"}, ReadOnly: true})
	for _, scheme := range []string{NativeTCP, HTTP} {
		u.start("restore", file, "--clickhouse", server.DSN(scheme, Admin, scheme)).Succeed()
		same("over "+scheme, server.Database(scheme))
		u.start("backup", "--out", file, "--clickhouse", server.DSN(scheme, "reader", scheme)).Succeed()
	}
	home := user{t, t.TempDir()}
	restored := attach(t, home.dir)
	home.start("restore", file).Succeed()
	same("back home", restored)

	home.prints("2", "query", "SELECT count() FROM system.tables WHERE database = currentDatabase() AND name != 'sweep_rows' AND engine_full LIKE '%toIntervalDay(30)%'")
	containsAll(t, home.start("run", awkward, "--webhook", webhook.URL, "--json").Succeed(), `"stored":0`, `"duplicates":1`, `"erased":1`)
	home.start("run", WriteFile(t, "new.jsonl", `{"text": "good"}`), "--webhook", webhook.URL).Succeed()
	home.prints("422\t423\t1", "query", "SELECT count(), (SELECT sum(reviews) FROM sentiment_by_day), (SELECT count() FROM rejects) FROM reviews")
	if deliveries.Load() != delivered {
		t.Errorf("%d alerts were sent again", deliveries.Load()-delivered)
	}
	home.fails(1, "is not empty", "restore", file)
}

func TestABackupBesideRunningSinks(t *testing.T) {
	Long(t, Slow)
	t.Parallel()
	w := newWorld(t)
	w.start("score")
	sinks := []*Process{w.startReady("sink"), w.startReady("sink")}
	replay, args := w.stream()
	w.progress()
	file := filepath.Join(t.TempDir(), "reviews.backup")
	forget := w.start("forget", "--review", "r1", "--review", "r2", "--yes")
	Eventually(t, "the erasure begins", func() bool { return w.count("erasures") > 0 })
	w.start("backup", "--out", file).Succeed()
	forget.Succeed()
	replay.Succeed()
	for _, sink := range sinks {
		sink.Interrupt()
	}

	// The pipeline carries on, on the copy and on topics of its own.
	copied := []string{"--clickhouse", w.proxy.URL + "/copy"}
	w.start(append([]string{"restore", file}, copied...)...).Succeed()
	w.start(slices.Concat([]string{"run", args[1], "--topic-prefix", "copy."}, copied)...).Succeed()
	ids := slices.DeleteFunc(w.ids[:3000], func(id string) bool { return id == "r1" || id == "r2" })
	db := Must(w.db.Sibling("copy"))
	var later []string // of the reviews that w.progress may have added
	Check(db.QueryRow(t.Context(), "SELECT groupArray(review_id) FROM reviews WHERE toUInt32(substring(review_id, 2)) >= 3000").Scan(&later))
	if err := Audit(t.Context(), db, slices.Concat(ids, later)); err != nil {
		t.Fatal(err)
	}
}

// The backup is of the data directory in 2.tar.gz, whose tables are at version 6. If this fails, fix the code.
func TestTheFrozenBackupsRestore(t *testing.T) {
	t.Run("2", func(t *testing.T) { restoreFrozen(newUser(t), "2", addedSince) })
	t.Run("3", func(t *testing.T) { checkFrozenChanges(restoreFrozen(newUser(t), "3", nil)) })
}

// A restored database has these of its own.
var notInABackup = []string{"schema_migrations", "erasure_runs", "database_id"}

// restoreFrozen compares a restored backup with the tables in the archive of its name.
func restoreFrozen(u user, name string, addedSince map[string]string) user {
	t := u.t
	frozen, root := Must(filepath.Abs("../../../release/frozen/"+name)), t.TempDir()
	Start(t, nil, "tar", "-C", root, "-xzf", frozen+".tar.gz", "tables").Succeed()
	db := attach(t, u.dir)
	u.start("restore", frozen+".backup").Succeed()
	for _, file := range Must(filepath.Glob(filepath.Join(root, "tables", "*"))) {
		table := filepath.Base(file)
		if slices.Contains(notInABackup, table) || slices.Contains(followTheBuiltInGroups, table) {
			continue
		}
		columns, want, _ := strings.Cut(string(Must(os.ReadFile(file))), "\n")
		var got string
		Check(db.QueryRow(t.Context(), fmt.Sprintf("SELECT arrayStringConcat(groupArray(formatRow('TSV', %s))) FROM %s %s SETTINGS final = 1",
			strings.ReplaceAll(columns, "\t", ", "), table, addedSince[table])).Scan(&got))
		if !slices.Equal(sortedLines(got), sortedLines(want)) {
			t.Errorf("%s has\n%.300s\nand had\n%.300s", table, got, want)
		}
	}
	return u
}

func TestABadBackupChangesNothing(t *testing.T) {
	u := newUser(t)
	u.dir = filepath.Join(u.dir, "data")
	whole := string(Must(os.ReadFile("../../../release/frozen/2.backup")))
	middle := len(whole) / 2
	u.fails(1, "is cut short", "restore", WriteFile(t, "cut", whole[:middle]))
	u.fails(1, "is damaged", "restore", WriteFile(t, "zeroed", whole[:middle]+strings.Repeat("\x00", 16)+whole[middle+16:]))
	u.fails(1, "there is no data directory", "backup", "--out", "reviews.backup")
	u.fails(1, "there is no data directory", "repair")
	u.fails(2, "--out", "backup")
	if _, err := os.Stat(u.dir); err == nil {
		t.Error("the data directory was created")
	}
}

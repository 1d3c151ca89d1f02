package systemtest

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "sentistream/internal/testkit"
)

// TestWhatEachReleaseStored opens all that release/freeze.sh kept. If it fails, fix the code or add a migration.
func TestWhatEachReleaseStored(t *testing.T) {
	archives := Must(filepath.Glob("../../../release/frozen/*.tar.gz"))
	if len(archives) == 0 {
		t.Fatal("nothing is frozen")
	}
	for _, archive := range archives {
		for name, check := range map[string]func(user, string){"data": checkFrozenData, "models": checkFrozenModels} {
			t.Run(filepath.Base(archive)+"/"+name, func(t *testing.T) {
				u := newUser(t)
				root := u.dir
				Start(t, nil, "tar", "-C", root, "-xzf", Must(filepath.Abs(archive))).Succeed()
				u.dir = filepath.Join(root, "data")
				check(u, root)
			})
		}
	}
}

// A release may change the built-in groups of aspects, and with them these. The column aspects, which they show, is compared.
var followTheBuiltInGroups = []string{"aspect_group_sets", "aspect_groups", "aspect_mentions", "product_aspects_by_day"}

func sortedLines(text string) []string { return slices.Sorted(strings.Lines(text)) }

func checkFrozenData(u user, root string) {
	startLocal(u.t, "--data-dir", u.dir)
	for _, file := range Must(filepath.Glob(filepath.Join(root, "tables", "*"))) {
		columns, rows, _ := strings.Cut(string(Must(os.ReadFile(file))), "\n")
		query := "SELECT " + strings.ReplaceAll(columns, "\t", ", ") + " FROM " + filepath.Base(file) + " SETTINGS final = 1"
		if slices.Contains(followTheBuiltInGroups, filepath.Base(file)) {
			continue
		}
		got := sortedLines(u.start("query", "--format", "TSV", query).Succeed())
		want := sortedLines(rows)
		if filepath.Base(file) == "schema_migrations" { // which grows
			got = slices.DeleteFunc(got, func(row string) bool { return !slices.Contains(want, row) })
		}
		if !slices.Equal(got, want) {
			u.t.Errorf("%s has\n%.300q, and had\n%.300q", filepath.Base(file), got[:min(len(got), 3)], want[:min(len(want), 3)])
		}
	}
	for _, analysis := range []string{"topics", "segments", "graph"} {
		addr := FreeAddr()
		server := u.start("serve", "--listen", addr)
		Eventually(u.t, "its "+analysis+" are shown", func() bool { return strings.Contains(get(addr, "/api/v1/"+analysis), "SAMPLE-") })
		server.Interrupt()
	}

	// The sample's ids are known again, and what waited in Kafka is stored.
	containsAll(u.t, u.start("run", "--sample", "--json").Succeed(), `"duplicates":420`)
	hasTable := func(name string) bool {
		_, err := os.Stat(filepath.Join(root, "tables", name))
		return err == nil
	}
	want := "423\t423\t2\t1"
	if hasTable("aspect_mentions") { // from the second archive on
		want = "426\t426\t2\t1"
		u.prints("battery\ten", "query", "SELECT JSONExtractString(aspects, 1, 'term'), language FROM reviews WHERE text = 'This one has an awful battery'")
		u.prints("power", "query", "SELECT aspect FROM aspect_groups WHERE spelling = 'battery life'")
	}
	if hasTable("complaint_mentions") { // from the third on
		want = "428\t428\t2\t1"
		checkFrozenChanges(u)
		u.prints("IT\tThe lid leaks", "query", "SELECT attributes['country'], text FROM reviews WHERE source_key = 'r2'")
	}
	u.prints(want, "query", `SELECT (SELECT count() FROM reviews), (SELECT sum(reviews) FROM sentiment_by_day),
		(SELECT count() FROM rejects), (SELECT count() FROM catalogue WHERE product_id = 'WAITING')`)
}

// checkFrozenChanges sends the shop's first export again, which must undo no edit, no delete and no erasure.
func checkFrozenChanges(u user) {
	first := "review_id,product_id,updated_at,text\nr1,MUG,2026-01-01,Lovely mug\nr3,MUG,2026-01-01,Too small\nr4,MUG,2026-01-01,Forget this one\n"
	containsAll(u.t, u.start("run", WriteFile(u.t, "shop.csv", first), "--update", "--json").Succeed(), `"stored":0`)
	u.prints("r1\tDE\tThe handle broke", "query", "SELECT source_key, attributes['country'], text FROM reviews WHERE source_key IN ('r1', 'r3', 'r4')")
	u.prints("leaky lid: leaks, leaky lid, lid leaks", "problem-groups", "list")
	u.prints("lawyer", "watch-words", "list")
}

func checkFrozenModels(u user, root string) {
	Long(u.t, Downloads)
	type verdict struct {
		ID    string `json:"review_id"`
		Label string
		Level int
		Score float64
	}
	verdicts := func(lines string) (all []verdict) {
		Check(json.Unmarshal([]byte("["+strings.ReplaceAll(strings.TrimSpace(lines), "\n", ",")+"]"), &all))
		return all
	}
	for _, model := range Must(filepath.Glob(filepath.Join(root, "models", "*"))) {
		got := verdicts(u.start("classify", filepath.Join(root, "dataset", "test.jsonl"), "--model", model, "--precision", "fp32").Succeed())
		want := verdicts(string(Must(os.ReadFile(filepath.Join(root, "scores", filepath.Base(model))))))
		if len(want) == 0 || !slices.EqualFunc(got, want, func(a, b verdict) bool {
			return a.ID == b.ID && a.Label == b.Label && a.Level == b.Level && math.Abs(a.Score-b.Score) < 1e-3
		}) {
			u.t.Errorf("%s gives\n%v, and gave\n%v", filepath.Base(model), got, want)
		}
	}
	u.start("train", "linear", filepath.Join(root, "dataset"), "--out", filepath.Join(root, "again")).Succeed()

	raise := func(file, from, to string, args ...string) {
		path := filepath.Join(root, file)
		Check(os.WriteFile(path, []byte(strings.Replace(string(Must(os.ReadFile(path))), from, to, 1)), 0o600))
		u.fails(1, "upgrade sentistream", args...)
	}
	classify := func(model string) []string {
		return []string{"classify", "--text", "x", "--model", filepath.Join(root, "models", model)}
	}
	for _, kind := range []string{"linear", "tree", "head"} {
		raise("models/"+kind, kind+" ", kind+" 9", classify(kind)...)
	}
	raise("models/bilstm/preparation.json", `"version": `, `"version": 9`, classify("bilstm")...)
	Check(os.Rename(filepath.Join(root, "models/bilstm/calibration.json"), filepath.Join(root, "models/adapter/calibration.json")))
	raise("models/adapter/calibration.json", `"version": `, `"version": 9`, classify("adapter")...)
	raise("dataset/dataset.json", `"version": `, `"version": 9`, "eval", filepath.Join(root, "dataset"))
	raise("data/format", "", "9", "trends")
}

// addedSince leaves out the rows that only later releases keep.
var addedSince = map[string]string{"window_totals": "WHERE grain NOT IN ('unscored_mark', 'source')"}

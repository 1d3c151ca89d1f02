package systemtest

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "sentistream/internal/testkit"
)

// The releases' commits. The Makefile lists them too.
const firstRelease, secondRelease = "d74a8a9", "2beb33c"

// release returns the program of a released commit.
func release(t *testing.T, commit string) string {
	Long(t, Slow)
	program := filepath.Join(os.Getenv("SENTISTREAM_TEST_RELEASES"), commit, "sentistream")
	if _, err := os.Stat(program); err != nil {
		t.Skip("they need a release's program; `make test-all` builds it from a clone that has its commit")
	}
	return program
}

func fromEachRelease(t *testing.T, upgrade func(t *testing.T, released string)) {
	t.Parallel()
	for _, commit := range []string{firstRelease, secondRelease} {
		t.Run(commit, func(t *testing.T) { upgrade(t, release(t, commit)) })
	}
}

func TestUpgradeOfADataDirectory(t *testing.T) { fromEachRelease(t, upgradeDataDirectory) }

// The release leaves rows stored, reviews waiting to be scored, and verdicts waiting to be stored.
func upgradeDataDirectory(t *testing.T, released string) {
	u := newUser(t)
	old := func(args ...string) *Process {
		return Start(t, []string{"SENTISTREAM_DATA_DIR=" + u.dir, "SENTISTREAM_MODEL=linear"}, released, args...)
	}
	old("run", "--sample", "--listen", "off").Succeed()
	const stored = "SELECT count(), sum(cityHash64(review_id, text, label, score)) FROM reviews WHERE startsWith(review_id, 'sample-')"
	before := strings.TrimSpace(old("query", stored).Succeed())
	scored, _ := reviewFile(t, 0, 100)
	old("replay", scored).Succeed()
	scorer := old("score")
	Eventually(t, "the old scorer has caught up", func() bool { return strings.Contains(old("insights", "live").Succeed(), "0 to score, 100 to store") })
	scorer.Interrupt()
	old("replay", WriteFile(t, "waiting.txt", "The battery died.\nLeider nach zwei Tagen kaputt.\n")).Succeed()

	containsAll(t, u.start("run", "--sample", "--model", "fast", "--aspects", "--json").Succeed(), `"duplicates":420`)
	if !strings.HasPrefix(before, "420\t") {
		t.Fatalf("the release stored %s", before)
	}
	u.prints(before, "query", stored)
	u.prints("522\t522", "query", "SELECT (SELECT count() FROM reviews), (SELECT sum(reviews) FROM sentiment_by_day)")
	u.prints("en\nde", "query", "SELECT language FROM reviews WHERE source LIKE '%waiting.txt' ORDER BY position")
	u.prints("battery\tThe battery died.", "query", "SELECT aspect, sentence FROM aspect_mentions")
	containsAll(t, u.start("insights", "alerts").Succeed(), "FIRING  Stainless steel electric kettle", "They mention: ")
	if old("trends").Wait() == 0 {
		t.Error("the release opened embedded tables of a later version")
	}
}

// newWorldWithoutTables leaves the default database, which `local` has brought up to this version.
func newWorldWithoutTables(t *testing.T) *world {
	w := newWorld(t)
	w.databaseName = "upgraded"
	w.db = Must(w.db.Sibling(w.databaseName))
	return w
}

// This follows docs/compatibility.md, with reviews on their way at every step.
func TestUpgradeOfRunningGroups(t *testing.T) { fromEachRelease(t, upgradeRunningGroups) }

func upgradeRunningGroups(t *testing.T, released string) {
	t.Parallel()
	w := newWorldWithoutTables(t)
	old := func(args ...string) *Process { return w.startProgram(released, args...) }
	count := func(where string) int { return w.count("reviews WHERE " + where) }
	sendUntil := func(what string, holds func() bool) {
		Eventually(t, what, func() bool {
			old("replay", w.reviews(300), "--rate", "600").Succeed()
			return holds()
		})
	}

	oldSink, oldScorer := old("sink"), old("score")
	sendUntil("the old stages store", func() bool { return w.count("reviews") > 0 })
	w.startReady("sink")
	w.startReady("score", "--aspects")
	// A new scorer's verdict is stored without its language by an old sink, and with it by a new one.
	sendUntil("both new stages work", func() bool { return count("language != '' AND notEmpty(aspect_keys)") > 0 })
	w.audit()
	for _, command := range []string{"trends", "insights alerts", "insights reviews", "insights keywords", "export --out " + filepath.Join(t.TempDir(), "all.parquet")} {
		old(strings.Fields(command)...).Succeed()
	}
	for _, stage := range []*Process{oldSink, oldScorer} {
		if counts := numbers(stage.Interrupt()); counts["stored"]+counts["scored"] == 0 || counts["rejected"] > 0 {
			t.Errorf("an old stage counts %v", counts)
		}
	}

	w.start("replay", w.reviews(500)).Succeed()
	w.audit()
	if n := count(fmt.Sprintf("language = '' AND toInt64(substring(review_id, 2)) >= %d", len(w.ids)-500)); n != 0 {
		t.Errorf("%d of the last reviews have no language", n)
	}
}

// Out of the documented order, an old sink meets new events, and stores all but their new fields.
func TestUpgradeOfScorersFirst(t *testing.T) { fromEachRelease(t, upgradeScorersFirst) }

func upgradeScorersFirst(t *testing.T, released string) {
	t.Parallel()
	w := newWorldWithoutTables(t)
	w.startProgram(released, "sink")
	w.startReady("score", "--aspects")
	w.start("replay", w.reviews(500)).Succeed()
	Eventually(t, "the old sink has stored them", func() bool { return w.count("reviews") == 500 })
	w.startReady("sink")
	Eventually(t, "the new sink has added the windows that the old one lacks", func() bool { return Audit(t.Context(), w.db, w.ids) == nil })
}

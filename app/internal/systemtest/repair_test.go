package systemtest

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kadm"

	. "sentistream/internal/testkit"
)

const tableFolders = "clickhouse/data/data/sentistream/"

// spoil damages each file or folder of the data directory that a pattern matches.
func (u user) spoil(pattern string, damage func(path string) error) {
	u.t.Helper()
	paths := Must(filepath.Glob(filepath.Join(u.dir, pattern)))
	if len(paths) == 0 {
		u.t.Fatalf("nothing matches %s", pattern)
	}
	for _, path := range paths {
		Check(damage(path))
	}
}

func emptyFile(path string) error { return os.Truncate(path, 0) }

func zeroTail(path string) error {
	content := Must(os.ReadFile(path))
	clear(content[len(content)/2:])
	return os.WriteFile(path, content, 0o600)
}

func (u user) doctorFinds(failures ...string) {
	u.t.Helper()
	doctor := u.start("doctor")
	if failed := doctor.Wait() != 0; failed != (len(failures) > 0) {
		u.t.Errorf("doctor says:\n%s", doctor.Stdout())
	}
	containsAll(u.t, doctor.Stdout(), failures...)
}

func TestRepair(t *testing.T) {
	Long(t, Slow)
	// Two inputs are stored, each in a part of its own. The damage hits the second part.
	before := newUser(t)
	first, firstIDs := reviewFile(t, 0, 200)
	second, secondIDs := reviewFile(t, 200, 100)
	local := startLocal(t, "--data-dir", before.dir, "--partitions", "2")
	before.start("run", first).Succeed()
	before.start("query", "OPTIMIZE TABLE reviews FINAL").Succeed()
	before.start("query", "ALTER TABLE reviews MODIFY SETTING max_bytes_to_merge_at_max_space_in_pool = 1").Succeed()
	before.start("query", "ALTER TABLE reviews DELETE WHERE false SETTINGS mutations_sync = 2").Succeed()
	before.start("run", second).Succeed()
	before.start("forget", "--review", "never stored", "--yes").Succeed()
	parts := strings.Fields(before.start("query", "SELECT DISTINCT _part FROM reviews WHERE source = '"+second+"'").Succeed())
	local.Interrupt()
	inParts := func(file string, damage func(string) error) func(user) {
		return func(u user) {
			for _, part := range parts {
				u.spoil(tableFolders+"reviews/"+part+file, damage)
			}
		}
	}
	in := func(pattern string, damage func(string) error) func(user) {
		return func(u user) { u.spoil(pattern, damage) }
	}
	lostSecond := []string{"100 reviews are lost", second + ": 100 lost"}

	for name, c := range map[string]struct {
		damage func(user)
		stops  bool // `run` must end, and name repair
		doctor string
		repair []string
	}{
		"zeroed tail":         {inParts("/data.bin", zeroTail), true, "FAIL  parts", lostSecond},
		"empty marks":         {inParts("/data.cmrk*", emptyFile), false, "broken-on-start", lostSecond},
		"removed part":        {inParts("", os.RemoveAll), false, "they count 100 reviews that are not stored", lostSecond},
		"zeroed index of ids": {inParts("/versions_by_id.proj/data.bin", zeroTail), false, "FAIL  parts", []string{"No stored review is lost"}},
		"zeroed windows":      {in(tableFolders+"window_totals/all_*/data.bin", zeroTail), true, "FAIL  parts", []string{"Counted the windows again", "No stored review is lost"}},
		"removed tombstones":  {in(tableFolders+"erasures/all_*", os.RemoveAll), false, "FAIL  erasures", []string{"Run each `forget` again"}},
		"empty Kafka files":   {in("kafka/data/*.json", emptyFile), true, "acls.json is damaged", []string{"topics.json", "No stored review is lost"}},
		"empty definitions":   {in("clickhouse/data/metadata/sentistream/*.sql", emptyFile), true, ".sql is damaged", []string{"reviews.sql", "No stored review is lost"}},
		"empty table files":   {in(tableFolders+"reviews/*.txt", emptyFile), true, "format_version.txt is damaged", []string{"mutation_", "No stored review is lost"}},
		"empty database file": {in("clickhouse/data/metadata/sentistream.sql", emptyFile), true, "sentistream.sql is damaged", []string{"No stored review is lost"}},
	} {
		t.Run(name, func(t *testing.T) {
			u := newUser(t)
			Start(t, nil, "cp", "-a", before.dir+"/.", u.dir).Succeed()
			c.damage(u)
			if c.stops {
				u.fails(1, "run `sentistream repair`", "run", second)
			}
			u.doctorFinds(c.doctor, "run `sentistream repair`")
			containsAll(t, u.start("repair", "--yes").Succeed(), c.repair...)

			db := attach(t, u.dir)
			u.doctorFinds()
			u.start("run", second).Succeed()
			if err := Audit(t.Context(), db, slices.Concat(firstIDs, secondIDs)); err != nil {
				t.Error(err)
			}
		})
	}

	t.Run("empty Kafka segments", func(t *testing.T) {
		u := newUser(t)
		Start(t, nil, "cp", "-a", before.dir+"/.", u.dir).Succeed()
		u.spoil("kafka/data/partitions/*/*.dat", emptyFile)
		doctor := u.start("doctor") // the broker rewinds the commits as it starts
		doctor.Succeed()
		containsAll(t, doctor.Stderr(), "has lost events; run again the inputs")
		third, thirdIDs := reviewFile(t, 300, 400)
		u.start("run", third).Succeed()
		if err := Audit(t.Context(), attach(t, u.dir), slices.Concat(firstIDs, secondIDs, thirdIDs)); err != nil {
			t.Error(err)
		}
	})

	t.Run("asks first", func(t *testing.T) {
		u := newUser(t)
		Start(t, nil, "cp", "-a", before.dir+"/.", u.dir).Succeed()
		u.prints("Nothing needs repair.", "repair")
		inParts("/data.bin", zeroTail)(u)
		u.fails(1, "nothing was changed", "repair")
		u.prints("300", "query", "SELECT count() FROM reviews")
	})
}

func TestCommitsPastTheEndAreRewound(t *testing.T) {
	Long(t, Slow)
	t.Parallel()
	w := newWorld(t)
	w.start("run", w.reviews(100)).Succeed()
	var ahead kadm.Offsets
	ahead.AddOffset(w.cluster.Raw, 0, 1000, -1)
	client := Must(w.cluster.NewClient())
	defer client.Close()
	Check(kadm.NewClient(client).CommitAllOffsets(t.Context(), w.cluster.ScorerGroup, ahead))

	doctor := w.start("doctor")
	w.refused(doctor, "these checks failed: Kafka")
	containsAll(t, doctor.Stdout(), "sentistream-scorer has committed offset 1000 of reviews.raw/0")
	containsAll(t, w.start("repair").Succeed(), `"committed":1000`)
	w.start("doctor").Succeed()
	w.start("run", w.reviews(100)).Succeed()
	w.audit()
}

package systemtest

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	. "sentistream/internal/testkit"
)

func TestAMemoryLimitThatIsTooSmallIsRefused(t *testing.T) {
	u := newUser(t)
	u.dir = filepath.Join(u.dir, "data")
	u.fails(2, "needs at least", "run", "--sample", "--memory-limit", "300MB")
	u.fails(2, "needs at least", "export", "--memory-limit", "100MB")
	u.fails(2, "takes a size", "run", "--sample", "--memory-limit", "much")
	if _, err := os.Stat(u.dir); err == nil {
		t.Error("the data directory was created")
	}
}

func TestRunAndExportKeepToAMemoryLimit(t *testing.T) {
	Long(t, Slow)
	u := newUser(t)
	const limit = 750_000_000
	within := func(args ...string) {
		t.Helper()
		p := u.start(append(args, "--memory-limit", fmt.Sprint(limit))...)
		if p.Succeed(); p.PeakMemory() > limit {
			t.Errorf("%s took %d bytes", args[0], p.PeakMemory())
		}
	}
	within("run", "--sample", "--total", "50000", "--model", "linear")
	within("export", "--out", filepath.Join(t.TempDir(), "reviews.parquet"))
	u.prints("50000", "query", "SELECT count() FROM reviews")
}

// Each command hosts the services if it is first, and leaves while others use them.
func TestCommandsOutliveTheOneThatHostsTheServices(t *testing.T) {
	Long(t, Slow)
	u := newUser(t)
	file, ids := reviewFile(t, 0, 1500)
	host := u.start("run", "--sample", "--keep", "--json", "--limit", "1")
	Eventually(t, "the host is up", func() bool { return host.Stdout() != "" })
	others := []*Process{u.start("query", "SELECT sleep(2)"), u.start("run", file, "--rate", "500")}
	for i := range 5 {
		if i == 1 {
			host.Interrupt()
		}
		others = append(others, u.start("trends"), u.start("insights", "products"))
		others[len(others)-1].Wait()
	}
	for _, p := range others {
		p.Succeed()
	}
	if err := Audit(t.Context(), attach(t, u.dir), append(ids, "sample-0001")); err != nil {
		t.Error(err)
	}
}

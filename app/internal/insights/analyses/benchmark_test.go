package analyses

import (
	"os"
	"syscall"
	"testing"

	"sentistream/internal/database"
	"sentistream/internal/embedded"
	. "sentistream/internal/testkit"
)

// These run on a data directory that a run has filled; docs/performance.md has the commands. The peak memory is
// the process's, the engine's included, so run one at a time.
func benchmark(b *testing.B, analyse func(*database.DB) (reviews uint64)) {
	path := os.Getenv("SENTISTREAM_BENCH_DIR")
	if path == "" {
		b.Skip("SENTISTREAM_BENCH_DIR does not name a data directory")
	}
	dir := Must(embedded.Open(path))
	b.Cleanup(dir.Close)
	db := Database(b, dir, database.DefaultName)
	for b.Loop() {
		b.ReportMetric(float64(analyse(db)), "reviews")
	}
	var use syscall.Rusage
	Check(syscall.Getrusage(syscall.RUSAGE_SELF, &use))
	b.ReportMetric(float64(use.Maxrss)/1000, "peak-MB")
}

func BenchmarkSegments(b *testing.B) {
	benchmark(b, func(db *database.DB) uint64 {
		return Must(FindSegments(b.Context(), db, SegmentQuery{Seed: 1})).Reviews
	})
}

func BenchmarkGraph(b *testing.B) {
	benchmark(b, func(db *database.DB) uint64 {
		return Must(AnalyseGraph(b.Context(), db, GraphQuery{Seed: 1, Limit: 10})).Reviews
	})
}

package sinks

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"sentistream/internal/database"
	"sentistream/internal/kafka"
	"sentistream/internal/query"
	. "sentistream/internal/testkit"
	"sentistream/schema"
)

// fresh returns reviews with new ids and 400 bytes of text, of 2,000 products and ten years.
func fresh(n int) []*schema.ScoredReview {
	words := strings.Fields("the battery screen sound is was not very good bad and but it works stopped after a week I love this price cheap")
	reviews, now := make([]*schema.ScoredReview, n), time.Now()
	for i := range reviews {
		id := schema.DeriveID(now.String(), strconv.Itoa(i))
		var text strings.Builder
		for j := 0; text.Len() < 400; j++ {
			text.WriteString(words[(int(id[j%32])*31+int(id[j/3%32])*7+j)%len(words)] + " ")
		}
		reviews[i] = &schema.ScoredReview{
			Review: schema.Review{ID: id, ProductID: fmt.Sprint("P", i%2000), UserID: id[:20], Time: now.AddDate(0, 0, -i*7%3650), Rating: 5, Title: "Fine", Text: text.String(), IngestedAt: now},
			Label:  schema.Positive, Score: 0.9, Level: 5, Model: "linear", ScoredAt: now,
		}
	}
	return reviews
}

// fill stores that many rows by SQL, without text, and returns when their windows and merges are done.
func fill(b *testing.B, db *database.DB, rows int) {
	const perBatch = 2_000_000
	for batch := range rows / perBatch {
		Check(db.Exec(b.Context(), `INSERT INTO reviews (review_id, product_id, review_time, ingested_at, label, score, batch)
			SELECT toString(number), concat('P', toString(number % 2000)), toDateTime(1500000000 + number % 2000 * 86400), now(), 'positive', 1, ?
			FROM numbers(?, ?) SETTINGS min_insert_block_size_rows = 2000000, min_insert_block_size_bytes = 0`, batch+1, batch*perBatch, perBatch))
		Must(fold(b.Context(), db))
	}
	for merges := uint64(1); merges > 0; {
		time.Sleep(2 * time.Second)
		Check(db.QueryRow(b.Context(), "SELECT count() FROM system.merges").Scan(&merges))
	}
}

// BenchmarkTableSize stores batches in a small and a large table by turns, and gives the ratio of their mean times.
// SENTISTREAM_BENCH_ROWS is the large table's size.
func BenchmarkTableSize(b *testing.B) {
	large, err := strconv.Atoi(os.Getenv("SENTISTREAM_BENCH_ROWS"))
	if err != nil {
		b.Skip("SENTISTREAM_BENCH_ROWS does not give the large table's size")
	}
	var tables [2]struct {
		db     *database.DB
		writer writer
	}
	connect := serveFromChild(b)
	sizes := []int{2_000_000, large}
	for i, rows := range sizes {
		t := &tables[i]
		t.db = connect(fmt.Sprint("rows_", rows))
		Check(Migrate(b.Context(), t.db))
		fill(b, t.db, rows)
		began := time.Now()
		Check(t.writer.start(b.Context(), t.db))
		b.Logf("a sink starts on %d rows in %.1f s", rows, time.Since(began).Seconds())
	}
	edits := int64(0)
	for _, c := range []struct{ size, edited int }{{200, 0}, {200, 2}, {20_000, 0}, {20_000, 200}} {
		b.Run(fmt.Sprintf("batch of %d with %d edits", c.size, c.edited), func(b *testing.B) {
			var took [2]time.Duration
			for b.Loop() {
				edits++
				for i, rows := range sizes {
					next := batch{reviews: fresh(c.size)}
					for _, r := range next.reviews[:c.edited] {
						r.ID, r.Version = strconv.Itoa(rand.N(rows)), schema.Version{Sequence: edits, Replaces: true}
					}
					began := time.Now()
					Check(tables[i].writer.store(b.Context(), tables[i].db, &next))
					took[i] += time.Since(began)
				}
			}
			b.ReportMetric(1000*took[0].Seconds()/float64(b.N), "ms/small")
			b.ReportMetric(1000*took[1].Seconds()/float64(b.N), "ms/large")
			b.ReportMetric(took[1].Seconds()/took[0].Seconds(), "ratio")
			b.ReportMetric(peakMegabytes(), "MB-peak")
		})
	}
	for i, rows := range sizes {
		began := time.Now()
		Check(Sweep(b.Context(), tables[i].db))
		b.Logf("a sweep of %d rows takes %.1f s", rows, time.Since(began).Seconds())
	}
}

// serveFromChild runs ClickHouse in a process of its own, so that this process's memory is the sink's.
func serveFromChild(b *testing.B) (connect func(name string) *database.DB) {
	program, dir, addr := filepath.Join(b.TempDir(), "sentistream"), b.TempDir(), FreeAddr()
	Start(b, nil, "go", "build", "-C", Must(os.Getwd()), "-o", program, "sentistream/cmd/sentistream").Succeed()
	_, port, _ := strings.Cut(addr, ":")
	server := Start(b, nil, program, "local", "--only", "clickhouse", "--data-dir", dir, "--clickhouse-port", port)
	Eventually(b, "ClickHouse is up", func() bool { return server.Stdout() != "" })
	password := strings.TrimSpace(string(Must(os.ReadFile(filepath.Join(dir, "clickhouse", "password")))))
	return func(name string) *database.DB {
		return Must(database.New(database.Config{DSN: "http://" + addr + "/" + name, Password: password}))
	}
}

func peakMegabytes() float64 {
	var usage syscall.Rusage
	Check(syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return float64(usage.Maxrss) / 1024
}

// BenchmarkSinkAlone times a sink that drains a backlog, with the embedded broker and ClickHouse on the same cores.
func BenchmarkSinkAlone(b *testing.B) {
	const backlog = 1_000_000
	dir := Dir(b)
	cluster, db := Cluster(b, dir, kafka.DefaultPartitions), Database(b, dir, "test")
	Check(Migrate(b.Context(), db))
	publisher := cluster.NewPublisher()
	defer publisher.Close()
	for b.Loop() {
		b.StopTimer()
		for some := range slices.Chunk(fresh(backlog), 10_000) {
			Check(publisher.Publish(b.Context(), query.Column(some, func(r review) schema.Event { return r })))
		}
		runtime.GC()
		b.StartTimer()
		ctx, stop := context.WithCancel(b.Context())
		done := make(chan error)
		go func() { done <- (&Sink{Cluster: cluster, DB: db}).Run(ctx) }()
		Check(kafka.Await(ctx, cluster.SinkBacklog))
		stop()
		Check(<-done)
	}
	b.ReportMetric(float64(b.N)*backlog/b.Elapsed().Seconds(), "reviews/s")
}

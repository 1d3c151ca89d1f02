package dashboard

import (
	"net/http"
	"net/url"
	"os"
	"slices"
	"testing"
	"time"

	"sentistream/app/internal/insights"
	"sentistream/internal/database"
	"sentistream/internal/embedded"
	. "sentistream/internal/testkit"
)

// BenchmarkRoutes asks each route of a data directory that a run has filled; docs/performance.md has the commands.
func BenchmarkRoutes(b *testing.B) {
	path := os.Getenv("SENTISTREAM_BENCH_DIR")
	if path == "" {
		b.Skip("SENTISTREAM_BENCH_DIR does not name a data directory")
	}
	dir := Must(embedded.Open(path))
	b.Cleanup(dir.Close)
	db := Database(b, dir, database.DefaultName)
	h := New(b.Context(), Options{DB: db})
	largest := Must(insights.RankProducts(b.Context(), db, insights.ProductQuery{Sort: "reviews", Page: insights.Page{Limit: 1}})).Products[0]
	product := "product=" + url.QueryEscape(largest.ID)

	for _, route := range []string{
		"live", "alerts", "trends", "trends?by=day", "trends?" + product,
		"products", "products?sort=falling", "products?search=b00", "products?from=2015-01-01&to=2018-12-31", "products?" + product,
		"aspects", "aspects?sort=rising", "aspects?aspect=battery", "aspects?" + product, "reviews?aspect=battery&label=negative",
		"problems", "problems?sort=rising", "problems?" + product, "problems?problem=broke", "digest",
		"languages", "trends?language=en",
		"agreement", "agreement?by=day", "reviews", "reviews?label=negative&offset=1000", "reviews?rating=1&level=5", "reviews?" + product,
		"keywords", "keywords?stem=true", "keywords?from=2015-01-01&to=2015-03-31", "keywords?" + product,
		"profile", "profile?verified-only=true&max-price=100", "breakdown", "breakdown?by=price", "breakdown?by=topic",
		"reviews?term=great", "reviews?term=stopped+working", "reviews?term=absent+everywhere",
	} {
		b.Run(route, func(b *testing.B) {
			var took []time.Duration
			for b.Loop() {
				// Nothing is answered from a cache: neither the feed's, nor the engine's of which granules matched.
				Check(db.Exec(b.Context(), "SYSTEM DROP QUERY CONDITION CACHE"))
				if route == "live" {
					time.Sleep(feedInterval)
				}
				began := time.Now()
				if w := get(h, prefix+route); w.Code != http.StatusOK {
					b.Fatal(w.Body)
				}
				took = append(took, time.Since(began))
			}
			slices.Sort(took)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(took[len(took)/2].Milliseconds()), "median-ms")
			b.ReportMetric(float64(took[len(took)-1].Milliseconds()), "worst-ms")
		})
	}
}

package models

import (
	"bufio"
	"compress/gzip"
	"encoding/json"
	"os"
	"strconv"
	"testing"
	"time"
)

type ratedText struct {
	Text   string  `json:"text"`
	Rating float64 `json:"rating"`
}

// benchReviews reads the file that SENTISTREAM_BENCH_REVIEWS names, gzipped JSON lines with
// text and rating, up to SENTISTREAM_BENCH_LIMIT rows.
func benchReviews(b *testing.B) (reviews []ratedText) {
	path := os.Getenv("SENTISTREAM_BENCH_REVIEWS")
	if path == "" {
		b.Skip("set SENTISTREAM_BENCH_REVIEWS to a .jsonl.gz file of reviews")
	}
	limit, _ := strconv.Atoi(os.Getenv("SENTISTREAM_BENCH_LIMIT"))
	f, err := os.Open(path)
	must(b, err)
	defer func() { _ = f.Close() }()
	unzipped, err := gzip.NewReader(bufio.NewReader(f))
	must(b, err)
	for decoder := json.NewDecoder(unzipped); decoder.More() && (limit == 0 || len(reviews) < limit); {
		var r ratedText
		must(b, decoder.Decode(&r))
		reviews = append(reviews, r)
	}
	return reviews
}

// BenchmarkPrecision compares INT8 with FP32 on the same reviews, as they are in the file:
// rates, their ratio, agreement, and accuracy against the stars with 3-star reviews left out.
// The two take turns batch by batch, so that a busy spell of the machine slows both.
//
//	SENTISTREAM_BENCH_REVIEWS=reviews.jsonl.gz go test ./models -run - -bench Precision -benchtime 1x -timeout 1h
func BenchmarkPrecision(b *testing.B) {
	reviews := benchReviews(b)
	type side struct {
		Classifier
		elapsed time.Duration
		labels  []string
	}
	quantised := &side{Classifier: open(b, Options{Precision: "int8", Device: "cpu"})}
	exact := &side{Classifier: open(b, Options{Precision: "fp32", Device: "cpu"})}
	for b.Loop() {
		for from, size := 0, exact.Info().BatchSize; from < len(reviews); from += size {
			var texts []string
			for _, r := range reviews[from:min(from+size, len(reviews))] {
				texts = append(texts, r.Text)
			}
			for _, s := range []*side{quantised, exact} {
				start := time.Now()
				verdicts := classify(b, s, texts...)
				s.elapsed += time.Since(start)
				for _, v := range verdicts {
					s.labels = append(s.labels, v.Label)
				}
			}
		}
	}

	for _, s := range []*side{quantised, exact} {
		var right, rated float64
		for i, r := range reviews {
			if r.Rating >= 4 || r.Rating > 0 && r.Rating <= 2.5 {
				rated++
				if (s.labels[i] == "positive") == (r.Rating >= 4) {
					right++
				}
			}
		}
		b.ReportMetric(float64(len(s.labels))/s.elapsed.Seconds(), s.Info().Precision+"-reviews/s")
		b.ReportMetric(100*right/rated, s.Info().Precision+"-%accuracy")
	}
	var same float64
	for i := range reviews {
		if quantised.labels[i] == exact.labels[i] {
			same++
		}
	}
	b.ReportMetric(100*same/float64(len(reviews)), "%agreement")
	b.ReportMetric(exact.elapsed.Seconds()/quantised.elapsed.Seconds(), "int8/fp32")
	b.ReportMetric(0, "ns/op")
}

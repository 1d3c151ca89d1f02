package benchmark

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"strconv"
	"strings"

	"sentistream/models"
)

// MaxReviews is the most rows that a benchmark holds in memory, and loops over.
const MaxReviews = 200_000

// A Sandbox names a data directory, topics and databases that nothing but one benchmark uses.
type Sandbox struct {
	DataDir, TopicPrefix string
	databasePrefix       string
}

// NewSandbox makes the data directory inside parent, or among the temporary files if parent is "".
// The topics' names start with topicPrefix. The caller must call Remove.
func NewSandbox(parent, topicPrefix string) (Sandbox, error) {
	if parent != "" {
		if err := os.MkdirAll(parent, 0o700); err != nil {
			return Sandbox{}, err
		}
	}
	dir, err := os.MkdirTemp(parent, "sentistream-bench-")
	if err != nil {
		return Sandbox{}, fmt.Errorf("make the benchmark's data directory: %w", err)
	}
	id := strings.ToLower(rand.Text()[:8])
	return Sandbox{dir, topicPrefix + Prefix + id + ".", "sentistream_bench_" + id}, nil
}

// Remove deletes the data directory. Plan.Run removes the topics and the databases.
func (s Sandbox) Remove() { _ = os.RemoveAll(s.DataDir) }

// ScorerFlags returns the flags that keep a scorer inside the Sandbox, and make it score every review.
// Workers is 0 for the default, which is one.
func (s Sandbox) ScorerFlags(model string, workers int) map[string]string {
	return map[string]string{
		"data-dir": s.DataDir, "topic-prefix": s.TopicPrefix, "model": model,
		"workers": strconv.Itoa(cmp.Or(workers, 1)), "min-words": "0", "verified-only": "false",
	}
}

// AvailableDefault names the model that a scorer would run if none were named, so that all scorers run
// the same one and the report says which.
func AvailableDefault(ctx context.Context, o models.Options) (string, error) {
	classifier, err := models.Open(ctx, o)
	if err != nil {
		return "", err
	}
	return classifier.Info().Name, classifier.Close()
}

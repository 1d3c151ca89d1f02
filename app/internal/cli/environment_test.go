package cli

import (
	"strings"
	"testing"

	. "sentistream/internal/testkit"
)

func TestVariablesSetOnlyWhatTheyMean(t *testing.T) {
	t.Setenv("SENTISTREAM_LIMIT", "10000")
	t.Setenv("SENTISTREAM_PRODUCT", "P1")
	t.Setenv("SENTISTREAM_JSON", "true")
	has := func(line, flag, want string) {
		t.Helper()
		if got := Must(parse(strings.Fields(line))).Flag(flag).Value.String(); got != want {
			t.Errorf("%s: --%s is %q", line, flag, got)
		}
	}
	has("run --sample", "limit", "10000")
	has("run --sample --limit 5", "limit", "5")
	has("insights products", "limit", "20")
	has("export", "product", "")
	has("export", "format", "jsonl")
	has("export --out a.parquet", "format", "parquet")
}

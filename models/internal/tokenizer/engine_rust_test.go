//go:build hftokenizers

package tokenizer

import (
	"flag"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"sentistream/internal/testkit"
	"sentistream/models/internal/hub"
)

// Property tests are seeded; -rapid.seed=0 draws new cases.
func init() { _ = flag.Set("rapid.seed", "1") }

// awkwardText keeps to long-assigned characters: the two sides have different versions of Unicode's tables.
var awkwardText = rapid.Map(rapid.SliceOfN(rapid.OneOf(
	rapid.StringMatching(`[a-zA-Z]{1,12}`),
	rapid.StringMatching(`[\x01-\x7f]{1,4}`),
	rapid.StringMatching(`[\x{80}-\x{52f}\x{1e00}-\x{1fff}\x{2000}-\x{2064}]{1,4}`),
	rapid.StringMatching(`[\x{621}-\x{652}\x{905}-\x{94d}\x{3000}-\x{30ff}\x{4e00}-\x{4eff}\x{ac00}-\x{acff}\x{1f600}-\x{1f64f}]{1,3}`),
	rapid.SampledFrom([]string{
		" ", " ", "  ", "\n", "'s", "'ll", "İ", "\ufffd", "\ue000", "\U0002b820", strings.Repeat("é", 99),
		"[SEP]", "[MASK]", "[sep]", "</s>", "<mask>", "<pad>",
	}),
), 0, 30), func(parts []string) string { return strings.Join(parts, "") })

func TestGoAndRustGiveTheSameIDs(t *testing.T) {
	testkit.Long(t, testkit.Downloads)
	for _, name := range []string{
		"distilbert/distilbert-base-uncased-finetuned-sst-2-english",
		"google-bert/bert-base-cased",
		"FacebookAI/roberta-base",
	} {
		t.Run(name, func(t *testing.T) {
			must := func(err error) {
				t.Helper()
				if err != nil {
					t.Fatal(err)
				}
			}
			repo, err := hub.Open(name)
			must(err)
			_, err = repo.File(t.Context(), "config.json")
			must(err)
			definition, err := Definition(func(file string) ([]byte, error) {
				path, err := repo.File(t.Context(), file)
				if err != nil {
					return nil, err
				}
				return os.ReadFile(path)
			})
			must(err)
			inRust, err := newEngine(definition, 96)
			must(err)
			defer func() { must(inRust.Close()) }()
			inGo, err := newGoEngine(definition, 96)
			must(err)
			rapid.Check(t, func(t *rapid.T) {
				text := awkwardText.Draw(t, "text")
				if got, want := inGo.encode(text), inRust.encode(text); !slices.Equal(got, want) {
					t.Fatalf("%+q: Go gave %v, Rust %v", text, got, want)
				}
			})
		})
	}
}

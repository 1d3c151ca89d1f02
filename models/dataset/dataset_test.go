package dataset

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	. "sentistream/internal/testkit"
	"sentistream/schema"
)

func build(dir string, o Options, reviews ...schema.Review) (Manifest, error) {
	o.Clean = func(_, text string) string { return strings.TrimSpace(text) }
	return Build(dir, func(visit func(*schema.Review) error) error {
		for _, r := range reviews {
			Check(visit(&r))
		}
		return nil
	}, o)
}

func examples(dir, split string) (all []Example) {
	for e, err := range Must(Open(dir)).Examples(split) {
		all = append(all, Must(e, err))
	}
	return all
}

func rated(counts ...int) (reviews []schema.Review) {
	for i, n := range counts {
		for range n {
			reviews = append(reviews, schema.Review{Text: fmt.Sprint("review ", len(reviews)), Rating: float32(1 + 2*i)})
		}
	}
	return reviews
}

func TestEachStepIsCounted(t *testing.T) {
	dir := t.TempDir()
	m := Must(build(dir, Options{MinWords: 2},
		schema.Review{Text: "kept one", Rating: 4, UserID: "u", ProductID: "p"},
		schema.Review{Text: "kept two", Rating: 2.5, UserID: "u"},
		schema.Review{Text: "kept three", ReferenceLabel: schema.Negative, UserID: "u"},
		schema.Review{Text: " ", Rating: 5},
		schema.Review{Text: "no stars"},
		schema.Review{Text: "second thoughts", Rating: 1, UserID: "u", ProductID: "p"},
		schema.Review{Text: "KEPT one", Rating: 5},
		schema.Review{Text: "short", Rating: 5},
		schema.Review{Text: "so so", Rating: 3.5},
	))
	if want := (Removed{1, 1, 1, 1, 1, 1, 0}); m.Read != 9 || m.Removed != want {
		t.Errorf("got %+v", m)
	}
	var got []string
	for _, e := range examples(dir, Train) {
		got = append(got, e.Label)
	}
	if fmt.Sprint(got) != "[positive negative negative]" {
		t.Errorf("labelled %v", got)
	}
}

func TestSplitsAreExactStratifiedAndDisjoint(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		counts := rapid.SliceOfN(rapid.IntRange(0, 60), 3, 3).Draw(t, "counts")
		total, size := counts[0]+counts[1]+counts[2], rapid.IntRange(1, 40)
		sizes := []int{size.Draw(t, "train"), size.Draw(t, "validation"), size.Draw(t, "test")}
		_, err := build(dir, Options{Neutral: true, Train: Size{Rows: sizes[0]}, Validation: Size{Rows: sizes[1]}, Test: Size{Rows: sizes[2]}}, rated(counts...)...)
		if fits := sizes[0]+sizes[1]+sizes[2] <= total; fits != (err == nil) {
			t.Fatal(err)
		} else if !fits {
			return
		}
		seen := map[string]bool{}
		for i, split := range splits {
			var got [3]float64
			for _, e := range examples(dir, split) {
				seen[e.Text] = true
				got[int(e.Rating)/2]++
			}
			for class, n := range got {
				if share := float64(sizes[i]*counts[class]) / float64(total); math.Abs(n-share) > 2 || got[0]+got[1]+got[2] != float64(sizes[i]) {
					t.Fatalf("%s has %v", split, got)
				}
			}
		}
		if len(seen) != sizes[0]+sizes[1]+sizes[2] {
			t.Fatalf("%d distinct reviews", len(seen))
		}
	})
}

func TestTheSeedDecides(t *testing.T) {
	split := func(seed uint64) []Example {
		dir := t.TempDir()
		Must(build(dir, Options{Seed: seed, Test: Size{Share: 0.1}}, rated(100, 0, 200)...))
		return examples(dir, Test)
	}
	if first := split(1); len(first) != 30 || !slices.Equal(first, split(1)) || slices.Equal(first, split(2)) {
		t.Errorf("got %v", first)
	}
}

func TestHeldOutHasItsShareOfMiddlingRatings(t *testing.T) {
	dir := t.TempDir()
	Must(build(dir, Options{Validation: Size{Share: 0.1}}, rated(100, 50, 300)...))
	held := Must(Must(Open(dir)).HeldOut())
	if middling := slices.DeleteFunc(slices.Clone(held), func(e Example) bool { return e.Rating != 3 }); len(held) != 45 || len(middling) != 5 {
		t.Errorf("%d held out, %d of them middling", len(held), len(middling))
	}
	Check(os.WriteFile(dir+"/"+manifestName, []byte(`{"version": 2, "classes": ["a", "b"]}`), 0o600))
	if _, err := Open(dir); err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Errorf("a newer dataset: %v", err)
	}
}

func TestFoldsAreStratifiedAndTestEachReviewOnce(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		counts, n := rapid.SliceOfN(rapid.IntRange(5, 40), 3, 3).Draw(t, "counts"), rapid.IntRange(2, 7).Draw(t, "folds")
		total := Must(build(dir, Options{Neutral: true}, rated(counts...)...)).Size(Train)
		folds, err := Must(Open(dir)).Folds(n, rapid.Uint64().Draw(t, "seed"))
		if (err == nil) != (n <= slices.Min(counts)) {
			t.Fatal(err)
		}
		tested := map[string]bool{}
		for _, d := range folds {
			seen, got := map[string]bool{}, [3]int{}
			for e, err := range d.Examples(Test) {
				seen[Must(e, err).Text], tested[e.Text] = true, true
				got[int(e.Rating)/2]++
			}
			size := len(seen)
			for e, err := range d.Examples(Train) {
				seen[Must(e, err).Text] = true
			}
			for class, count := range counts {
				if got[class] < count/n || got[class] > (count+n-1)/n || size != d.Size(Test) || len(seen) != total || d.Size(Train) != total-size {
					t.Fatalf("a fold tests %v, and has %d in all", got, len(seen))
				}
			}
		}
		if err == nil && len(tested) != total {
			t.Fatalf("%d of %d were tested", len(tested), total)
		}
	})
}

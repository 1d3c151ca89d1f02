package tokenizer

import (
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// The Tokenizer is held to Hugging Face's by other tests.
func TestASpannerGivesTheTokenizersIDs(t *testing.T) {
	read := func(file string) ([]byte, error) { return fs.ReadFile(os.DirFS("../../builtin/compact"), file) }
	vocabulary, _ := read("vocab.txt")
	definition, _ := Definition(read)
	whole, err := New(definition, 10_000)
	if err != nil {
		t.Fatal(err)
	}
	spanner, err := NewSpanner(string(vocabulary))
	if err != nil {
		t.Fatal(err)
	}
	piece := rapid.SampledFrom(strings.Split("battery|The|@|`|\x7f|\x01|##|s| | |Wi-Fi|É|ß|电池|!|'|3|x|unbelievability|\t|ー|$|[|“|İ|\u00a0", "|"))
	var tokens Tokens
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Join(rapid.SliceOf(piece).Draw(t, "pieces"), "")
		spanner.Split(&tokens, text)
		ids, words := tokens.IDs, tokens.Words
		if want := whole.Encode(text); !slices.Equal(ids, want) {
			t.Fatalf("%q gives %v, want %v", text, ids, want)
		}
		for _, w := range words {
			if alone := whole.Encode(text[w.Start:w.End]); alone[1] != ids[w.Token] {
				t.Fatalf("%q: the word %v does not start its token", text, w)
			}
		}
	})
}

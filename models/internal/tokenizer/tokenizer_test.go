package tokenizer

import (
	"encoding/json"
	"io/fs"
	"slices"
	"strings"
	"testing"
)

func definitionOf(t *testing.T, files map[string]string) []byte {
	t.Helper()
	data, err := Definition(func(file string) ([]byte, error) {
		if text, ok := files[file]; ok {
			return []byte(text), nil
		}
		return nil, fs.ErrNotExist
	})
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// checker returns a check of one text's ids, with a limit of 8 tokens.
func checker(t *testing.T, files map[string]string) func(text string, want ...uint32) {
	tokenizer, err := New(definitionOf(t, files), 8)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = tokenizer.Close() })
	return func(text string, want ...uint32) {
		t.Helper()
		if got := tokenizer.Encode(text); !slices.Equal(got, want) {
			t.Errorf("%.30q gave %v, want %v", text, got, want)
		}
	}
}

const vocabulary = "[PAD]\n[UNK]\n[CLS]\n[SEP]\ncafe\n##s\n!\nCafé\n"

func TestWordPiece(t *testing.T) {
	ids := checker(t, map[string]string{"vocab.txt": vocabulary, "added_tokens.json": `{"usb-c": 8}`})
	ids("", 2, 3)
	ids("Cafés!", 2, 4, 5, 6, 3)
	ids("cafex cafe", 2, 1, 4, 3)
	ids("cafe[SEP]cafe [sep]", 2, 4, 3, 4, 1, 1, 1, 3)
	ids("USB-C cafe", 2, 8, 4, 3)
	ids("ca\x00fe \xff\xfe!", 2, 4, 6, 3)
	ids(strings.Repeat("!", 50<<20), 2, 6, 6, 6, 6, 6, 6, 3)

	ids = checker(t, map[string]string{"vocab.txt": vocabulary, "tokenizer_config.json": `{"do_lower_case": false}`})
	ids("Café cafe Cafe", 2, 7, 4, 1, 3)
}

func TestByteLevelBPE(t *testing.T) {
	vocab := map[string]int{"<s>": 1000, "</s>": 1001, "<mask>": 1002, "ab": 1003, "bc": 1004, "Ġa": 1005, "aa": 1006}
	for r := range rune(0x144) {
		vocab[string(r)] = int(r)
	}
	vocabJSON, err := json.Marshal(vocab)
	if err != nil {
		t.Fatal(err)
	}
	ids := checker(t, map[string]string{"vocab.json": string(vocabJSON), "merges.txt": "#version: 0.2\nb c\na b\nĠ a\na a\n"})
	ids("abc", 1000, 'a', 1004, 1001)
	ids("ab  a", 1000, 1003, 'Ġ', 1005, 1001)
	ids("aaa", 1000, 1006, 'a', 1001)
	ids("a\x00b", 1000, 'a', 0xEF, 0xBF, 0xBD, 'b', 1001)
	ids(strings.Repeat("a", 50<<20), 1000, 1006, 1006, 1006, 1006, 1006, 1006, 1001)
}

func TestGoEngineNamesTheMendForOtherKinds(t *testing.T) {
	for _, definition := range []string{
		`{"model": {"type": "Unigram", "vocab": [["a", -1.5]]}}`,
		`{"normalizer": {"type": "NFKC"}}`,
		`{}`,
	} {
		if _, err := newGoEngine([]byte(definition), 8); err == nil || !strings.Contains(err.Error(), "TOKENIZERS=rust") {
			t.Errorf("%s gave %v", definition, err)
		}
	}
}

func TestBothEnds(t *testing.T) {
	tokenizer, err := NewBothEnds(definitionOf(t, map[string]string{"vocab.txt": vocabulary}), 6)
	if err != nil {
		t.Fatal(err)
	}
	defer tokenizer.Close()
	for text, want := range map[string][]uint32{
		"cafes ! !":              {2, 4, 5, 6, 6, 3},
		"cafes what ever cafe !": {2, 4, 5, 4, 6, 3},
		"cafes " + strings.Repeat("? ", maxBytes) + "cafe !": {2, 4, 5, 4, 6, 3},
	} {
		if got := tokenizer.Encode(text); !slices.Equal(got, want) {
			t.Errorf("%.30q gave %v, want %v", text, got, want)
		}
	}
}

func TestPairs(t *testing.T) {
	for processor, want := range map[string][]uint32{
		`{"type": "BertProcessing", "sep": ["[SEP]", 2]}`:            {0, 7, 2, 8, 2},
		`{"type": "TemplateProcessing", "pair": [1, 2, 3, 4, 5]}`:    {0, 7, 2, 8, 2},
		`{"type": "RobertaProcessing", "sep": ["</s>", 2]}`:          {0, 7, 2, 2, 8, 2},
		`{"type": "TemplateProcessing", "pair": [1, 2, 3, 4, 5, 6]}`: {0, 7, 2, 2, 8, 2},
	} {
		if got := Joiner([]byte(`{"post_processor": `+processor+`}`))([]uint32{0, 7, 2}, []uint32{0, 8, 2}); !slices.Equal(got, want) {
			t.Errorf("%s gave %v, want %v", processor, got, want)
		}
	}
}

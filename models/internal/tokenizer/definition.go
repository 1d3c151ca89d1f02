package tokenizer

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"strings"
)

// A definition is the part of tokenizer.json that this package reads or writes.
type definition struct {
	AddedTokens   []addedToken   `json:"added_tokens"`
	Normalizer    *normalizer    `json:"normalizer"`
	PreTokenizer  preTokenizer   `json:"pre_tokenizer"`
	PostProcessor postProcessor  `json:"post_processor"`
	Model         wordPieceOrBPE `json:"model"`
}

// An addedToken is found in the text before it is split into words: "[SEP]", for one.
type addedToken struct {
	ID         uint32 `json:"id"`
	Content    string `json:"content"`
	Special    bool   `json:"special"`
	SingleWord bool   `json:"single_word"`
	LStrip     bool   `json:"lstrip"`
	RStrip     bool   `json:"rstrip"`
	Normalized bool   `json:"normalized"`
}

type normalizer struct {
	Type         string `json:"type"`
	CleanText    bool   `json:"clean_text"`
	ChineseChars bool   `json:"handle_chinese_chars"`
	StripAccents *bool  `json:"strip_accents"` // null follows Lowercase
	Lowercase    bool   `json:"lowercase"`
}

type preTokenizer struct {
	Type           string `json:"type"`
	AddPrefixSpace bool   `json:"add_prefix_space"`
	TrimOffsets    bool   `json:"trim_offsets"`
	UseRegex       *bool  `json:"use_regex,omitempty"`
}

type postProcessor struct {
	Type string `json:"type"`
	// BertProcessing and RobertaProcessing give each of these as [text, id].
	CLS [2]any `json:"cls"`
	SEP [2]any `json:"sep"`
	// TemplateProcessing spells the sequence out.
	Single []struct {
		SpecialToken struct {
			ID string `json:"id"`
		}
	} `json:"single,omitempty"`
	Pair []json.RawMessage `json:"pair,omitempty"`
}

type wordPieceOrBPE struct {
	Type         string            `json:"type"`
	Vocab        map[string]uint32 `json:"vocab"`
	Unknown      string            `json:"unk_token,omitempty"`
	Prefix       string            `json:"continuing_subword_prefix"`
	MaxWordChars int               `json:"max_input_chars_per_word,omitempty"`
	Merges       []any             `json:"merges,omitempty"` // each "a b" or ["a", "b"]
}

// settings is the part of tokenizer_config.json that goes with a bare vocabulary.
type settings struct {
	Lowercase      bool  `json:"do_lower_case"`
	ChineseChars   bool  `json:"tokenize_chinese_chars"`
	StripAccents   *bool `json:"strip_accents"`
	AddPrefixSpace bool  `json:"add_prefix_space"`
}

// Definition returns a checkpoint's tokenizer.json, or makes one from the vocabulary files
// that came before that format. For a missing file, read's error must match fs.ErrNotExist.
func Definition(read func(file string) ([]byte, error)) ([]byte, error) {
	if data, err := read("tokenizer.json"); !errors.Is(err, fs.ErrNotExist) {
		return data, err
	}
	s := settings{Lowercase: true, ChineseChars: true}
	var added map[string]uint32
	if err := readJSON(read, "tokenizer_config.json", &s); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if err := readJSON(read, "added_tokens.json", &added); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	d, err := bertDefinition(read, s)
	if errors.Is(err, fs.ErrNotExist) {
		d, err = robertaDefinition(read, s)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf(
			"found no tokenizer.json, vocab.txt, or vocab.json with merges.txt; save the tokenizer beside the model (%w)", err)
	}
	if err != nil {
		return nil, err
	}
	for content, id := range added {
		if _, known := d.Model.Vocab[content]; !known {
			d.Model.Vocab[content] = id
			d.AddedTokens = append(d.AddedTokens, addedToken{ID: id, Content: content, Normalized: true})
		}
	}
	return json.Marshal(d)
}

func readJSON(read func(string) ([]byte, error), file string, into any) error {
	data, err := read(file)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(data, into); err != nil {
		return fmt.Errorf("%s: %w", file, err)
	}
	return nil
}

func bertDefinition(read func(string) ([]byte, error), s settings) (definition, error) {
	lines, err := read("vocab.txt")
	if err != nil {
		return definition{}, err
	}
	d := definition{
		Normalizer:   &normalizer{"BertNormalizer", true, s.ChineseChars, s.StripAccents, s.Lowercase},
		PreTokenizer: preTokenizer{Type: "BertPreTokenizer"},
		Model: wordPieceOrBPE{
			Type:         "WordPiece",
			Vocab:        map[string]uint32{},
			Unknown:      "[UNK]",
			Prefix:       "##",
			MaxWordChars: 100,
		},
	}
	var id uint32
	for line := range strings.Lines(string(lines)) {
		d.Model.Vocab[strings.TrimRight(line, "\r\n")] = id
		id++
	}
	err = d.addSpecialTokens("[CLS]", "[SEP]", "[UNK]", "[PAD]", "[MASK]")
	return d, err
}

func robertaDefinition(read func(string) ([]byte, error), s settings) (definition, error) {
	d := definition{
		PreTokenizer: preTokenizer{Type: "ByteLevel", AddPrefixSpace: s.AddPrefixSpace},
		Model:        wordPieceOrBPE{Type: "BPE"},
	}
	if err := readJSON(read, "vocab.json", &d.Model.Vocab); err != nil {
		return d, err
	}
	lines, err := read("merges.txt")
	if err != nil {
		return d, err
	}
	for line := range strings.Lines(string(lines)) {
		if line = strings.TrimRight(line, "\r\n"); line != "" && !strings.HasPrefix(line, "#version") {
			d.Model.Merges = append(d.Model.Merges, line)
		}
	}
	err = d.addSpecialTokens("<s>", "</s>", "<unk>", "<pad>", "<mask>")
	return d, err
}

// addSpecialTokens puts first and last around every text, and has all of the tokens found in it.
func (d *definition) addSpecialTokens(first, last string, others ...string) error {
	vocab := d.Model.Vocab
	for _, content := range append(others, first, last) {
		id, ok := vocab[content]
		if ok {
			d.AddedTokens = append(d.AddedTokens,
				addedToken{ID: id, Content: content, Special: true, LStrip: content == "<mask>"})
		} else if content == first || content == last {
			return fmt.Errorf("the vocabulary lacks %s; save the tokenizer as tokenizer.json", content)
		}
	}
	d.PostProcessor = postProcessor{
		Type: "BertProcessing",
		CLS:  [2]any{first, vocab[first]},
		SEP:  [2]any{last, vocab[last]},
	}
	return nil
}

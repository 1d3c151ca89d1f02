package tokenizer

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"sentistream/models/internal/lookup"
)

// A Word is a word or a punctuation mark, with its place in a text and among the text's tokens.
type Word struct {
	// Start and End count bytes.
	Start, End int
	// Token is the index of the word's first token among the ids.
	Token int
}

// A Spanner is BERT's lower-case WordPiece for the reader, which must know where each token came from.
// It is safe for concurrent use.
type Spanner struct {
	first, last uint32 // [CLS] and [SEP]
	pieces      *wordPiece
	normalizer  *normalizer
	// plainWords finds the words of ASCII that are one token, as most words are, without normalising or cutting them.
	plainWords *lookup.Table
}

// NewSpanner takes the content of a vocab.txt.
func NewSpanner(vocabulary string) (*Spanner, error) {
	ids := make(map[string]uint32, strings.Count(vocabulary, "\n"))
	id := uint32(0)
	for token := range strings.Lines(vocabulary) {
		ids[strings.TrimRight(token, "\r\n")] = id
		id++
	}
	pieces, err := newWordPiece(wordPieceOrBPE{Vocab: ids, Unknown: "[UNK]", Prefix: "##", MaxWordChars: 100})
	if err != nil {
		return nil, fmt.Errorf("tokenizer: %w", err)
	}
	plainWords := lookup.New(len(ids))
	for token, id := range ids {
		isASCII := len(token) == utf8.RuneCountInString(token)
		if end, key := scanWord(token, 0); isASCII && end == len(token) {
			plainWords.Add(key, id)
		}
	}
	return &Spanner{ids["[CLS]"], ids["[SEP]"], pieces, &normalizer{CleanText: true, Lowercase: true}, plainWords}, nil
}

// ID returns the id of a whole token, and whether the vocabulary has that token.
func (s *Spanner) ID(token string) (uint32, bool) {
	id, ok := s.pieces.starts[token]
	return id, ok
}

// Tokens holds a text's ids and words. Its buffers serve one text after another.
type Tokens struct {
	// IDs starts with [CLS], and ends with [SEP].
	IDs   []uint32
	Words []Word

	whole []uint64 // for each word: its key, and then its id if the word is one token
}

// Split replaces t with the tokens of a text's first 32 KB.
func (s *Spanner) Split(t *Tokens, text string) {
	text = text[:min(len(text), maxBytes)]
	t.Words, t.whole = t.Words[:0], t.whole[:0]
	for start := 0; start < len(text); {
		end, key := scanWord(text, start)
		t.Words = append(t.Words, Word{Start: start, End: end})
		t.whole = append(t.whole, key)
		for start = end; start < len(text) && text[start] == ' '; {
			start++
		}
	}
	s.plainWords.Replace(t.whole)

	t.IDs = append(t.IDs[:0], s.first)
	found := t.Words
	t.Words = t.Words[:0]
	for i, word := range found {
		word.Token = len(t.IDs)
		if id := t.whole[i]; id != lookup.Missing {
			t.IDs = append(t.IDs, uint32(id))
		} else {
			t.IDs = s.pieces.appendWord(t.IDs, s.normalize(text[word.Start:word.End]))
		}
		if len(t.IDs) > word.Token {
			t.Words = append(t.Words, word)
		}
	}
	t.IDs = append(t.IDs, s.last)
}

func (s *Spanner) normalize(word string) string {
	if !strings.ContainsFunc(word, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return strings.ToLower(word)
	}
	return strings.TrimSpace(s.normalizer.apply(word))
}

// scanWord finds the end of the word, or the one other character, at start. The key is a hash of that word, with
// ASCII's letters in lower case.
func scanWord(text string, start int) (end int, key uint64) {
	const basis, prime = 0xCBF29CE484222325, 0x100000001B3 // of FNV-1a
	hash := uint64(basis)
	for end = start; end < len(text); {
		if c := text[end] | 0x20; c >= 'a' && c <= 'z' {
			hash = (hash ^ uint64(c)) * prime
			end++
			continue
		}
		if text[end] == ' ' && end > start {
			break
		}
		r, size := utf8.DecodeRuneInString(text[end:])
		standsAlone := isPunctuation(r) || unicode.IsSpace(r) || r >= utf8.RuneSelf && unicode.Is(ideographs, r)
		if standsAlone && end > start {
			break
		}
		hash = (hash ^ uint64(r)) * prime
		end += size
		if standsAlone {
			break
		}
	}
	return end, 1 + hash%lookup.MaxKey
}

package tokenizer

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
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
	// First and Last are the ids of [CLS] and [SEP], which Append leaves to its caller.
	First, Last uint32
	pieces      *wordPiece
	normalizer  *normalizer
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
	return &Spanner{ids["[CLS]"], ids["[SEP]"], pieces, &normalizer{CleanText: true, Lowercase: true}}, nil
}

// ID returns the id of a whole token, and whether the vocabulary has that token.
func (s *Spanner) ID(token string) (uint32, bool) {
	id, ok := s.pieces.starts[token]
	return id, ok
}

// Append adds the ids and the words of a text's first 32 KB to the two lists.
func (s *Spanner) Append(ids []uint32, words []Word, text string) ([]uint32, []Word) {
	text = text[:min(len(text), maxBytes)]
	for start := 0; start < len(text); {
		end, plain := wordEnd(text, start)
		word := Word{start, end, len(ids)}
		if plain {
			ids = s.pieces.appendWord(ids, strings.ToLower(text[start:end]))
		} else {
			ids = s.pieces.appendWord(ids, strings.TrimSpace(s.normalizer.apply(text[start:end])))
		}
		if len(ids) > word.Token {
			words = append(words, word)
		}
		for start = end; start < len(text) && text[start] == ' '; {
			start++
		}
	}
	return ids, words
}

// wordEnd finds the end of the word, or the one other character, at start. A plain word needs only lowering.
func wordEnd(text string, start int) (end int, plain bool) {
	plain = true
	for end = start; end < len(text); {
		if c := text[end] | 0x20; c >= 'a' && c <= 'z' {
			end++
			continue
		}
		r, size := utf8.DecodeRuneInString(text[end:])
		standsAlone := r == ' ' || isPunctuation(r) || unicode.IsSpace(r) || unicode.Is(ideographs, r)
		if standsAlone && end > start {
			break
		}
		plain = plain && r > ' ' && r <= '~'
		end += size
		if standsAlone {
			break
		}
	}
	return end, plain
}

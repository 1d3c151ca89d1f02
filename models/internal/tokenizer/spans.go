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
	// Token is the index of the word's first token.
	Token int
}

// A Spanner is BERT's lower-case WordPiece for a tagger, which must know where each token came from.
// It is safe for concurrent use.
type Spanner struct {
	// First and Last are the ids of [CLS] and [SEP], which Split leaves to its caller.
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

// Split returns the ids and the words of a text. It stops at the first word that starts past maxTokens.
func (s *Spanner) Split(text string, maxTokens int) (ids []uint32, words []Word) {
	text = text[:min(len(text), maxBytes)]
	room := min(maxTokens, len(text)/4) + 2
	ids = make([]uint32, 0, room)
	words = make([]Word, 0, room)
	for start := 0; start < len(text) && len(ids) < maxTokens; {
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

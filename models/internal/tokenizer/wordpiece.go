package tokenizer

import (
	"fmt"
	"iter"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// ideographs are the characters that BERT treats as words of their own. The range from
// 0x2B920, where Unicode's block starts at 0x2B820, is as Hugging Face's tokenizers has it.
var ideographs = &unicode.RangeTable{
	R16: []unicode.Range16{
		{Lo: 0x3400, Hi: 0x4DBF, Stride: 1},
		{Lo: 0x4E00, Hi: 0x9FFF, Stride: 1},
		{Lo: 0xF900, Hi: 0xFAFF, Stride: 1},
	},
	R32: []unicode.Range32{
		{Lo: 0x20000, Hi: 0x2A6DF, Stride: 1},
		{Lo: 0x2A700, Hi: 0x2B81F, Stride: 1},
		{Lo: 0x2B920, Hi: 0x2CEAF, Stride: 1},
		{Lo: 0x2F800, Hi: 0x2FA1F, Stride: 1},
	},
}

// apply is BERT's normalisation. A nil normalizer changes nothing.
func (n *normalizer) apply(text string) string {
	if n == nil {
		return text
	}
	var b strings.Builder
	b.Grow(len(text))
	for _, r := range text {
		switch {
		case r >= ' ' && r <= '~':
			b.WriteByte(byte(r))
		case n.CleanText && isInvisible(r):
		case n.CleanText && unicode.IsSpace(r):
			b.WriteByte(' ')
		case n.ChineseChars && unicode.Is(ideographs, r):
			b.WriteString(" " + string(r) + " ")
		default:
			b.WriteRune(r)
		}
	}
	text = b.String()
	if n.StripAccents == nil && n.Lowercase || n.StripAccents != nil && *n.StripAccents {
		text = strings.Map(dropAccent, norm.NFD.String(text))
	}
	if n.Lowercase {
		// The one letter whose lower case is two characters, which ToLower does not give.
		text = strings.ToLower(strings.ReplaceAll(text, "İ", "i\u0307"))
	}
	return text
}

func isInvisible(r rune) bool {
	return r == utf8.RuneError || r != '\t' && r != '\n' && r != '\r' && unicode.In(r, unicode.Cc, unicode.Cf, unicode.Co)
}

func dropAccent(r rune) rune {
	if r >= utf8.RuneSelf && unicode.Is(unicode.Mn, r) {
		return -1
	}
	return r
}

// wordPiece is BERT's model: each word is cut greedily into the longest known pieces.
type wordPiece struct {
	starts, continuations map[string]uint32
	unknown               uint32
	maxWordChars          int
}

func newWordPiece(m wordPieceOrBPE) (*wordPiece, error) {
	unknown, ok := m.Vocab[m.Unknown]
	if !ok {
		return nil, fmt.Errorf("the vocabulary lacks its unknown token %q; save the tokenizer again", m.Unknown)
	}
	w := &wordPiece{m.Vocab, make(map[string]uint32), unknown, m.MaxWordChars}
	for token, id := range m.Vocab {
		if piece, ok := strings.CutPrefix(token, m.Prefix); ok {
			w.continuations[piece] = id
		}
	}
	return w, nil
}

// words splits at white space, and makes a word of each punctuation mark.
func (*wordPiece) words(text string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for field := range strings.FieldsSeq(text) {
			for field != "" {
				end := strings.IndexFunc(field, isPunctuation)
				if end < 0 {
					end = len(field)
				} else if end == 0 {
					_, end = utf8.DecodeRuneInString(field)
				}
				if !yield(field[:end]) {
					return
				}
				field = field[end:]
			}
		}
	}
}

func isPunctuation(r rune) bool {
	return unicode.IsPunct(r) || r < utf8.RuneSelf && unicode.IsSymbol(r)
}

func (w *wordPiece) appendWord(ids []uint32, word string) []uint32 {
	if len(word) > w.maxWordChars && utf8.RuneCountInString(word) > w.maxWordChars {
		return append(ids, w.unknown)
	}
	before := len(ids)
	vocab := w.starts
	for end := len(word); word != ""; {
		if id, ok := vocab[word[:end]]; ok {
			ids = append(ids, id)
			word = word[end:]
			vocab = w.continuations
			end = len(word)
			continue
		}
		end--
		if end == 0 {
			return append(ids[:before], w.unknown)
		}
	}
	return ids
}

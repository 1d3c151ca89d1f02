package reader

import (
	"math"

	"sentistream/models/internal/tokenizer"
)

// A token's tags are logits: of three places in an aspect's term, of that term's three labels, of being in a
// complaint's phrase, and of each kind of that phrase.
const (
	outside, begins, continues = 0, 1, 2
	firstLabel                 = 3
	inPhrase                   = 6
	firstKind                  = 7
)

// passages returns a text's words before and after its gap. No term or phrase reaches across the gap.
func (p *pack) passages(t packedText) [2][]tokenizer.Word {
	return [...][]tokenizer.Word{p.words[t.head.start:t.head.end], p.words[t.tail.start:t.tail.end]}
}

// tagsOf returns the tags of a word's first token.
func (p *pack) tagsOf(word tokenizer.Word) []float32 { return p.tags.Row(word.Token) }

func exp(x float32) float32 { return float32(math.Exp(float64(x))) }

func sigmoid(logit float32) float32 { return 1 / (1 + exp(-logit)) }

// softmax takes the first three logits.
func softmax(logits []float32) [3]float32 {
	peak := max(logits[0], logits[1], logits[2])
	a, b, c := exp(logits[0]-peak), exp(logits[1]-peak), exp(logits[2]-peak)
	return [3]float32{a / (a + b + c), b / (a + b + c), c / (a + b + c)}
}

package tokenizer

import (
	"container/heap"
	"fmt"
	"iter"
	"regexp"
	"strings"
	"unicode/utf8"
)

// GPT-2's word pattern, with Unicode's white space spelled out, and without the look-ahead
// that regexp lacks: words makes up for it.
var wordPattern = regexp.MustCompile(strings.ReplaceAll(
	`^(?:'(?:[stmd]|re|ve|ll)| ?\pL+| ?\pN+| ?[^\s\pL\pN]+|[\s]+)`, `\s`, `\t-\r\x{85}\pZ`))

// bpe is RoBERTa's model: a word starts as bytes, and neighbours merge in order of rank.
type bpe struct {
	bytes          [256]uint32
	merges         map[[2]uint32]merge
	addPrefixSpace bool
}

type merge struct {
	rank int
	id   uint32
}

func newBPE(m wordPieceOrBPE, addPrefixSpace bool) (*bpe, error) {
	b := &bpe{merges: make(map[[2]uint32]merge, len(m.Merges)), addPrefixSpace: addPrefixSpace}
	// The vocabulary spells a visible byte as itself, and the others as U+0100 onwards.
	substitute := rune(0x100)
	for r := range rune(256) {
		spelling := r
		if r <= ' ' || r >= 0x7F && r <= 0xA0 || r == 0xAD {
			spelling = substitute
			substitute++
		}
		var ok bool
		if b.bytes[r], ok = m.Vocab[string(spelling)]; !ok || m.Prefix != "" {
			return nil, errNeedsRust
		}
	}
	for rank, entry := range m.Merges {
		left, right := mergedPair(entry)
		leftID, hasLeft := m.Vocab[left]
		rightID, hasRight := m.Vocab[right]
		id, hasBoth := m.Vocab[left+right]
		if !hasLeft || !hasRight || !hasBoth {
			return nil, fmt.Errorf("the merge %v is not in the vocabulary; save the tokenizer again", entry)
		}
		b.merges[[2]uint32{leftID, rightID}] = merge{rank, id}
	}
	return b, nil
}

func mergedPair(entry any) (left, right string) {
	if pair, ok := entry.([]any); ok && len(pair) == 2 {
		left, _ = pair[0].(string)
		right, _ = pair[1].(string)
		return left, right
	}
	line, _ := entry.(string)
	left, right, _ = strings.Cut(line, " ")
	return left, right
}

func (b *bpe) words(text string) iter.Seq[string] {
	if b.addPrefixSpace && text != "" && text[0] != ' ' {
		text = " " + text
	}
	return func(yield func(string) bool) {
		for rest := text; rest != ""; {
			word := wordPattern.FindString(rest)
			// A run of white space leaves its last character to the word that follows.
			if _, last := utf8.DecodeLastRuneInString(word); last < len(word) && len(word) < len(rest) &&
				strings.TrimSpace(word) == "" {
				word = word[:len(word)-last]
			}
			if !yield(word) {
				return
			}
			rest = rest[len(word):]
		}
	}
}

// appendWord keeps the possible merges in a heap: rescanning would be quadratic in a long word.
func (b *bpe) appendWord(ids []uint32, word string) []uint32 {
	type symbol struct {
		id         uint32
		prev, next int // next is len(word) for the last symbol and for one that was merged away
	}
	symbols := make([]symbol, len(word))
	for i := range symbols {
		symbols[i] = symbol{b.bytes[word[i]], i - 1, i + 1}
	}
	mergeAt := func(at int) (m merge, ok bool) {
		if at >= 0 && symbols[at].next < len(word) {
			m, ok = b.merges[[2]uint32{symbols[at].id, symbols[symbols[at].next].id}]
		}
		return m, ok
	}
	var queue candidates
	offer := func(at int) {
		if m, ok := mergeAt(at); ok {
			heap.Push(&queue, candidate{m, at})
		}
	}
	for at := range symbols {
		offer(at)
	}
	for len(queue) > 0 {
		c := heap.Pop(&queue).(candidate)
		if m, ok := mergeAt(c.at); !ok || m != c.merge {
			continue // one of the two has since merged with its other neighbour
		}
		left := &symbols[c.at]
		right := &symbols[left.next]
		left.id = c.id
		left.next = right.next
		right.next = len(word)
		if left.next < len(word) {
			symbols[left.next].prev = c.at
		}
		offer(left.prev)
		offer(c.at)
	}
	for at := 0; at < len(word); at = symbols[at].next {
		ids = append(ids, symbols[at].id)
	}
	return ids
}

type candidate struct {
	merge
	at int
}

// candidates is a heap with the lowest rank on top, and among equals the leftmost.
type candidates []candidate

func (c candidates) Len() int      { return len(c) }
func (c candidates) Swap(i, j int) { c[i], c[j] = c[j], c[i] }
func (c candidates) Less(i, j int) bool {
	return c[i].rank < c[j].rank || c[i].rank == c[j].rank && c[i].at < c[j].at
}
func (c *candidates) Push(x any) { *c = append(*c, x.(candidate)) }
func (c *candidates) Pop() any {
	last := (*c)[len(*c)-1]
	*c = (*c)[:len(*c)-1]
	return last
}

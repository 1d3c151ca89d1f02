// Package tfidf has two models over the TF-IDF of words and word pairs: logistic regression, and a decision tree.
// The first can also read runs of characters.
package tfidf

import (
	"math"
	"math/bits"
	"sync"
	"unicode"
	"unicode/utf8"
)

// A term is a word or a pair of neighbours, known by a hash. Trained files depend on all of this file.
type term struct {
	hash     uint32 // never 0
	count    uint32
	from, to int32 // where it first stands in the text
}

// A bag collects the distinct terms of a text. It is reused from text to text.
type bag struct {
	terms   []term
	slots   []int32 // an open-addressed table of 1 + the index in terms
	words   int
	touched uint32 // only keeps the compiler from dropping loads; see Read
}

var bags = sync.Pool{New: func() any { return new(bag) }}

const (
	fnvOffset, fnvPrime = 14695981039346656037, 1099511628211
	maxTextBytes        = 32 << 10
	// openingWords count twice. They hold the title, where reviewers give their verdict.
	openingWords = 6
)

// wordByte holds the lower case of each ASCII character that can be in a word, or 0.
var wordByte = func() (table [256]byte) {
	for c := range utf8.RuneSelf {
		if unicode.IsLetter(rune(c)) || unicode.IsDigit(rune(c)) {
			table[c] = byte(unicode.ToLower(rune(c)))
		}
	}
	return table
}()

// fill reads a text's words and pairs.
func (b *bag) fill(text string) {
	text = text[:min(len(text), maxTextBytes)]
	b.reset(2 * len(text)) // a byte makes at most two terms
	b.addWords(text)
}

func (b *bag) reset(mostTerms int) {
	size := 1 << bits.Len(uint(mostTerms+4))
	if cap(b.slots) < size {
		b.slots = make([]int32, size)
	}
	b.terms = b.terms[:0]
	b.slots = b.slots[:size]
	b.words = 0
	clear(b.slots)
}

// addWords takes ! and ? as words of their own, and so the end of a sentence, within pairs.
func (b *bag) addWords(text string) {
	previous := uint64(fnvOffset)
	previousAt := 0
	for i := 0; i < len(text); {
		start := i
		var hash uint64
		hash, i = scanWord(text, i)
		if i == start {
			c := text[i]
			i++
			if c != '!' && c != '?' && c != '.' {
				continue
			}
			hash = (hash ^ uint64(c)) * fnvPrime
		}
		if text[start] != '.' {
			b.add(hash, b.wordCount(), start, i)
			b.words++
		}
		b.add(bits.RotateLeft64(previous, 29)*fnvPrime+hash, b.wordCount(), previousAt, i)
		previous, previousAt = hash, start
		if i < len(text) && text[i] == ' ' {
			i++
		}
	}
}

// scanWord hashes the letters and digits from i on, in lower case.
func scanWord(text string, i int) (hash uint64, end int) {
	for hash = fnvOffset; ; {
		for ; i < len(text) && wordByte[text[i]] != 0; i++ {
			hash = (hash ^ uint64(wordByte[text[i]])) * fnvPrime
		}
		if i == len(text) || text[i] < utf8.RuneSelf {
			return hash, i
		}
		r, width := utf8.DecodeRuneInString(text[i:])
		if !unicode.In(r, unicode.L, unicode.M, unicode.N) {
			return hash, i
		}
		hash = (hash ^ uint64(unicode.ToLower(r))) * fnvPrime
		i += width
	}
}

// wordCount is how many times the next word counts.
func (b *bag) wordCount() uint32 {
	if b.words < openingWords {
		return 2
	}
	return 1
}

func (b *bag) add(wide uint64, count uint32, from, to int) {
	const golden = 0x9E3779B97F4A7C15
	hash := max(uint32((wide^wide>>32)*golden>>32), 1)
	for mask, i := uint32(len(b.slots)-1), hash; ; i++ {
		slot := &b.slots[i&mask]
		if *slot == 0 {
			b.terms = append(b.terms, term{hash, count, int32(from), int32(to)})
			*slot = int32(len(b.terms))
			return
		}
		if t := &b.terms[*slot-1]; t.hash == hash {
			t.count += count
			return
		}
	}
}

// sublinear holds 1 + ln(count).
var sublinear = func() (table [256]float32) {
	for count := 1; count < len(table); count++ {
		table[count] = float32(1 + math.Log(float64(count)))
	}
	return table
}()

// inverseLength is what scales a vector, whose squares add up to this, to length 1.
func inverseLength(squares float32) float32 { return float32(1 / math.Sqrt(float64(max(squares, 1)))) }

func (t term) cappedCount() uint8 { return uint8(min(t.count, math.MaxUint8)) }

package tfidf

import (
	"math/bits"
	"unicode"
	"unicode/utf8"
)

// Runs of characters let a model with little data read inflected and compound words, and text without spaces.
// Trained files depend on all of this file.
const (
	// A run is up to longestRun wide. A letter is 1 wide, and a Chinese or Japanese character 2.
	shortestRun, longestRun = 2, 5
	firstWideCharacter      = 0x2E80
	// widestGap is how many words may stand within a gapped pair, which lets "nicht" reach "gut" across "so".
	widestGap = 2
	// wordCount keeps words and their pairs from being drowned by the runs within them.
	wordCount = 3
	// maxCharacterBytes bounds the work on one text, which has several runs for each byte.
	maxCharacterBytes = 8 << 10
	// runOffset keeps a run's hash apart from that of the word which it spells.
	runOffset = fnvOffset ^ 0x5555
)

// Features say which terms a model reads.
type Features struct {
	// Characters adds runs of characters, and pairs with a gap, to the words and the pairs.
	Characters bool `json:"characters,omitempty"`
}

func (f Features) fill(b *bag, text string) {
	if !f.Characters {
		b.fill(text)
		return
	}
	text = text[:min(len(text), maxCharacterBytes)]
	b.reset((2 + longestRun + widestGap) * len(text))
	b.addWords(text)
	for i := range b.terms {
		b.terms[i].count *= wordCount
	}
	b.addGappedPairs(text)
	for start := range text {
		b.addRuns(text, start)
	}
}

// addRuns adds the runs that begin at start.
func (b *bag) addRuns(text string, start int) {
	hash := uint64(runOffset)
	for end, width := start, 0; end < len(text) && width < longestRun; {
		r, size := utf8.DecodeRuneInString(text[end:])
		hash = (hash ^ uint64(unicode.ToLower(r))) * fnvPrime
		end += size
		width++
		if r >= firstWideCharacter {
			width++
		}
		if width >= shortestRun {
			b.add(hash, 1, start, end)
		}
	}
}

// addGappedPairs takes each Chinese or Japanese character for a word.
func (b *bag) addGappedPairs(text string) {
	type word struct {
		hash  uint64
		start int
	}
	var before [widestGap + 1]word // the nearest first
	for start, end := 0, 0; start < len(text); start = end {
		r, size := utf8.DecodeRuneInString(text[start:])
		hash := uint64(r) * fnvPrime
		end = start + size
		if r < firstWideCharacter {
			if hash, end = scanWord(text, start); end == start {
				end += size
				continue
			}
		}
		for _, first := range before[1:] {
			if first.hash != 0 {
				b.add(bits.RotateLeft64(first.hash, 13)*fnvPrime+hash, 1, first.start, end)
			}
		}
		copy(before[1:], before[:])
		before[0] = word{hash, start}
	}
}

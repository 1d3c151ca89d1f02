package language

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// profileWords is the most words in a Profile.
const profileWords = 8000

// A Profile is what a Detector knows of a language.
type Profile struct {
	// Code is the language's ISO 639-1 code.
	Code string `json:"code"`
	// Words are in lower case, the most frequent first, with spaces between them. A hundred tell a language from others
	// in most reviews. Several thousand do so in the shortest ones too.
	Words string `json:"words"`
}

// ParseProfiles reads lines of a code and then its words. A line that starts with # is a comment.
func ParseProfiles(text string) (profiles []Profile) {
	for line := range strings.Lines(text) {
		if code, words, ok := strings.Cut(strings.TrimSpace(line), " "); ok && code != "#" {
			profiles = append(profiles, Profile{code, words})
		}
	}
	return profiles
}

// A Counter makes a Profile from reviews. The zero value is ready.
type Counter struct{ counts map[string]int }

// Add counts a text's words.
func (c *Counter) Add(text string) {
	if c.counts == nil {
		c.counts = map[string]int{}
	}
	if s := mainScript(text); !s.unspaced {
		for word := range words(text, s) {
			c.counts[strings.ToLower(word)]++
		}
	}
}

// Profile leaves out the words that were seen once: they tell little, and may name someone.
func (c *Counter) Profile(code string) Profile {
	maps.DeleteFunc(c.counts, func(_ string, count int) bool { return count < 2 })
	ranked := slices.SortedFunc(maps.Keys(c.counts), func(a, b string) int {
		return cmp.Or(cmp.Compare(c.counts[b], c.counts[a]), cmp.Compare(a, b))
	})
	return Profile{code, strings.Join(ranked[:min(len(ranked), profileWords)], " ")}
}

// A wordModel gives the chance that a language's next word is a certain one.
type wordModel struct {
	code   string
	words  []string
	listed map[string]float32
	// unlisted is the share of a text that the list does not cover.
	unlisted float64
	spelling *spelling // nil if the list is too short to learn it from
}

const (
	// By Zipf's law, the word of rank r makes up zipfScale/(r+zipfShift) of a text.
	zipfScale, zipfShift = 0.11, 2.7
	// borrowedShare of the unlisted words are spelt as in any language.
	borrowedShare = 0.2
	// wordsToSpell is how many words teach a language's spelling.
	wordsToSpell = 500
)

func newWordModel(p Profile) *wordModel {
	m := &wordModel{code: p.Code, words: strings.Fields(p.Words), unlisted: 1}
	m.words = m.words[:min(len(m.words), profileWords)]
	m.listed = make(map[string]float32, len(m.words))
	for rank, word := range m.words {
		share := zipfScale / (float64(rank+1) + zipfShift)
		m.listed[word] += float32(share)
		m.unlisted -= share
	}
	if len(m.words) >= wordsToSpell {
		m.spelling = new(spelling)
		for _, word := range m.words {
			m.spelling.learn(word)
		}
	}
	return m
}

// chance takes the chance that any language spells the word so.
func (m *wordModel) chance(word string, anyLanguage float64) float64 {
	spelt := anyLanguage
	if m.spelling != nil {
		spelt = borrowedShare*anyLanguage + (1-borrowedShare)*m.spelling.chance(word)
	}
	return float64(m.listed[word]) + m.unlisted*spelt
}

// coverage returns the share of a Latin text's letters that are in words commoner than rarest. It also counts the
// words that may be no names.
func (m *wordModel) coverage(text string, rarest float32) (share float64, count int) {
	known, all := 0, 0
	for written := range words(text[:min(len(text), maxScriptBytes)], latin) {
		word := strings.ToLower(written)
		if m.listed[word] > rarest {
			known += len(word)
		}
		if word == written || all == 0 {
			count++
		}
		all += len(word)
	}
	return float64(known) / float64(max(all, 1)), count
}

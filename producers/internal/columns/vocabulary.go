package columns

import (
	_ "embed"
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"
)

// This file loads names.txt, and splits names into its words.

//go:embed names.txt
var namesFile string

// An entry is one line of names.txt.
type entry struct{ key, value string }

func section(name string) (entries []entry) {
	_, text, _ := strings.Cut(strings.ReplaceAll(namesFile, "\n ", ""), "\n["+name+"]\n")
	text, _, _ = strings.Cut(text, "\n[")
	for line := range strings.Lines(text) {
		if key, value, ok := strings.Cut(line, ":"); ok && line[0] != '#' {
			entries = append(entries, entry{key, value})
		}
	}
	return entries
}

var (
	groups   = slices.Concat(section("groups"), section("signs"))
	patterns = section("patterns")
	stems    = section("stems") // first those that rule every role out
)

// expand returns the words of a list, in which @name stands for a group.
func expand(list string) (words []string) {
	for word := range strings.FieldsSeq(list) {
		if name, isGroup := strings.CutPrefix(word, "@"); isGroup {
			words = append(words, expand(groups[slices.IndexFunc(groups, func(g entry) bool { return g.key == name })].value)...)
		} else {
			words = append(words, word)
		}
	}
	return words
}

// expanded caches expand. The lists are this package's own, so there are few.
var expanded sync.Map

// isIn reports whether a list has a word.
func isIn(list, word string) bool {
	words, ok := expanded.Load(list)
	if !ok {
		words = slices.Sorted(slices.Values(expand(list)))
		expanded.Store(list, words)
	}
	_, found := slices.BinarySearch(words.([]string), word)
	return found
}

// vocabulary holds every word of the groups and the patterns.
var vocabulary = func() map[string]bool {
	words := map[string]bool{}
	for _, e := range slices.Concat(section("groups"), patterns) {
		for _, word := range expand(e.value) {
			words[word] = true
		}
	}
	return words
}()

// isUnspaced reports whether a letter is of a script in which words need no spaces between them.
func isUnspaced(r rune) bool {
	return r >= utf8.RuneSelf &&
		unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Hangul, unicode.Thai)
}

func normalise(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// splitWords splits a name at punctuation, at digits and at changes of case, and then splits words that were run
// together: "Review Creation Date", "dateCreated", "comment_ID" and "recommendationid" all give their words.
func splitWords(name string) (words []string) {
	isSeparator := func(r rune) bool { return !unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark) }
	for _, part := range strings.FieldsFunc(name, isSeparator) {
		letters := []rune(part)
		start := 0
		for i := 1; i <= len(letters); i++ {
			if i == len(letters) || startsWord(letters, i) {
				word := strings.ToLower(string(letters[start:i]))
				if known := splitKnown(word, 3); known != nil {
					words = append(words, known...)
				} else {
					words = append(words, word)
				}
				start = i
			}
		}
	}
	return words
}

func startsWord(letters []rune, i int) bool {
	previous, current := letters[i-1], letters[i]
	endsAcronym := unicode.IsUpper(previous) && i+2 < len(letters) && unicode.IsLower(letters[i+1]) // SKUNumber
	return unicode.IsDigit(previous) != unicode.IsDigit(current) ||
		unicode.IsUpper(current) && (unicode.IsLower(previous) || endsAcronym)
}

// splitKnown returns the words of the vocabulary, at most that many, that a word is made of, or nil.
func splitKnown(word string, most int) []string {
	for _, form := range []string{word, strings.TrimSuffix(word, "s")} {
		if vocabulary[form] {
			return []string{form}
		}
	}
	// Only the last part may be as short as "id", or nearly any word could be split.
	for end := len(word) - 2; end >= 3 && most > 1; end-- {
		if vocabulary[word[:end]] {
			if rest := splitKnown(word[end:], most-1); rest != nil {
				return append([]string{word[:end]}, rest...)
			}
		}
	}
	return nil
}

func isDigits(s string) bool {
	for i := range len(s) {
		if s[i] < '0' || s[i] > '9' {
			return false
		}
	}
	return s != ""
}

package language

import (
	"iter"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A script is a way of writing.
type script struct {
	letters *unicode.RangeTable
	// usual is the language that most reviews in it are in.
	usual string
	// unspaced says that it has no spaces between words, and that a character says about as much as a word.
	unspaced bool
}

var (
	latin    = &script{letters: unicode.Latin, usual: English}
	han      = &script{letters: unicode.Han, usual: "zh", unspaced: true}
	hiragana = &script{letters: unicode.Hiragana, usual: "ja", unspaced: true}
	katakana = &script{letters: unicode.Katakana, usual: "ja", unspaced: true}
	// otherScript takes the letters of none of the scripts.
	otherScript = &script{letters: unicode.L, usual: Unknown}

	scripts = [...]*script{
		latin, han, hiragana, katakana,
		{letters: unicode.Cyrillic, usual: "ru"}, {letters: unicode.Hangul, usual: "ko"},
		{letters: unicode.Arabic, usual: "ar"}, {letters: unicode.Devanagari, usual: "hi"},
		{letters: unicode.Greek, usual: "el"}, {letters: unicode.Hebrew, usual: "he"},
		{letters: unicode.Thai, usual: "th", unspaced: true}, {letters: unicode.Bengali, usual: "bn"},
		{letters: unicode.Tamil, usual: "ta"}, {letters: unicode.Telugu, usual: "te"},
		{letters: unicode.Georgian, usual: "ka"}, {letters: unicode.Armenian, usual: "hy"},
		otherScript,
	}
)

const (
	maxScriptBytes = 2 << 10
	// Reviews in any script name products in Latin letters, so a letter of another script counts for more.
	otherWeight, unspacedWeight = 3, 6
	// fewestLetters keeps a face such as ツ or ಠ_ಠ from deciding.
	fewestLetters = 2
	// Japanese writes one character in hanToKana or more in kana, and Chinese only the odd name.
	hanToKana = 12
)

// mainScript returns the script of most of a text's start.
func mainScript(text string) *script {
	var counts [len(scripts)]int
	for _, r := range text[:min(len(text), maxScriptBytes)] {
		if unicode.IsLetter(r) {
			counts[scriptIndex(r)]++
		}
	}
	const hanAt, hiraganaAt, katakanaAt = 1, 2, 3
	if kana := counts[hiraganaAt] + counts[katakanaAt]; kana*hanToKana > counts[hanAt] {
		counts[hiraganaAt] = kana + counts[hanAt]
	}
	main, most := latin, counts[0]
	for i, s := range scripts {
		weight := otherWeight
		if s.unspaced {
			weight = unspacedWeight
		}
		decides := counts[i] >= fewestLetters || counts[0] == 0 && s == han
		if s != latin && decides && counts[i]*weight > most {
			main, most = s, counts[i]*weight
		}
	}
	return main
}

func scriptIndex(letter rune) int {
	if letter < utf8.RuneSelf {
		return 0
	}
	const prolongedSound = 'ー' // of katakana, though Unicode gives it to no script
	if letter == prolongedSound {
		letter = 'ア'
	}
	i := 0
	for !unicode.Is(scripts[i].letters, letter) {
		i++
	}
	return i
}

// words yields a text's words of one script. It passes over part numbers, and words too long to be any.
func words(text string, s *script) iter.Seq[string] {
	const longest = 60
	return func(yield func(string) bool) {
		for word := range strings.FieldsFuncSeq(text, isSeparator) {
			first, _ := utf8.DecodeRuneInString(word)
			if len(word) > longest || !unicode.Is(s.letters, first) || strings.ContainsFunc(word, unicode.IsNumber) {
				continue
			}
			if !yield(word) {
				return
			}
		}
	}
}

func isSeparator(r rune) bool {
	return !unicode.IsLetter(r) && !unicode.IsNumber(r) && !unicode.IsMark(r)
}

// otherLetters counts the letters that are not Latin.
func otherLetters(text string) (n int) {
	for _, r := range text {
		if unicode.IsLetter(r) && !unicode.Is(unicode.Latin, r) {
			n++
		}
	}
	return n
}

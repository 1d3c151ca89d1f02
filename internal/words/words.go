// Package words counts words in any script.
package words

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// Count returns the number of words in a text. In Chinese and Japanese, which have no spaces, two characters make a
// word.
func Count(text string) (n int) {
	for word := range strings.FieldsSeq(text) {
		characters := 0
		for _, r := range word {
			if r >= utf8.RuneSelf && unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana) {
				characters++
			}
		}
		n += max(1, characters/2)
	}
	return n
}

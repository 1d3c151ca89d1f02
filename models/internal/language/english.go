package language

import "unicode/utf8"

const (
	// A text is plain English once it has had plainSigns signs, and one in every wordsPerSign words.
	plainSigns, wordsPerSign = 2, 5
	mostPlainWords           = 30
	longestSign              = 9
)

// isPlainEnglish settles most reviews at a glance: some of their first words are English beyond doubt. It reads up to
// the first character that is not ASCII.
func isPlainEnglish(text string) bool {
	var word [longestSign]byte
	length, words, signs := 0, 0, 0
	for i := 0; i <= len(text) && words < mostPlainWords; i++ {
		c := byte(' ')
		if i < len(text) {
			c = text[i]
		}
		switch lower := c | 0x20; {
		case c >= utf8.RuneSelf:
			return false
		case lower >= 'a' && lower <= 'z':
			if length < longestSign {
				word[length] = lower
			}
			length++
		case length > 0:
			if length <= longestSign && isSign(word[:length]) {
				signs++
			}
			words++
			length = 0
			if signs >= plainSigns && wordsPerSign*signs >= words {
				return true
			}
		}
	}
	return false
}

// isSign lists frequent English words that are rare in other languages. Those that cleaning writes for an emoji, such
// as "good" and "love", are no sign.
func isSign(word []byte) bool {
	switch string(word) {
	case "the", "and", "this", "it", "with", "you", "that", "have", "very", "great", "but", "they", "these", "would",
		"works", "bought", "easy", "when", "from", "what", "really", "were", "she", "nice", "well", "only", "after",
		"there", "much", "because", "been", "loves", "loved", "about", "does", "could", "which", "than", "money",
		"recommend", "quality", "price", "work", "buy", "used", "just", "got", "like",
		"our", "your", "wife", "should", "too", "little", "awesome", "amazing", "expected", "received":
		return true
	}
	return false
}

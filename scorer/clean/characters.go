package clean

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/unicode/runenames"
)

var typography = byRune(map[string]string{
	"'":   "‘’‚‛′´ʼ`",
	`"`:   "“”„‟″«»‹›",
	"-":   "‐‑‒–−",
	" - ": "—―•·▪●◦", //nolint:gocritic // the spaces are meant
	"...": "…",
	"!!":  "‼",
	"!":   "❗❕",
	"?":   "❓❔",
	"x":   "×",
	"/":   "⁄",
	"":    "™®©",
})

// emojiWords covers emoji whose Unicode names hide their feeling ("pile of poo", "hundred points symbol").
var emojiWords = byRune(map[string]string{
	"love":         "❤♥♡❣💕💖💗💓💞💘💝💙💚💛💜🧡🤍🖤🤎😍🥰😘😻🫶",
	"happy":        "😀😃😄😁😊☺🙂😇🤗😋😌😎😸😺😉",
	"laughing":     "😂🤣😆😹",
	"good":         "👍👌✅✔✓☑💪✌🤘",
	"excellent":    "💯🔥👏🙌🤩🏆🥇🎉🥳✨",
	"thanks":       "🙏",
	"bad":          "👎❌✖🚫⛔",
	"sad":          "😢😭☹🙁😥😿💔🥺",
	"disappointed": "😞😔😟😕😣😖😩😫😓🤦",
	"angry":        "😠😡🤬😤👿🖕",
	"annoyed":      "😒🙄😑",
	"unimpressed":  "😐😶🥱🤷",
	"disgusting":   "🤮🤢",
	"garbage":      "💩🗑",
})

const filledStars, emptyStars = "★⭐🌟", "☆✩"

func byRune(table map[string]string) map[rune]string {
	m := map[rune]string{}
	for replacement, runes := range table {
		for _, r := range runes {
			m[r] = replacement
		}
	}
	return m
}

// foldCharacters leaves no control characters, and no typography or emoji that ASCII can say.
// Letters keep their accents.
func (f *field) foldCharacters() {
	if plainBytes(f.text) == len(f.text) {
		return
	}
	f.composeAccents()
	lastEmoji := ""
	for at := 0; at < len(f.text); {
		rest := f.text[at:]
		size := plainBytes(rest)
		if size == 0 {
			var folded string
			folded, size, lastEmoji = foldFirst(rest, lastEmoji)
			f.replace(at, at+size, folded)
		} else if strings.TrimLeft(rest[:size], " ") != "" {
			lastEmoji = ""
		}
		at += size
	}
	f.endStep()
}

// composeAccents brings the text into Unicode's form NFC, one character at a time.
func (f *field) composeAccents() {
	if norm.NFC.IsNormalString(f.text) {
		return
	}
	for at := 0; at < len(f.text); {
		end := at + norm.NFC.NextBoundaryInString(f.text[at:], true)
		f.replace(at, end, norm.NFC.String(f.text[at:end]))
		at = end
	}
	f.endStep()
}

// foldFirst folds the character, or the row of stars, that s starts with. It drops an emoji that repeats lastEmoji,
// and returns the emoji that the next one may not repeat.
func foldFirst(s, lastEmoji string) (folded string, size int, emoji string) {
	if stars, rest := countStars(s); len(rest) < len(s) {
		return " " + stars + " ", len(s) - len(rest), lastEmoji
	}
	r, size := utf8.DecodeRuneInString(s)
	if folded, ok := typography[r]; ok {
		return folded, size, lastEmoji
	}
	switch {
	case unicode.IsSpace(r) || unicode.IsControl(r):
		return " ", size, lastEmoji
	case isInvisible(r), isEmoji(r) && emojiWord(r) == lastEmoji:
		return "", size, lastEmoji
	case isEmoji(r):
		return " " + emojiWord(r) + " ", size, emojiWord(r)
	case isCompatibilityForm(r):
		return norm.NFKC.String(s[:size]), size, ""
	}
	return s[:size], size, ""
}

// plainBytes returns the length of the printable ASCII at the start of s.
func plainBytes(s string) int {
	for i := range len(s) {
		if c := s[i]; c < ' ' || c > '~' || c == '`' {
			return i
		}
	}
	return len(s)
}

// countStars reads a row of stars at the start of s as the words that its author could have typed.
func countStars(s string) (words, rest string) {
	if s[0] < utf8.RuneSelf {
		return "", s
	}
	filled := 0
	rest = strings.TrimLeftFunc(s, func(r rune) bool {
		if strings.ContainsRune(filledStars, r) {
			filled++
			return true
		}
		return strings.ContainsRune(emptyStars, r) || filled > 0 && r == '\uFE0F'
	})
	if filled < 2 && !strings.ContainsAny(s[:len(s)-len(rest)], emptyStars) {
		return "", rest // a lone star is a bullet
	}
	return strconv.Itoa(min(filled, 5)) + " stars", rest
}

func isInvisible(r rune) bool {
	const firstSkinTone, lastSkinTone = 0x1F3FB, 0x1F3FF
	return r >= utf8.RuneSelf && (r == utf8.RuneError || r == '\u20E3' || r >= firstSkinTone && r <= lastSkinTone ||
		unicode.In(r, unicode.Cf, unicode.Co, unicode.Variation_Selector, unicode.Regional_Indicator))
}

func isEmoji(r rune) bool { return r >= 0x2600 && r <= 0x27BF || r >= 0x1F300 && r <= 0x1FAFF }

func emojiWord(r rune) string {
	if word, ok := emojiWords[r]; ok {
		return word
	}
	return strings.ToLower(runenames.Name(r))
}

// isCompatibilityForm covers ligatures, full-width forms and the mathematical letters used as bold type.
func isCompatibilityForm(r rune) bool {
	return r >= 0xFB00 && r <= 0xFB06 || r >= 0xFF01 && r <= 0xFF5E || r >= 0x1D400 && r <= 0x1D7FF
}

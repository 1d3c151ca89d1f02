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
func foldCharacters(s string) string {
	if plainBytes(s) == len(s) {
		return s
	}
	var out strings.Builder
	out.Grow(len(s))
	lastEmoji := ""
	for s = norm.NFC.String(s); s != ""; {
		if n := plainBytes(s); n > 0 {
			out.WriteString(s[:n])
			if strings.TrimLeft(s[:n], " ") != "" {
				lastEmoji = ""
			}
			s = s[n:]
			continue
		}
		if stars, rest := countStars(s); len(rest) < len(s) {
			out.WriteString(" " + stars + " ")
			s = rest
			continue
		}
		r, size := utf8.DecodeRuneInString(s)
		s = s[size:]
		if folded, ok := typography[r]; ok {
			out.WriteString(folded)
			continue
		}
		switch {
		case unicode.IsSpace(r) || unicode.IsControl(r):
			out.WriteByte(' ')
		case isInvisible(r):
		case isEmoji(r):
			if word := emojiWord(r); word != lastEmoji {
				out.WriteString(" " + word + " ")
				lastEmoji = word
			}
		case isCompatibilityForm(r):
			out.WriteString(norm.NFKC.String(string(r)))
			lastEmoji = ""
		default:
			out.WriteRune(r)
			lastEmoji = ""
		}
	}
	return out.String()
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

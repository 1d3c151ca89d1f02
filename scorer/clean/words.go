package clean

import (
	"regexp"
	"strings"
)

// A link ends before the punctuation of the sentence around it. It also ends before Chinese or Japanese, which no space
// sets apart from it.
var address = regexp.MustCompile(
	`(?i)(?:\b(?:https?|ftp)://|\bwww\.[a-z0-9])(?:[^\s\x{2E80}-\x{FFFF}]*[^\s\x{2E80}-\x{FFFF}.,;:!?)"'\]])?|` +
		`(?:mailto:)?[\w.+-]+@[a-z0-9-]+(?:\.[a-z0-9-]+)*\.[a-z]{2,}`,
)

var emoticons = byWord(map[string]string{
	"happy":        ":) :-) =) (: :] ;) ;-) :D :-D =D ^_^ ^^ :P :-P :p",
	"sad":          ":( :-( =( :[ :'( ;( T_T </3",
	"angry":        ">:( >:-(",
	"disappointed": `:/ :-/ :\ :-\ =/ -_-`,
	"unimpressed":  ":| :-|",
	"love":         "<3",
})

// irregular holds the contractions that no suffix explains, and those often typed without an apostrophe.
var irregular = byWord(map[string]string{
	"can not":    "can't cant cannot",
	"will not":   "won't wont",
	"shall not":  "shan't",
	"is not":     "ain't isnt",
	"do not":     "dont",
	"does not":   "doesnt",
	"did not":    "didnt",
	"are not":    "arent",
	"was not":    "wasnt",
	"were not":   "werent",
	"has not":    "hasnt",
	"have not":   "havent",
	"would not":  "wouldnt",
	"could not":  "couldnt",
	"should not": "shouldnt",
	"let us":     "let's",
	"you all":    "y'all",
})

var suffixes = [][2]string{
	{"n't", "not"},
	{"'re", "are"},
	{"'ve", "have"},
	{"'ll", "will"},
	{"'m", "am"},
	{"'d", "would"},
	{"'s", "is"},
}

// subjects are the words after which 's and 'd are verbs: "it's", but "the tablet's" and "OK'd".
var subjects = byWord(map[string]string{"": "i you he she it we they that there here what who where how when why"})

func byWord(table map[string]string) map[string]string {
	m := map[string]string{}
	for replacement, words := range table {
		for word := range strings.FieldsSeq(words) {
			m[word] = replacement
		}
	}
	return m
}

// rewriteWords works on what lies between spaces, and leaves one space between the results.
func (f *field) rewriteWords() {
	s := f.text
	keptEnd := 0 // of the last word that left a result
	for start := 0; start < len(s); {
		end := start + plainWords(s[start:])
		result := s[start:end]
		if end == start {
			word, following, _ := strings.Cut(s[start:], " ")
			end, result = start+len(word), rewriteWord(word, following)
		}
		if result != "" {
			f.replace(keptEnd, start, " "[:min(keptEnd, 1)])
			f.replaceWord(start, end, result)
			keptEnd = end
		}
		start = end + 1
	}
	f.replace(keptEnd, len(s), "")
	f.endStep()
}

// replaceWord leaves out of the edit what the result shares with the word at either end, such as a comma. It never
// cuts between two letters.
func (f *field) replaceWord(start, end int, result string) {
	word := f.text[start:end]
	if word == result {
		return
	}
	inWord := func(c byte) bool { return isLetter(c) || c == '\'' || c > '~' }
	canCut := func(at int) bool { return at == 0 || at == len(word) || !inWord(word[at-1]) || !inWord(word[at]) }
	head, tail := 0, 0
	shorter := min(len(word), len(result))
	for n := 1; n <= shorter && word[n-1] == result[n-1]; n++ {
		if canCut(n) {
			head = n
		}
	}
	for n := 1; n <= shorter-head && word[len(word)-n] == result[len(result)-n]; n++ {
		if canCut(len(word) - n) {
			tail = n
		}
	}
	f.replace(start+head, end-tail, result[head:len(result)-tail])
}

// rewriteWord drops addresses, names emoticons and spells contractions out.
func rewriteWord(word, following string) string {
	if strings.Contains(word, "://") || strings.Contains(word, "@") || strings.Contains(word, "www.") ||
		strings.Contains(word, "WWW.") {
		if cut := address.ReplaceAllString(word, ""); cut != word {
			word = cut
			if !strings.ContainsFunc(word, func(r rune) bool { return r > '~' || isLetter(byte(r)) }) {
				return ""
			}
		}
	}
	word, feeling := cutEmoticon(word, following)
	out := appendWord(make([]byte, 0, 64), word, following)
	if len(out) > 0 && feeling != "" {
		out = append(out, ' ')
	}
	out = append(out, feeling...)
	if string(out) == word {
		return word // which spares a copy
	}
	return string(out)
}

// plainWords returns the length of the words at the start of s that need no rewriting, which is nearly all.
func plainWords(s string) (n int) {
	for i := 0; i < len(s); i++ {
		start := i
		for i < len(s) && isLetter(s[i]) {
			i++
		}
		if i == start || mayLackApostrophe(s[start:i]) {
			break
		}
		if i < len(s) && (s[i] == '.' || s[i] == ',') {
			i++
		}
		if i < len(s) && s[i] != ' ' {
			break
		}
		n = i
	}
	return n
}

// mayLackApostrophe is true of "dont" and "cannot", and of few other words.
func mayLackApostrophe(word string) bool {
	n := len(word)
	return n >= 4 && word[n-1]|0x20 == 't' && (word[n-2]|0x20 == 'n' || word[n-2]|0x20 == 'o')
}

// cutEmoticon takes an emoticon off the end of word, as in "thanks:)".
func cutEmoticon(word, following string) (rest, feeling string) {
	if !strings.ContainsAny(word, ":;=<^_") {
		return word, ""
	}
	face := strings.TrimRight(word, ".,!")
	for strings.HasSuffix(face, "))") || strings.HasSuffix(face, "((") {
		face = face[:len(face)-1]
	}
	if face == "<3" && isUnit(following) {
		return word, ""
	}
	if feeling, ok := emoticons[face]; ok {
		return "", feeling
	}
	for _, glued := range [...]string{":-)", ":-(", ":)", ":(", ";)"} {
		if rest, ok := strings.CutSuffix(face, glued); ok {
			return rest, emoticons[glued]
		}
	}
	return word, ""
}

// isUnit tells "<3 hours" from "<3 it".
func isUnit(following string) bool {
	next, _, _ := strings.Cut(following, " ")
	switch strings.TrimRight(strings.ToLower(next), "s.,!)") {
	case "second",
		"sec",
		"minute",
		"min",
		"hour",
		"hr",
		"day",
		"week",
		"month",
		"year",
		"feet",
		"ft",
		"inche",
		"lb",
		"star":
		return true
	}
	return false
}

// appendWord expands each run of letters in word, and cuts runs of punctuation to three.
func appendWord(out []byte, word, following string) []byte {
	for i := 0; i < len(word); {
		end := i
		for end < len(word) && (isLetter(word[end]) || word[end] > '~' ||
			word[end] == '\'' && end > i && end+1 < len(word) && isLetter(word[end+1])) {
			end++
		}
		if end > i {
			out = appendExpanded(out, word[i:end], following)
			i = end
			continue
		}
		c := word[i]
		if isDigit := c >= '0' && c <= '9'; isDigit || i < 3 || word[i-1] != c || word[i-2] != c || word[i-3] != c {
			out = append(out, c)
		}
		i++
	}
	return out
}

func appendExpanded(out []byte, word, following string) []byte {
	const longest = len("shouldn't've")
	if len(word) > longest || !mayLackApostrophe(word) && !strings.Contains(word, "'") {
		return append(out, word...)
	}
	return append(out, expand(word, following)...)
}

// expand spells a contraction out, in the case that it was written in.
func expand(word, following string) string {
	lower := strings.ToLower(word)
	if len(lower) != len(word) {
		return word
	}
	shouted := word == strings.ToUpper(word)
	if full, ok := irregular[lower]; ok {
		if shouted {
			return strings.ToUpper(full)
		}
		if word[0] < 'a' {
			return strings.ToUpper(full[:1]) + full[1:]
		}
		return full
	}
	for _, s := range suffixes {
		stem, ok := strings.CutSuffix(lower, s[0])
		if !ok || stem == "" {
			continue
		}
		verb := s[1]
		if s[0] == "'s" || s[0] == "'d" {
			if _, ok := subjects[stem]; !ok {
				return word
			}
			verb = auxiliary(verb, following)
		}
		if shouted {
			verb = strings.ToUpper(verb)
		}
		return expand(word[:len(stem)], "") + " " + verb
	}
	return word
}

// auxiliary tells "it's been" from "it's fine", and "I'd been" from "I'd buy".
func auxiliary(verb, following string) string {
	next, _, _ := strings.Cut(following, " ")
	switch next = strings.ToLower(next); {
	case verb == "is" && (next == "been" || next == "got" || next == "had"):
		return "has"
	case verb == "would" && (next == "been" || next == "had" || next == "better" || next == "known" || next == "bought"):
		return "had"
	}
	return verb
}

func isLetter(c byte) bool { return c|0x20 >= 'a' && c|0x20 <= 'z' }

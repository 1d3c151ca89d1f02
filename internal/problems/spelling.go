// Package problems decides which complaints count as one problem.
//
// That takes two steps, as for aspects. The sink stores each phrase's spelling: the part and the fault that it names,
// which is "strap broke" for both "strap snapped" and "the band ripped". A spelling depends on its phrase alone, so it
// needs no training, and is the same in any order of arrival. Users' groups then merge and rename spellings. Queries
// apply the groups, so a change of groups also holds for what is stored.
package problems

import (
	"slices"
	"strings"
	"unicode"

	"sentistream/internal/aspects"
)

// A Complaint is one item of the JSON in the column complaints.
type Complaint struct {
	Kind     string `json:"kind"`
	Phrase   string `json:"phrase"   doc:"As the review wrote it."`
	Offset   int32  `json:"offset"   doc:"The UTF-8 bytes before it, in the title and the text with a line break between them."`
	Spelling string `json:"spelling" doc:"The name of its problem, before any groups. Empty if the phrase names none."`
}

// auxiliaries put "not" before a verb. "Won't" and "can't" leave "wo" and "ca".
var auxiliaries = strings.Fields("do does did will wo would can ca could")

// Spell returns the name of the problem that a phrase reports, or "" if the phrase is too vague to name one.
func Spell(phrase string) string {
	l := builtin()
	words := splitWords(phrase)
	terms := l.termsOf(words)
	part := l.partOf(words)
	f, found := l.faultOf(terms, part != "")
	switch {
	case !found:
		return l.spellUnknown(words, terms, part)
	case part != "" && f.ofPart != "":
		return strings.Replace(f.ofPart, "*", part, 1)
	}
	return f.whole
}

// Hazards returns the spellings that name a danger.
func Hazards() (names []string) {
	for _, f := range builtin().faults {
		if f.isHazard {
			names = append(names, f.whole)
		}
	}
	return names
}

// splitWords returns the words in lower case, with "doesn't" and "doesnt" as "does" and "not".
func splitWords(phrase string) (words []string) {
	isGap := func(r rune) bool { return !unicode.IsLetter(r) && r != '\'' }
	for word := range strings.FieldsFuncSeq(strings.ToLower(strings.ReplaceAll(phrase, "’", "'")), isGap) {
		verb, isNegated := strings.CutSuffix(word, "n't")
		if !isNegated {
			verb = strings.TrimSuffix(strings.TrimSuffix(word, "not"), "nt")
			isNegated = verb != word && (slices.Contains(auxiliaries, verb) || verb == "is" || verb == "was")
		}
		if isNegated {
			words = append(words, verb, "not")
		} else {
			words = append(words, strings.Trim(word, "'"))
		}
	}
	return words
}

func (l *lexicon) termsOf(words []string) (terms []term) {
	for i, word := range words {
		terms = append(terms, l.terms[word]...)
		if i > 0 {
			terms = append(terms, l.terms[words[i-1]+" "+word]...)
		}
	}
	return terms
}

// partOf returns the first part that the words name. Of "battery cover", that is the cover.
func (l *lexicon) partOf(words []string) (part string) {
	for _, word := range words {
		next, isPart := l.parts[word]
		if isPart {
			part = next
		} else if part != "" {
			break
		}
	}
	return part
}

// faultOf returns the first fault that has a matching pattern.
func (l *lexicon) faultOf(terms []term, hasPart bool) (fault, bool) {
	has := func(t term) bool { return slices.Contains(terms, t) }
	lacks := func(t term) bool { return !has(t) }
	first := len(l.faults)
	for _, t := range terms {
		for _, p := range l.patterns[t] {
			if p.fault < first && (hasPart || l.faults[p.fault].whole != "") &&
				!slices.ContainsFunc(p.needed, lacks) && !slices.ContainsFunc(p.forbidden, has) {
				first = p.fault
			}
		}
	}
	if first == len(l.faults) {
		return fault{}, false
	}
	return l.faults[first], true
}

// spellUnknown names a fault that faults.txt lacks by the phrase's own words, as in "cord will not retract".
func (l *lexicon) spellUnknown(words []string, terms []term, part string) string {
	in := func(class string, terms []term) bool { return slices.Contains(terms, l.known[class]) }
	isDull := func(word string) bool {
		isVerdict := func(class string) bool { return in(class, l.terms[word]) }
		return len(word) < 3 || l.fillers[word] || l.parts[word] != "" ||
			slices.ContainsFunc([]string{"NOT", "LACKS", "BAD", "GOOD", "TROUBLE"}, isVerdict)
	}
	telling := slices.DeleteFunc(slices.Clone(words), isDull)
	if len(telling) == 0 {
		return ""
	}
	last := aspects.Spell(telling[len(telling)-1])
	var name string
	switch not := slices.Index(words, "not"); {
	case in("LACKS", terms):
		name = "no " + last
	case in("BAD", terms) || in("NOT", terms) && in("GOOD", terms):
		name = "poor " + last
	case not > 0 && not+1 < len(words) && slices.Contains(auxiliaries, words[not-1]) && !isDull(words[not+1]):
		name = "will not " + words[not+1]
	case in("NOT", terms):
		name = "not " + last
	case in("TROUBLE", terms):
		name = last + " trouble"
	case slices.Contains(words, "too"):
		name = "too " + last
	case part == "" && len(telling) > 1:
		name = telling[len(telling)-2] + " " + last
	default:
		name = last
	}
	return strings.TrimSpace(part + " " + name)
}

// Package aspects decides which terms count as one aspect.
//
// That takes two steps. The sink stores each term's spelling, which is the same for "Batteries" and "the battery".
// Groups then join spellings such as "battery" and "battery life". Queries apply the groups, so a change of groups
// also holds for what is stored.
package aspects

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/cespare/xxhash/v2"
)

// Product is the aspect of the words for the product itself, such as "item" and "it".
const Product = "product"

// A Mention is one item of the JSON in the column aspects.
type Mention struct {
	Term     string `json:"term"     doc:"As the review wrote it."`
	Label    string `json:"label"    doc:"negative, neutral or positive."`
	Offset   int32  `json:"offset"   doc:"The UTF-8 bytes before it, in the title and the text with a line break between them."`
	Spelling string `json:"spelling" doc:"The term in lower case and in the singular, without articles or punctuation."`
}

var (
	determiners = strings.Fields("the a an this that these those my our your its their his her")
	// unchanging holds the words that only look plural, or whose singular names another thing.
	unchanging = strings.Fields(
		"lens series news windows gps ios os sms alias canvas jeans pants shorts leggings tights glasses scissors " +
			"clothes itunes plus always")
	// endsInE holds the words whose plural the rules would cut too short.
	endsInE = strings.Fields(
		"movie cookie selfie hoodie brownie smoothie calorie zombie tie pie veggie freebie cache headache")
)

// Spell returns the form in which a term is counted. It is never empty for a term that is not.
func Spell(term string) string {
	lower := strings.ToLower(term)
	if isPlainWord(lower) { // most terms are, and need no splitting
		return singular(lower)
	}
	words := strings.FieldsFunc(lower, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsNumber(r) && !unicode.IsMark(r)
	})
	if len(words) == 0 {
		return lower
	}
	for len(words) > 1 && slices.Contains(determiners, words[0]) {
		words = words[1:]
	}
	words[len(words)-1] = singular(words[len(words)-1])
	return strings.Join(words, " ")
}

func isPlainWord(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r < 'a' || r > 'z' })
}

func singular(word string) string {
	stem, plural := strings.CutSuffix(word, "s")
	endsIn := func(endings ...string) bool {
		return slices.ContainsFunc(endings, func(ending string) bool { return strings.HasSuffix(word, ending) })
	}
	switch {
	case !plural || len(stem) < 2 || endsIn("ss", "us", "is", "ics") && word != "menus" && word != "pics",
		slices.Contains(unchanging, word):
		return word
	case slices.Contains(endsInE, stem):
		return stem
	case endsIn("ies"):
		return strings.TrimSuffix(word, "ies") + "y"
	case endsIn("sses", "ches", "shes", "xes", "lenses"):
		return strings.TrimSuffix(word, "es")
	}
	return stem
}

// titleTail is where a title stops saying what the product is, and starts on its parts and uses.
var titleTail = regexp.MustCompile(`(?i)[,(\[|:;]| - | (?:with|w/|for|and|&|includes?|featuring) `)

// ProductNames returns the aspects that are words for a product itself: the group Product, and the noun that the
// product's title ends on. "Steel Kettle with Lid" gives "steel kettle" and "kettle". The title may be empty.
func ProductNames(title string) []string {
	if at := titleTail.FindStringIndex(title); at != nil {
		title = title[:at[0]]
	}
	names := []string{Product}
	for rest := Spell(title); rest != ""; _, rest, _ = strings.Cut(rest, " ") {
		names = append(names, rest)
	}
	return names
}

// Hash returns a spelling's key in the column aspect_keys, with 0 in the four bits that hold more.
func Hash(spelling string) uint64 { return xxhash.Sum64String(spelling) << 4 }

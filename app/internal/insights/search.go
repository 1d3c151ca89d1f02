package insights

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"sentistream/internal/query"
)

const maxSearchTerms, maxTermBytes = 50, 200

// unspaced holds the scripts that put no space after a word, or before its endings.
var unspaced = []*unicode.RangeTable{
	unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Hangul,
	unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar,
}

// wordEdge matches a character that is no part of a word in a script with spaces.
const wordEdge = `[^\pL\pM\pN]|[\p{Han}\p{Hiragana}\p{Katakana}\p{Hangul}\p{Thai}ー]`

func checkTerms(flag string, terms []string) error {
	isBad := func(term string) bool {
		return strings.TrimSpace(term) == "" || len(term) > maxTermBytes || !utf8.ValidString(term)
	}
	if len(terms) > maxSearchTerms || slices.ContainsFunc(terms, isBad) {
		return fmt.Errorf("%s takes up to %d words or phrases, of up to %d bytes each", flag, maxSearchTerms, maxTermBytes)
	}
	return nil
}

// searchParams returns the values of the piece "holds" in sql/filter.sql, under names that start with the prefix.
func searchParams(prefix string, terms []string) query.Params {
	needles := query.Column(terms, longestRun)
	return query.Params{
		prefix + "_needles": needles,
		prefix + "_ascii":   !slices.ContainsFunc(needles, isBeyondASCII),
		prefix + "_pattern": searchPattern(terms),
	}
}

// searchPattern returns a regular expression that finds any of the terms, in any case, and not inside a longer word.
// A space stands for any white space, and an apostrophe for the straight or the curly one.
func searchPattern(terms []string) string {
	// The edges take long to compile, so terms that need the same ones share them.
	var byEdges [2][2][]string
	loose := strings.NewReplacer(" ", `[\s\pZ]+`, "'", "['’]", "’", "['’]")
	for _, term := range terms {
		term = strings.Join(strings.Fields(term), " ")
		first, _ := utf8.DecodeRuneInString(term)
		last, _ := utf8.DecodeLastRuneInString(term)
		alike := &byEdges[edgesAt(first)][edgesAt(last)]
		*alike = append(*alike, loose.Replace(regexp.QuoteMeta(term)))
	}
	var patterns []string
	for before, start := range []string{"", "(?:^|" + wordEdge + ")"} {
		for after, end := range []string{"", "(?:$|" + wordEdge + ")"} {
			if alike := byEdges[before][after]; len(alike) > 0 {
				patterns = append(patterns, start+"(?i:"+strings.Join(alike, "|")+")"+end)
			}
		}
	}
	return strings.Join(patterns, "|")
}

// edgesAt returns 1 if a term that starts or ends with r must start or end a word there, and otherwise 0.
func edgesAt(r rune) int {
	if unicode.In(r, unicode.L, unicode.M, unicode.N) && !unicode.In(r, unspaced...) && r != 'ー' {
		return 1
	}
	return 0
}

// longestRun returns the longest part of a term that every match holds letter for letter.
func longestRun(term string) (longest string) {
	mayVary := func(r rune) bool { return unicode.IsSpace(r) || r == '\'' || r == '’' }
	for run := range strings.FieldsFuncSeq(term, mayVary) {
		if len(run) > len(longest) {
			longest = run
		}
	}
	return longest
}

func isBeyondASCII(s string) bool { return len(s) != utf8.RuneCountInString(s) }

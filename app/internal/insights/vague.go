package insights

import (
	_ "embed"
	"slices"
	"strings"
)

// vagueText lists the words that could stand in praise or blame of any product, such as "waste" and "return".
//
//go:embed vague.txt
var vagueText string

var vagueWords = slices.Sorted(strings.FieldsSeq(vagueText))

// isVague reports whether a term has only vague words. "Stopped working" and "poor sound" tell something, and "waste
// money" does not.
func isVague(term string) bool {
	for word := range strings.FieldsSeq(term) {
		if _, vague := slices.BinarySearch(vagueWords, word); !vague {
			return false
		}
	}
	return true
}

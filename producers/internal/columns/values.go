package columns

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

// isNull covers how databases, pandas, R and spreadsheets write a missing value.
func isNull(s string) bool {
	switch s {
	case "", "-", "null", "NULL", "NaN", "nan", "NaT", "None", "NA", "N/A", "n/a", "#N/A", "<NA>", `\N`:
		return true
	}
	return false
}

const wholeNumber = `(\d{1,3}(?:[,.' \x{a0}\x{202f}]\d{3})+|\d+)(?:[.,]0{1,2})?`

var (
	votePair = regexp.MustCompile(
		`^[\[(]?\s*(\d+)\s*(?:,\s+|/|\s+of\s+|\s+)(\d+)\s*(?:[\])]|people.*)?$|^\[(\d+),(\d+)\]$`)
	voteCount = regexp.MustCompile(
		`(?i)^(?:one|` + wholeNumber + `)(?:\s+(?:people|person|customers?|users?|votes?)\b.*)?$`)
)

// parseVotes reads a count, or a pair of helpful and total votes. Total is -1 without one.
func parseVotes(s string) (votes, total int32, ok bool) {
	if n, ok := parseCount(s); ok {
		return n, -1, true
	}
	if m := voteCount.FindStringSubmatch(s); m != nil {
		if m[1] == "" {
			return 1, -1, true
		}
		n, ok := parseCount(strings.Map(keepDigit, m[1]))
		return n, -1, ok
	}
	if m := votePair.FindStringSubmatch(s); m != nil {
		votes, votesOK := parseCount(m[1] + m[3])
		total, totalOK := parseCount(m[2] + m[4])
		return votes, total, votesOK && totalOK
	}
	return 0, 0, false
}

func parseCount(s string) (int32, bool) {
	n, err := strconv.ParseUint(s, 10, 32)
	return int32(n), err == nil && n <= math.MaxInt32
}

func keepDigit(r rune) rune {
	if r < '0' || r > '9' {
		return -1
	}
	return r
}

func parseFlag(s string) (value, ok bool) {
	switch strings.ToLower(s) {
	case "true", "t", "yes", "y", "1", "1.0", "verified", "verified purchase", "verified buyer", "buyer":
		return true, true
	case "false", "f", "no", "n", "0", "0.0", "unverified", "not verified":
		return false, true
	}
	return false, false
}

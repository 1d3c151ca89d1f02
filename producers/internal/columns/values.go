package columns

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"sentistream/schema"
)

// isNull covers how databases, pandas, R and spreadsheets write a missing value.
func isNull(s string) bool {
	switch s {
	case "", "-", "null", "NULL", "NaN", "nan", "NaT", "None", "NA", "N/A", "n/a", "#N/A", "<NA>", `\N`:
		return true
	}
	return false
}

var ratingText = regexp.MustCompile(`(?i)^(?:rated )?(\d{1,3}(?:[.,]\d+)?)[\s-]*(?:stars?)?\s*(?:(?:/|out of|of|von|sur|de|su)\s*(\d{1,3})(?:[.,]0+)?)?\s*(?:stars?|sternen?|étoiles?|estrellas?|stelle)?$`)

// parseRating reads stars. A rating with its own scale, such as 8/10, is brought to five.
func parseRating(s string) (float32, bool) {
	stars, err := strconv.ParseFloat(s, 32)
	if err != nil {
		stars = ratingFromText(strings.ReplaceAll(s, "\u00a0", " "))
	}
	return float32(stars), stars >= 0.5 && stars <= 5
}

func ratingFromText(s string) float64 {
	if strings.Trim(s, "★⭐☆\uFE0F") == "" {
		return float64(strings.Count(s, "★") + strings.Count(s, "⭐"))
	}
	m := ratingText.FindStringSubmatch(s)
	if m == nil {
		return 0
	}
	stars, _ := strconv.ParseFloat(strings.Replace(m[1], ",", ".", 1), 64)
	scale, _ := strconv.ParseFloat(m[2], 64)
	if m[2] != "" {
		stars *= 5 / scale
	}
	return stars
}

const wholeNumber = `(\d{1,3}(?:[,.' \x{a0}\x{202f}]\d{3})+|\d+)(?:[.,]0{1,2})?`

var (
	votePair  = regexp.MustCompile(`^[\[(]?\s*(\d+)\s*(?:,\s+|/|\s+of\s+|\s+)(\d+)\s*(?:[\])]|people.*)?$|^\[(\d+),(\d+)\]$`)
	voteCount = regexp.MustCompile(`(?i)^(?:one|` + wholeNumber + `)(?:\s+(?:people|person|customers?|users?|votes?)\b.*)?$`)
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
	case "true", "t", "yes", "y", "1", "1.0", "verified", "verified purchase":
		return true, true
	case "false", "f", "no", "n", "0", "0.0", "unverified", "not verified":
		return false, true
	}
	return false, false
}

// A labelCoding says what the numbers in a column of classes stand for.
type labelCoding map[string]string

// labelCodings are the ones in use, and a column must fit exactly one of them or a smaller one first.
var labelCodings = []labelCoding{
	{"0": schema.Negative, "1": schema.Positive},
	{"1": schema.Negative, "2": schema.Positive},
	{"-1": schema.Negative, "0": schema.Neutral, "1": schema.Positive},
}

func (c labelCoding) parse(s string) (string, bool) {
	switch s = strings.TrimSuffix(strings.ToLower(s), ".0"); s {
	case "positive", "pos":
		return schema.Positive, true
	case "negative", "neg":
		return schema.Negative, true
	case "neutral", "neu":
		return schema.Neutral, true
	}
	class, ok := c[s]
	return class, ok
}

// isAnonymous covers the names that shops give to everyone who has none.
func isAnonymous(name string) bool {
	for _, placeholder := range [...]string{"anonymous", "amazon customer", "kindle customer", "a customer", "customer", "guest", "a google user"} {
		if len(name) == len(placeholder) && strings.EqualFold(name, placeholder) {
			return true
		}
	}
	return false
}

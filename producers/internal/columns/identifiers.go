package columns

import (
	"regexp"
	"slices"
	"strings"

	"sentistream/internal/versions"
)

const (
	// identifyingWords mark a column that tells reviews apart, whether or not it has a role.
	identifyingWords = idWords + codeWords + nameWords + "key email mail phone ip nickname username permalink order "
	// positionWords mark a column that differs between two copies of one review.
	positionWords = "index idx row line unnamed position rank offset partition page scraper scrape crawl batch " +
		"request event etag trace span correlation "
)

// findIdentifiers works out what the sample says about telling reviews apart.
func (m *Mapping) findIdentifiers() {
	for _, c := range m.columns {
		c.identifies = m.isIdentifier(c)
		if c.identifies {
			m.layout += c.parsed.hash
		}
	}
	for _, c := range m.withRole(user) {
		m.zeroIsGuest = m.zeroIsGuest || c.usesZeroForGuests()
	}
	products := slices.Concat(m.withRole(product), m.withRole(productTitle))
	products = slices.DeleteFunc(products, func(c *column) bool { return len(c.nonEmpty) == 0 })
	for _, c := range m.withRole(reviewID) {
		if len(products) > 0 && c.share(versions.IsShortKey) == 1 && !determines(c, products[0]) && c.repeatsOften() {
			m.idsRestart = true
			m.remark("the ids in column %s start again for each product, so the product is part of a review's id", c.name)
		}
	}
}

// repeatsOften tells ids that restart from a stray repeat, which should not change every id in the file.
func (c *column) repeatsOften() bool {
	return 20*(len(c.nonEmpty)-countDistinct(c.nonEmpty)) >= len(c.nonEmpty)
}

func (m *Mapping) isIdentifier(c *column) bool {
	likely := c.parsed.likely()
	if likely.role != ignored {
		if name, given := m.options.Columns[likely.role.String()]; given && name == "" {
			return false // the user has left it out
		}
	}
	switch {
	case c.role == user, c.role == product, c.role == pros, c.role == cons, c.role == title && c.guessed:
		return true
	case c.role != ignored, c.parsed.has(positionWords + otherSubjects), normalise(c.name) == "":
		return false
	case c.parsed.has(identifyingWords),
		c.parsed.has(linkWords) && c.parsed.hasOnly(linkWords+reviewWords+itemWords+personWords):
		return c.parsed.has(identifyingWords + reviewWords + itemWords + personWords) // a bare url may be the page's
	case likely.role == user, likely.role == product, likely.role == productTitle:
		return true
	}
	// Whatever its name, a column of codes that are nearly all different identifies its rows.
	return len(c.nonEmpty) > 1 && 10*countDistinct(c.nonEmpty) >= 9*len(c.nonEmpty) && c.share(isCode) == 1
}

func isCode(value string) bool {
	const shortest = 5
	isFraction := isNumber(value) && !isDigits(value)
	return len(value) >= shortest && !strings.Contains(value, " ") && !isLink(value) && !isFraction &&
		!looksLikeTime(value)
}

// usesZeroForGuests reports whether user 0 stands for everyone without an account, as in WordPress. In a data set
// that numbers its users from 0, that user is no commoner than the others, or is followed by users 1 and 2.
func (c *column) usesZeroForGuests() bool {
	counts := map[string]int{}
	for _, value := range c.nonEmpty {
		id, _ := cleanID(value)
		counts[id]++
	}
	for id, count := range counts {
		if id != "0" && count >= counts["0"] {
			return false
		}
	}
	return counts["1"] == 0 || counts["2"] == 0
}

// isAnonymous covers the names that shops give to everyone who has none.
func isAnonymous(name string) bool {
	for _, placeholder := range [...]string{
		"anonymous", "amazon customer", "kindle customer", "a customer", "customer", "guest", "a google user",
		"-1", "00000000-0000-0000-0000-000000000000",
	} {
		if len(name) == len(placeholder) && strings.EqualFold(name, placeholder) {
			return true
		}
	}
	return false
}

var scientific = regexp.MustCompile(`^(\d)(?:[.,](\d+))?[eE]\+(\d\d?)$`)

// cleanID undoes what happens to a numeric id that was stored as a float: pandas writes 7012345678.0, and a
// spreadsheet 7.012345678E+9. It reports whether the spreadsheet has rounded digits away, as in 7.01235E+12.
func cleanID(id string) (clean string, rounded bool) {
	if id == "" || id[0] < '0' || id[0] > '9' {
		return id, false
	}
	if whole, found := strings.CutSuffix(id, ".0"); found && isDigits(whole) {
		return whole, false
	}
	if !strings.Contains(id, "+") {
		return id, false
	}
	parts := scientific.FindStringSubmatch(id)
	if parts == nil {
		return id, false
	}
	// Excel shows 5 decimals when it rounds. With more, the digits that are missing were zeros.
	const roundedDecimals, exactDigits = 5, 15
	decimals := parts[2]
	exponent := number(parts[3])
	if len(decimals) == exponent || len(decimals) > roundedDecimals && len(decimals) < exponent && exponent < exactDigits {
		return parts[1] + decimals + strings.Repeat("0", exponent-len(decimals)), false
	}
	return id, true
}

package columns

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"sentistream/internal/versions"
)

// tellsReviewsApart reports whether a column can be trusted as the reviews' ids. Trusting the wrong one would drop
// reviews as duplicates.
func (m *Mapping) tellsReviewsApart(c *column) bool {
	if c.weak {
		return countDistinct(c.nonEmpty) == len(c.nonEmpty) && !m.isNested()
	}
	// A few reviews may have been edited. If more ids have a second text, the ids restart for each product, or a
	// spreadsheet has rounded them.
	texts := slices.DeleteFunc(slices.Clone(m.columns), func(other *column) bool {
		return other.role != text && other.parsed.best(c.basis).role != text
	})
	textOf := map[string]string{}
	clashes := 0
	for _, row := range slices.Sorted(maps.Keys(c.values)) {
		id, written := c.values[row], ""
		for _, other := range texts {
			written += other.values[row]
		}
		if earlier, seen := textOf[id]; seen && earlier != written && !isNull(id) {
			clashes++
		}
		textOf[id] = written
	}
	areEdits := clashes < 3 || 20*clashes < len(c.nonEmpty) || m.options.Update && m.isKey(c)
	return clashes == 0 || c.basis < guessed && areEdits
}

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
	p := m.productColumn()
	for _, c := range m.withRole(reviewID) {
		if p != nil && c.share(versions.IsShortKey) == 1 && !determines(c, p) && c.repeatsOften() {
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
	likely := c.parsed.best(guessed)
	if likely.role != ignored {
		if name, ok := m.options.Columns[likely.role.String()]; ok && name == "" {
			return false // the user has left it out
		}
	}
	switch {
	case c.role == user, c.role == product, c.role == pros, c.role == cons, c.role == title && c.basis >= guessed:
		return true
	case c.role != ignored, c.parsed.has("@position @other"), normalise(c.name) == "":
		return false
	case c.parsed.has("@identifying"):
		return true
	case c.parsed.has("@link") && c.parsed.hasOnly("@link @review @item @person"):
		return c.parsed.has("@review @person @item") // a bare url may be the page's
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

// isAnonymous covers the commonest names that shops give to everyone who has none. Do not add to them: they decide
// how a review gets its id. Add to placeholderName instead.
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

var placeholderName = regexp.MustCompile(
	`(?i)^(?:(?:\pL+[ -]){0,2}(?:shopper|customer|buyer|user|guest|member|reviewer|` +
		`kunde|cliente?|usu[aá]rio)|(?:cliente?|usu[aá]rio|utente) (?:de |d['’])?\pL+|` +
		`an[oóô]n[iy]m\pL*|anon|unknown|\[deleted\]|` +
		`аноним\pL*|покупатель|гость|пользователь.*скры.*|匿名\pL*|\pL*カスタマー|익명)$`,
)

// isPlaceholderName reports whether a name is one that a shop gives to many, such as "AliExpress Shopper".
func isPlaceholderName(name string) bool {
	mayBeName := false // the regular expression is too slow for every id
	for i := range len(name) {
		if name[i] >= '0' && name[i] <= '9' {
			return false
		}
		mayBeName = mayBeName || name[i] == ' ' || name[i] > 'Z'
	}
	return mayBeName && placeholderName.MatchString(name)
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

package columns

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A hint names a column only if following the hint would read the file rightly, as far as the sample shows.

// proseWords is the mean number of words from which a column may be the reviews' text.
const proseWords = 3

// productCode matches an ASIN, or a SKU such as KETTLE-1.
var productCode = regexp.MustCompile(`^(?:B0[0-9A-Z]{8}|[A-Z]{2,}[A-Z0-9]*[-_][A-Z0-9_-]*\d[A-Z0-9_-]*)$`)

// checkText refuses a file that shows no sign of holding reviews.
func (m *Mapping) checkText() error {
	isSureText := func(c *column) bool { return c.role == text && !c.weak || c.role == title && c.given }
	if len(m.columns) == 0 || slices.ContainsFunc(m.columns, isSureText) || m.has(pros) || m.has(cons) || m.onlyDeletes {
		return nil
	}
	if slices.ContainsFunc(m.columns, func(c *column) bool { return slices.Contains(catalogueNames, normalise(c.name)) }) {
		return fmt.Errorf("this lists products, not reviews (its columns are %s); give it to run or replay as "+
			"--products, or name the reviews' text with --column text=NAME", m.names())
	}
	// A weak name for the text, or a title alone, is believed beside a rating. A title alone is not believed beside
	// a column of prose, which is probably the text that goes with it.
	isRated := m.has(rating) || m.has(label)
	isFeedback := slices.ContainsFunc(m.withRole(text), func(c *column) bool { return c.parsed.has("feedback") })
	hasProse := slices.ContainsFunc(m.columns, func(c *column) bool {
		return (c.role == ignored || c.role == text) && c.meanWords() >= proseWords
	})
	if m.has(text) && (isRated || isFeedback) || m.has(title) && !hasProse && (isRated || len(m.columns) <= 2) {
		return nil
	}
	if m.needsNoText() {
		return nil
	}
	flagValue := "text=NAME"
	if prose := m.proseColumn(); prose != nil {
		flagValue = prose.asFlagValue(text)
	}
	return fmt.Errorf("no review text among the columns %s; name it with --column %s", m.names(), flagValue)
}

// needsNoText reports whether the rows make sense without a text: as deletes, or as a message's stars. Stars count only
// if no column that is left over has a word, since that may be the text under a name that is not known.
func (m *Mapping) needsNoText() bool {
	marksDeletes := m.hasDuty(deletionMark) || m.hasDuty(status)
	hasWords := slices.ContainsFunc(m.columns, func(c *column) bool {
		isLeftOver := c.role == ignored && c.duty == noDuty && c.attribute == "" && !c.parsed.has(identifyingWords)
		return isLeftOver && c.meanWords() > 0
	})
	hasStars := m.hasValues(rating) && (m.has(reviewID) || m.has(product))
	return !hasWords && (m.isMessage && hasStars || m.options.Update && marksDeletes && m.has(reviewID))
}

// proseColumn returns the column that must be the text, or nil if no column or several could be.
func (m *Mapping) proseColumn() *column {
	var prose []*column
	for _, c := range m.columns {
		isFree := c.role == ignored || c.role == text
		varies := len(c.nonEmpty) == 1 || 2*countDistinct(c.nonEmpty) > len(c.nonEmpty)
		isOther := c.parsed.has(otherSubjects + nameWords + "address copyright category tag error")
		if isFree && varies && !isOther && c.meanWords() >= proseWords-1 {
			prose = append(prose, c)
		}
	}
	slices.SortFunc(prose, func(a, b *column) int { return cmp.Compare(b.meanWords(), a.meanWords()) })
	if len(prose) == 0 || len(prose) > 1 && prose[0].meanWords() < 2*prose[1].meanWords() {
		return nil
	}
	return prose[0]
}

// meanWords counts the words without digits, so that dates and codes do not pass for prose.
func (c *column) meanWords() float64 {
	words := 0
	for _, value := range c.nonEmpty {
		for word := range strings.FieldsSeq(value) {
			if !strings.ContainsFunc(word, unicode.IsDigit) {
				words++
			}
		}
	}
	return float64(words) / float64(max(len(c.nonEmpty), 1))
}

// warnOfEmptyRoles says when a role gets no values although a column was chosen for it, or looks like it.
func (m *Mapping) warnOfEmptyRoles() {
	if m.onlyDeletes {
		return
	}
	for _, r := range []role{text, rating, product, when, reviewID, user} {
		_, given := m.options.Columns[r.String()]
		chosen := m.withRole(r)
		if m.hasValues(r) || m.hasStandIn(r) || given && len(chosen) == 0 {
			continue
		}
		var flags []string
		for _, c := range m.lookalikes(r) {
			flags = append(flags, "--column "+c.asFlagValue(r))
		}
		hint := strings.Join(flags[:min(len(flags), 3)], " or ")
		// A message may well have a null, and many files have no ids or users.
		emptyMatters := !m.isMessage && r != reviewID && r != user
		switch {
		case len(chosen) > 0 && (chosen[0].hasObjects || emptyMatters):
			m.doubt("column %s gives no %s in the first rows; name another with %s",
				chosen[0].name, r, cmp.Or(hint, "--column "+r.String()+"=NAME"))
		case hint != "":
			m.doubt("no column was taken for the %s, though values look like it; if they are, add %s", r, hint)
		}
	}
}

// hasStandIn reports whether another role makes up for an empty one.
func (m *Mapping) hasStandIn(r role) bool {
	switch r {
	case text:
		return m.hasValues(pros) || m.hasValues(cons)
	case rating:
		return m.ratingColumn != nil && m.ratingColumn.role == label
	case product:
		return m.hasValues(productTitle) || m.has(repeatedTitle)
	}
	return false
}

// lookalikes returns the columns without a role whose values look like those of a role, unless their names say
// that they are something else.
func (m *Mapping) lookalikes(r role) (found []*column) {
	for _, c := range m.columns {
		if c.role == ignored && len(c.nonEmpty) > 0 && !c.parsed.has(otherSubjects+positionWords) && c.looksLike(r) {
			found = append(found, c)
		}
	}
	return found
}

func (c *column) looksLike(r role) bool {
	const most = 0.9
	distinct := countDistinct(c.nonEmpty)
	switch r {
	case text:
		return c.meanWords() >= proseWords && 2*distinct > len(c.nonEmpty)
	case when:
		return !c.parsed.has(identifyingWords) && c.share(looksLikeTime) >= most
	case rating:
		if c.parsed.has(aggregates + identifyingWords + "version quantity qty size level like useful funny cool") {
			return false
		}
		if c.parsed.has(starWords+"score grade") && c.share(func(v string) bool { return parseScale(v) > 0 }) >= most {
			return c.parsed.spelled.role != rating // a well-known name has had its own warning
		}
		return c.share(isStarsInWords) >= most || c.share(isWholeStars) == 1 && distinct > 1 && !c.countsRows()
	case product:
		isOther := c.parsed.has(personWords + reviewWords + otherEvents +
			"language locale country city version brand category source file first last")
		repeats := distinct < len(c.nonEmpty)
		isNamedLike := c.parsed.has(idWords+"store shop branch model") || len(c.parsed.words) > 1 && c.parsed.has(nameWords)
		return !isOther && (repeats && isNamedLike || c.share(productCode.MatchString) >= most)
	}
	return false
}

// looksLikeTime is stricter than reading a time, as most numbers can be read as one.
func looksLikeTime(value string) bool {
	t, ok := timeFormat{order: DayFirst}.parse(value)
	if isNumber(value) {
		return ok && len(value) >= 10 && t.Year() >= 2000 && t.Year() < 2040
	}
	return ok || numericDate.MatchString(value)
}

// countsRows reports whether the values go up by one from row to row.
func (c *column) countsRows() bool {
	first := number(c.nonEmpty[0])
	for i, value := range c.nonEmpty {
		if value != strconv.Itoa(first+i) {
			return false
		}
	}
	return len(c.nonEmpty) > 1
}

// asFlagValue returns role=NAME, quoted for a shell if it needs that.
func (c *column) asFlagValue(r role) string {
	value := r.String() + "=" + c.name
	isPlain := func(r rune) bool {
		return unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("=_.:-", r)
	}
	if strings.ContainsFunc(value, func(r rune) bool { return !isPlain(r) }) {
		return "'" + strings.ReplaceAll(value, "'", `'\''`) + "'"
	}
	return value
}

// names lists the sample's columns for an error message.
func (m *Mapping) names() string {
	const most = 25
	var names []string
	for _, c := range m.columns[:min(len(m.columns), most)] {
		names = append(names, fmt.Sprintf("%.40s", c.name))
	}
	if len(m.columns) > most {
		names = append(names, "...")
	}
	return strings.Join(names, ", ")
}

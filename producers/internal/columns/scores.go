package columns

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
)

// This file fills the table of scores: one candidate for each role that a column could have.

const (
	// enoughValues is how many values it takes to overrule a well-known name.
	enoughValues = 10
	// proseWords is the mean number of words from which values alone make a column the text.
	proseWords = 3
	// maxRivals bounds the candidates for one role, as each is compared with every other.
	maxRivals = 32
)

// A candidate is a column as it would be read in one role, and its score for that role.
type candidate struct {
	column
	original *column
	// byName is the score from the name, and byValues decides between equal names. Higher is better.
	byName, byValues float64
}

func byScore(a, b *candidate) int {
	return cmp.Or(cmp.Compare(b.byName, a.byName), cmp.Compare(b.byValues, a.byValues), a.place()-b.place())
}

// scores returns the table, best first.
func (m *Mapping) scores() (table []*candidate) {
	var rivals [roles]int
	var isNamed [roles]bool
	add := func(c *column, as meaning) {
		if rivals[as.role] == maxRivals {
			return
		}
		if k := m.score(c, as); k != nil {
			table = append(table, k)
			rivals[as.role]++
			isNamed[as.role] = isNamed[as.role] || as.basis <= guessed
		}
	}
	for _, c := range m.columns {
		for _, as := range m.meaningsOf(c) {
			add(c, as)
		}
	}
	for _, r := range []role{text, rating, when} {
		for _, c := range m.columns {
			isFree := c.role == ignored && !isNamed[r] && !m.isGiven(r) && c.attribute == ""
			if isFree && c.looksLike(r, m.isMessage) && !c.parsed.isAboutSomethingElse() {
				add(c, meaning{role: r, basis: byValues, weak: true})
			}
		}
	}
	slices.SortStableFunc(table, byScore)
	return table
}

// isGiven reports whether the user has named a role's column, or left the role out.
func (m *Mapping) isGiven(r role) bool {
	_, isNamed := m.options.Columns[r.String()]
	return isNamed || (r == pros || r == cons) && m.options.Columns[text.String()] != ""
}

// meaningsOf returns what a column's name means in this file.
func (m *Mapping) meaningsOf(c *column) (meanings []meaning) {
	if c.role != ignored && c.basis == given {
		return []meaning{c.meaning}
	}
	isIndirect := !c.hasPlain && len(c.nonEmpty) > 0 || slices.Contains(m.options.FromFolders, c.name)
	for _, as := range c.parsed.meanings {
		if isIndirect && as.basis <= guessed {
			as.basis, as.rank = indirect, as.place()
		}
		hasEvidence := as.basis == spelled || len(c.nonEmpty) > 0
		if hasEvidence && !m.isGiven(as.role) && (as.role != reviewID || !isIndirect) && !m.isOverruled(c, as) {
			meanings = append(meanings, as)
		}
	}
	return meanings
}

// score returns nil if the column's values rule the meaning out.
func (m *Mapping) score(c *column, as meaning) *candidate {
	k := &candidate{column: *c, original: c}
	k.meaning = as
	if problem := m.fit(&k.column); problem != "" && as.basis != given {
		m.noteMisfit(c, as, problem)
		return nil
	}
	k.byName = -m.nameRank(&k.column)
	if k.role == text {
		k.byValues = math.Log2(1 + c.meanWords()*(1-c.share(personName.MatchString)/2))
	}
	return k
}

// nameRank is the meaning's place, but for the text and the rating. Their well-known names are equally good, so that
// the values or the user must choose.
func (m *Mapping) nameRank(c *column) float64 {
	const first, second = float64(spelled), float64(spelled) + 1
	isSure := c.basis == spelled && !c.weak
	switch {
	case c.role == text && isSure:
		return first
	case c.role == text && c.basis == guessed && c.parsed.has("review comment"): // it beats "description"
		return second + float64(c.rank)/float64(indirect)
	case c.role == rating && c.basis != given && !c.weak && m.holdsAverages(c): // it beats only an aspect's rating
		return float64(guessed) + aspectRank - 1
	case c.role == rating && isSure && c.parsed.has("@review @person"):
		return first
	case c.role == rating && isSure:
		return second
	}
	return float64(c.place())
}

// fit works out how a column's values are to be read in its role. It returns what speaks against that role, or "".
func (m *Mapping) fit(c *column) string {
	if len(c.nonEmpty) == 0 {
		return ""
	}
	if c.role == label && c.basis != given && c.share(isStarsInWords) == 1 {
		c.role = rating // Hugging Face names the classes of some data sets "1 star" to "5 stars"
	}
	switch {
	case c.role == label:
		c.coding = findCoding(c.name, c.nonEmpty)
	case c.role == rating && !m.findScale(c):
		return "its values go over 5 and do not show their scale; give the best rating with --rating-scale"
	case c.role == reviewID && !m.tellsReviewsApart(c):
		return "different reviews share its values; their ids come from their content instead"
	}
	// A few rows prove little against a good name: their values are warned about one by one.
	canOverrule := c.weak || c.basis >= guessed || c.role == text || len(c.nonEmpty) >= enoughValues
	isTooLong := c.basis == byStem && (c.role == user || c.role == productTitle) && c.meanWords() > proseWords &&
		c.varies()
	isCategory := c.basis == byStem && c.role == text && !c.varies() && c.meanWords() < proseWords
	if canOverrule && c.share(c.fits) < 0.5 || isTooLong || isCategory || c.role == helpful && c.holdsRatios() {
		return fmt.Sprintf("its values, such as %.40q, cannot be read as that; name another with --column %s=NAME",
			c.nonEmpty[0], c.role)
	}
	return ""
}

// noteMisfit says why a well-known name does not get its role.
func (m *Mapping) noteMisfit(c *column, as meaning, problem string) {
	if as.basis != spelled || c.holdsRatios() {
		return
	}
	if as.role == reviewID && m.isKey(c) {
		c.duty = sourceKey
	}
	if !as.weak {
		m.doubt("column %s is not used as the %s, as %s", c.name, as.role, problem)
	}
}

var (
	personName = regexp.MustCompile(`^\p{Lu}\p{Ll}+(?: \p{Lu}\p{Ll}*\.?){1,2}$`)
	device     = regexp.MustCompile(`(?i)^(?:android|ios|iphone|ipad|web|pc|mobile|desktop|app)$`)
	// productCode matches an ASIN, or a SKU such as KETTLE-1.
	productCode = regexp.MustCompile(`^(?:B0[0-9A-Z]{8}|[A-Z]{2,}[A-Z0-9]*[-_][A-Z0-9_-]*\d[A-Z0-9_-]*)$`)
)

// fits reports whether a value can be read in the column's role.
func (c *column) fits(value string) (ok bool) {
	switch c.role {
	case text, pros, cons:
		_, isFlag := parseFlag(value)
		ok = !isNumber(value) && (c.basis < guessed || !isFlag && !isLink(value))
	case title, productTitle, product, user:
		_, isFlag := parseFlag(value)
		ok = !strings.HasPrefix(value, "{") && (c.basis < guessed || !isFlag || len(value) == 1 || isNumber(value))
		isDevice := c.parsed.has("client") && (len(value) <= 2 && isDigits(value) || device.MatchString(value))
		ok = ok && (c.role != user || !isDevice || c.parsed.has("id"))
	case rating:
		stars, valid := parseRating(value, c.scale)
		isUnrated := strings.Trim(value, "0.") == ""
		ok = valid && (stars >= 1 || c.scale > fiveStars || !c.weak) || isUnrated && !c.weak
	case bestRating:
		ok = parseScale(value) > 0
	case label:
		_, ok = c.coding.parse(value)
	case when:
		_, ok = c.times.parse(value)
		ok = ok || hintForTime(value) != ""
	case helpful, totalVotes:
		_, _, ok = parseVotes(value)
	case verified, vine:
		_, ok = parseFlag(value)
	default:
		ok = true
	}
	return ok
}

// holdsRatios spots a "helpfulness" from 0 to 1, which is the share of helpful votes and not their number.
func (c *column) holdsRatios() bool {
	isRatio := func(value string) bool { return value == "1.0" || strings.HasPrefix(value, "0.") }
	isWithin := func(value string) bool { return isRatio(value) || value == "0" || value == "1" }
	return normalise(c.name) == "helpfulness" && c.share(isWithin) == 1 && c.share(isRatio) > 0
}

// holdsAverages spots the product's rating beside its reviews: it has fractions, and one value for each product.
func (m *Mapping) holdsAverages(c *column) bool {
	isFraction := func(value string) bool {
		stars, _ := ratingValue(value)
		return stars != math.Trunc(stars)
	}
	return c.share(isFraction) > 0 && !m.some(func(other *column) bool {
		return other.parsed.best(guessed).role == product && !determines(other, c)
	})
}

// looksLike reports whether a column's values are like those of a role, unless its name says that they are something
// else. One message's rating cannot be seen to vary.
func (c *column) looksLike(r role, isMessage bool) bool {
	const most = 0.9
	if len(c.nonEmpty) == 0 {
		return false
	}
	switch name := c.parsed; r {
	case text:
		return !name.has("@notext") && c.meanWords() >= proseWords && c.varies() &&
			c.share(personName.MatchString) < most && c.share(looksLikeTime) < 0.5 && c.share(isStarsInWords) < 0.5
	case when:
		return !name.has("@other @position @identifying") && c.share(looksLikeTime) >= most
	case rating:
		isSpread := countDistinct(c.nonEmpty) > 1 && !c.countsRows() || isMessage && len(c.nonEmpty) == 1
		return !name.has("@norating") && (c.share(isStarsInWords) >= most || c.share(isWholeStars) == 1 && isSpread)
	case product:
		isNamedLike := name.has("@id store shop branch model") || len(name.words) > 1 && name.has("@name")
		repeats := countDistinct(c.nonEmpty) < len(c.nonEmpty)
		return !name.has("@noproduct") && (repeats && isNamedLike || c.share(productCode.MatchString) >= most)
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

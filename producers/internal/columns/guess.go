package columns

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
)

// A candidate is a column in a role that it does not have yet.
type candidate struct {
	*column
	as meaning
}

// adoptGuesses fills the roles that no well-known column with values has. The candidates are the columns whose
// words suggest the role, and well-known columns that lost to one that turned out to be empty.
func (m *Mapping) adoptGuesses() error {
	m.leaveOutRatios()
	candidates := m.candidates()
	for i, c := range candidates {
		if c.role != ignored || !m.needs(c) {
			continue
		}
		c.meaning = c.as
		if m.problemWith(c.column) != "" {
			c.meaning = meaningless
			continue
		}
		rival := findRival(c, candidates[i+1:])
		switch {
		case rival != nil && c.role == text:
			return errTwoCandidates(c.column, rival)
		case rival != nil: // ratings of several aspects, none of which is the review's
			c.meaning = meaningless
			m.ratingsAreAspects = true
		case c.role == text:
			m.leaveOutWeakText(c.column)
		}
	}
	for _, c := range m.columns {
		m.adoptIfProsOrCons(c)
	}
	return nil
}

// adoptIfProsOrCons takes a column of cons beside one of pros, or the reverse, although the sample has no value in
// it. Otherwise the complaints further down would be lost.
func (m *Mapping) adoptIfProsOrCons(c *column) {
	guess := c.parsed.likely()
	isPartner := guess.role == pros && m.has(cons) && !m.has(pros) || guess.role == cons && m.has(pros) && !m.has(cons)
	if !isPartner || c.given || len(c.nonEmpty) > 0 {
		return
	}
	if _, given := m.options.Columns[guess.role.String()]; !given {
		c.meaning = guess
	}
}

// candidates are sorted by role, and then by rank.
func (m *Mapping) candidates() (candidates []candidate) {
	for _, c := range m.columns {
		if c.role != ignored || len(c.nonEmpty) == 0 {
			continue
		}
		for _, guess := range c.parsed.guesses {
			candidates = append(candidates, candidate{c, guess})
		}
		// Beside reviews.title, title is the product's. A second id is left alone, as it would change reviews' ids.
		spelled := c.parsed.spelled
		if slices.Contains([]role{title, productTitle, user, helpful, verified}, spelled.role) && !m.isNested() {
			spelled.guessed = true
			candidates = append(candidates, candidate{c, spelled})
		}
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(a.as.role, b.as.role), cmp.Compare(a.as.rank, b.as.rank))
	})
	return candidates
}

// needs reports whether the mapping has a gap that the candidate could fill.
func (m *Mapping) needs(c candidate) bool {
	if _, given := m.options.Columns[c.as.role.String()]; given {
		return false
	}
	switch c.as.role {
	case pros, cons:
		if m.options.Columns[text.String()] != "" {
			return false
		}
	case title:
		if m.has(title) && c.parsed.spelled.role == title && m.withRole(title)[0].parsed.has(reviewWords) {
			return false // beside an empty review_title, title may be the product's
		}
	case rating:
		if m.ratingsAreAspects || m.ratingColumn != nil && m.ratingColumn.role == label {
			return false
		}
	case label:
		if m.hasValues(rating) { // stars say more than whether the reviewer recommends the product
			return false
		}
	case productTitle:
		const sellers = "company firm business app"
		if ids := m.withRole(product); len(ids) > 0 && c.parsed.has(sellers) && !ids[0].parsed.has(sellers+" package") {
			return false // beside a SKU, "Company Name" is not the product's name
		}
	case product:
		if c.as.weak && m.hasProductName() { // a name reads better than a link
			return false
		}
	}
	return !slices.ContainsFunc(m.withRole(c.as.role), c.isCoveredBy)
}

func (m *Mapping) hasProductName() bool {
	return slices.ContainsFunc(m.columns, func(c *column) bool {
		return c.parsed.likely().role == productTitle && len(c.nonEmpty) > 0
	})
}

// isCoveredBy reports whether a column that has the role already makes the candidate needless.
func (c candidate) isCoveredBy(holder *column) bool {
	together, _ := compare(holder, c.column)
	switch {
	case !together || len(holder.nonEmpty) == 0:
		return false
	case holder.role == text && holder.weak && c.parsed.has("review comment"):
		return false
	case holder.role == product: // products stand in for each other row by row
		for row, value := range c.values {
			if !isNull(value) && isNull(holder.values[row]) {
				return false
			}
		}
	}
	return true
}

// findRival returns another column that is as likely to be the text or the rating, and disagrees with this one.
func findRival(c candidate, others []candidate) *column {
	if c.role != text && (c.role != rating || !c.weak) {
		return nil
	}
	for _, other := range others {
		if other.as == c.as && other.share(c.fits) >= 0.5 {
			if _, differ := compare(c.column, other.column); differ {
				return other.column
			}
		}
	}
	return nil
}

// leaveOutWeakText prefers a column such as "Product Review Text" to a "description" beside it.
func (m *Mapping) leaveOutWeakText(chosen *column) {
	for _, c := range m.withRole(text) {
		if together, _ := compare(c, chosen); together && c != chosen && c.weak {
			c.role = ignored
		}
	}
}

// leaveOutRatios drops a "helpfulness" from 0 to 1, which is the share of helpful votes and not their number.
func (m *Mapping) leaveOutRatios() {
	isRatio := func(value string) bool { return value == "1.0" || strings.HasPrefix(value, "0.") }
	isWhole := func(value string) bool { return value == "0" || value == "1" }
	for _, c := range m.withRole(helpful) {
		fitsRatio := c.share(func(value string) bool { return isRatio(value) || isWhole(value) }) == 1
		if !c.given && normalise(c.name) == "helpfulness" && fitsRatio && c.share(isRatio) > 0 {
			c.role = ignored
			c.nonEmpty = nil
		}
	}
}

// guessUnnamed reads a table whose columns have only numbers, if its values leave no doubt: one column is far
// wordier than the others, and one holds stars.
func (m *Mapping) guessUnnamed() {
	hasNames := slices.ContainsFunc(m.columns, func(c *column) bool { return !isDigits(c.name) })
	if hasNames || len(m.options.Columns) > 0 {
		return
	}
	prose := m.proseColumn()
	stars := m.lookalikes(rating)
	if prose == nil || len(stars) != 1 {
		return
	}
	prose.meaning = meaning{role: text, guessed: true}
	stars[0].meaning = meaning{role: rating, guessed: true}
	if times := m.lookalikes(when); len(times) == 1 {
		times[0].meaning = meaning{role: when, guessed: true}
	}
	m.doubt("its columns have no names, so their roles were told from their values; --column text=NUMBER overrides")
}

// verdictWords make up the titles that many reviewers choose alike, and that shops make from the stars.
const verdictWords = "one two three four five star stars great good bad excellent perfect nice love loved it awesome " +
	"amazing terrible awful poor ok okay fine best worst very not recommended highly product review title no none " +
	"untitled wow super wonderful fantastic disappointed disappointing happy works useless average quality value " +
	"exceptional superb fabulous pleasant passable fair app service the a "

// findRepeatedTitle spots a column called "title" that holds the product's name, as in scrapes of game and book
// shops. Such a title repeats over different reviews, is no verdict, and goes with one product.
func (m *Mapping) findRepeatedTitle() {
	titles := m.withRole(title)
	if len(titles) != 1 || titles[0].given || normalise(titles[0].name) != "title" || !m.hasValues(text) {
		return
	}
	c := titles[0]
	rows := len(c.nonEmpty)
	distinct := countDistinct(c.nonEmpty)
	repeats := rows >= 3 && 2*distinct <= rows && 10*rows >= 9*len(c.values) &&
		countDistinct(m.withRole(text)[0].nonEmpty) >= 2*distinct
	if !repeats || c.share(isVerdict) > 0.3 {
		return
	}
	products := slices.Concat(m.withRole(product), m.withRole(productTitle))
	products = slices.DeleteFunc(products, func(p *column) bool { return len(p.nonEmpty) == 0 })
	if len(products) > 0 && (!determines(products[0], c) || distinct == 1 && !determines(c, products[0])) {
		return
	}
	for _, stars := range m.withRole(rating) {
		if len(products) == 0 && distinct > 1 && countDistinct(stars.nonEmpty) > 1 && determines(stars, c) {
			return // the shop made the titles from the stars, in whatever language
		}
	}
	c.role = repeatedTitle
	m.doubt("column %s repeats over different reviews (%.40q), so it is read as the product's name; "+
		"--column %s reads it as part of the review", c.name, c.nonEmpty[0], c.asFlagValue(title))
}

func isVerdict(title string) bool {
	words := strings.FieldsFunc(strings.ToLower(title), func(r rune) bool { return !unicode.IsLetter(r) })
	return len(title) < 3 || !slices.ContainsFunc(words, func(word string) bool { return !inGroup(word, verdictWords) })
}

// determines reports whether rows that agree in column a always agree in column b.
func determines(a, b *column) bool {
	partner := map[string]string{}
	for row, x := range a.values {
		y := b.values[row]
		if isNull(x) || isNull(y) {
			continue
		}
		if earlier, seen := partner[x]; seen && earlier != y {
			return false
		}
		partner[x] = y
	}
	return true
}

package columns

import (
	"slices"
	"strings"
	"unicode"
)

// This file tells the review's own columns from those of the product or the shop that stand beside them.

// isNested reports whether the file lists products, each with its reviews.* columns.
func (m *Mapping) isNested() bool {
	return m.some(func(c *column) bool { return isUnder("reviews.", c) })
}

func isUnder(path string, c *column) bool {
	return len(c.name) >= len(path) && strings.EqualFold(c.name[:len(path)], path)
}

// isLibrary reports whether the file lists books, with a column such as "My Review".
func (m *Mapping) isLibrary() bool {
	return m.some(func(c *column) bool { return c.parsed.has("my") && c.parsed.has("@review") })
}

// isOverruled reports whether the other columns show that a name does not have its usual meaning.
func (m *Mapping) isOverruled(c *column, as meaning) bool {
	exists := func(holds func(other *column, its meaning) bool) bool {
		return m.some(func(other *column) bool {
			return other != c && holds(other, other.parsed.best(guessed))
		})
	}
	switch as.role {
	case text:
		// A shop's own "comment", such as "checked", may stand beside a text with a name in another language.
		if as.basis <= guessed && !c.varies() && c.meanWords() < proseWords && m.some(isTextByStem) {
			return true
		}
		// The comments under a review are replies.
		return isUnder("comments.", c) && exists(func(other *column, its meaning) bool {
			return its.role == text && !isUnder("comments", other)
		})
	case user:
		return c.parsed.has("author") && m.isLibrary()
	case product: // a name reads better than a link
		return as.weak && exists(func(other *column, its meaning) bool {
			return its.role == productTitle && len(other.nonEmpty) > 0
		})
	case productTitle: // beside a SKU, "Company Name" is not the product's name
		const sellers = "company firm business app"
		return as.basis == guessed && c.parsed.has(sellers) && exists(func(other *column, its meaning) bool {
			return its.role == product && !its.weak && !other.parsed.has(sellers+" package")
		})
	}
	return false
}

func isTextByStem(c *column) bool {
	return slices.ContainsFunc(c.parsed.meanings, func(m meaning) bool { return m.role == text && m.basis == byStem }) &&
		c.parsed.best(guessed).role != text && c.looksLike(text, false)
}

// findProductName spots the product's name in a column that is called just "name" or "title".
func (m *Mapping) findProductName() {
	if name := m.byName["name"]; name != nil && name.role == ignored && m.isNested() && !m.has(productTitle) {
		name.meaning = meaning{role: productTitle, basis: spelled}
	}
	titles := m.withRole(title)
	if len(titles) != 1 || titles[0].basis == given || normalise(titles[0].name) != "title" || !m.hasValues(text) {
		return
	}
	if c := titles[0]; m.isLibrary() {
		c.role = repeatedTitle
	} else if m.repeatsWithItsProduct(c) {
		c.role = repeatedTitle
		m.doubt("column %s repeats over different reviews (%.40q), so it is read as the product's name; "+
			"--column %s reads it as part of the review", c.name, c.nonEmpty[0], c.asFlagValue(title))
	}
}

// repeatsWithItsProduct reports whether a title repeats over different reviews, is no verdict, and goes with one
// product, as in scrapes of game and book shops.
func (m *Mapping) repeatsWithItsProduct(c *column) bool {
	rows := len(c.nonEmpty)
	distinct := countDistinct(c.nonEmpty)
	repeats := rows >= 3 && 2*distinct <= rows && 10*rows >= 9*len(c.values) &&
		countDistinct(m.withRole(text)[0].nonEmpty) >= 2*distinct
	if !repeats || c.share(isVerdict) > 0.3 {
		return false
	}
	if p := m.productColumn(); p != nil {
		return determines(p, c) && (distinct > 1 || determines(c, p))
	}
	// The shop may have made the titles from the stars, in whatever language.
	return distinct == 1 || !slices.ContainsFunc(m.withRole(rating), func(stars *column) bool {
		return countDistinct(stars.nonEmpty) > 1 && determines(stars, c)
	})
}

// productColumn returns the best column that names products in the sample, or nil.
func (m *Mapping) productColumn() *column {
	for _, c := range slices.Concat(m.withRole(product), m.withRole(productTitle)) {
		if len(c.nonEmpty) > 0 {
			return c
		}
	}
	return nil
}

func isVerdict(title string) bool {
	words := strings.FieldsFunc(strings.ToLower(title), func(r rune) bool { return !unicode.IsLetter(r) })
	return len(title) < 3 || !slices.ContainsFunc(words, func(word string) bool { return !isIn("@verdict", word) })
}

package columns

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// A hint names a column only if following the hint would read the file rightly, as far as the sample shows.

// checkText refuses a file that shows no sign of holding reviews.
func (m *Mapping) checkText() error {
	isSureText := func(c *column) bool { return c.role == text && !c.weak || c.role == title && c.basis == given }
	if len(m.columns) == 0 || m.some(isSureText) || m.has(pros) || m.has(cons) || m.onlyDeletes {
		return nil
	}
	isOwn := slices.ContainsFunc(m.withRole(text), func(c *column) bool { return c.basis == byStem })
	if !isOwn && m.some(func(c *column) bool { return isIn("@catalogue", normalise(c.name)) }) {
		return fmt.Errorf("this lists products, not reviews (its columns are %s); give it to run or replay as "+
			"--products, or name the reviews' text with --column text=NAME", m.names())
	}
	// A weak text, or a title alone, is believed beside a rating. A title alone is not believed beside a column of
	// prose, which is probably the text that goes with it.
	isRated := m.has(rating) || m.has(label)
	isFeedback := slices.ContainsFunc(m.withRole(text), func(c *column) bool { return c.parsed.has("feedback") })
	hasProse := m.some(func(c *column) bool {
		return (c.role == ignored || c.role == text) && c.meanWords() >= proseWords
	})
	isTitled := m.has(title) && !hasProse && (isRated || len(m.columns) <= 2)
	if m.has(text) && (isRated || isFeedback) || isTitled || m.needsNoText() {
		return nil
	}
	flagValue := "text=NAME"
	wordy := slices.DeleteFunc(slices.Clone(m.columns), func(c *column) bool {
		return c.role != ignored && c.role != text || c.parsed.has("@notext") || c.meanWords() < proseWords-1
	})
	if len(wordy) == 1 {
		flagValue = wordy[0].asFlagValue(text)
	}
	return fmt.Errorf("no review text among the columns %s; name it with --column %s", m.names(), flagValue)
}

// needsNoText reports whether the rows make sense without a text: as deletes, or as a message's stars. Stars count only
// if no column that is left over has a word, since that may be the text under a name that is not known.
func (m *Mapping) needsNoText() bool {
	marksDeletes := m.hasDuty(deletionMark) || m.hasDuty(status)
	hasWords := m.some(func(c *column) bool {
		isLeftOver := c.role == ignored && c.duty == noDuty && c.attribute == "" && !c.parsed.has("@identifying")
		return isLeftOver && c.meanWords() > 0
	})
	hasStars := m.hasValues(rating) && (m.has(reviewID) || m.has(product))
	return !hasWords && (m.isMessage && hasStars || m.options.Update && marksDeletes && m.has(reviewID))
}

func (m *Mapping) doubtText(c *column) {
	m.doubt("column %s is not read, though it may be a part of the reviews; if it is, add --column %s",
		c.name, c.asFlagValue(cons))
}

// warnOfGaps says when a role was filled by values alone, or gets no values although a column looks like it.
func (m *Mapping) warnOfGaps() {
	if m.onlyDeletes {
		return
	}
	for _, c := range m.columns {
		if c.role == ignored && !m.isGiven(text) && isTextByStem(c) {
			m.doubtText(c)
		}
	}
	for _, r := range []role{text, rating, product, when, reviewID, user} {
		chosen := m.withRole(r)
		if len(chosen) > 0 && chosen[0].basis == byValues {
			m.doubt("column %s is taken for the %s by its values; --column %s confirms that, and --column %s= leaves it out",
				chosen[0].name, r, chosen[0].asFlagValue(r), r)
		}
		if m.hasValues(r) || m.hasStandIn(r) || m.isGiven(r) && len(chosen) == 0 {
			continue
		}
		var flags []string
		for _, c := range m.columns {
			if c.role == ignored && len(flags) < 3 && (c.looksLike(r, false) || r == rating && c.isScore()) {
				flags = append(flags, "--column "+c.asFlagValue(r))
			}
		}
		hint := strings.Join(flags, " or ")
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

// isScore reports whether a column that is not well known is named and filled like a rating on some scale.
func (c *column) isScore() bool {
	isOnScale := func(value string) bool { return parseScale(value) > 0 }
	return c.parsed.has("@score") && !c.parsed.has("@norating") && c.parsed.best(spelled).role != rating &&
		c.share(isOnScale) >= 0.9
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

// Package columns works out what each column or key of a file holds, and turns rows into reviews or products.
//
// Each column gets a score for each role, from its name (meanings.go) and from a sample of its values (scores.go).
// The roles then go to the columns in order of score (assign.go).
package columns

import (
	"slices"
	"time"
)

// A role is what a column holds.
type role uint8

const (
	text role = iota
	title
	rating
	label
	reviewID
	product
	productTitle
	user
	when
	helpful
	totalVotes
	verified
	vine
	pros
	cons
	// The user cannot name the remaining roles.
	bestRating    // the top of the rating's scale
	repeatedTitle // a column called title that holds the product's name
	roles
	ignored = roles
)

// Roles are the names that --column takes, in the order of the constants above.
var Roles = []string{
	"text", "title", "rating", "label", "id", "product", "product_title", "user", "time",
	"helpful_votes", "total_votes", "verified", "vine", "pros", "cons",
}

func (r role) String() string {
	switch r {
	case bestRating:
		return "rating_scale"
	case repeatedTitle:
		return Roles[productTitle]
	}
	return Roles[r]
}

// roleNamed returns ignored for a name that is no role's.
func roleNamed(name string) (r role) {
	for r < roles && r.String() != name {
		r++
	}
	return r
}

// isWriting reports whether a role holds the reviewer's own words.
func (r role) isWriting() bool { return r == text || r == title || r == pros || r == cons }

// Options are what the user says about a file.
type Options struct {
	// Columns names a column for a role, one of Roles. An empty name leaves the role out.
	Columns map[string]string
	// DateOrder is DayFirst, MonthFirst or "".
	DateOrder string
	// RatingScale is the best rating, or 0 to tell it from the values. 1 means thumbs up and down.
	RatingScale int
	// Zone is that of times that name none. Nil is UTC.
	Zone *time.Location
	// Attributes are the columns to keep.
	Attributes []string
	// Update says that rows may be versions of one review, and may delete it.
	Update bool
	// FromFolders names the columns that come from the names of the file's folders.
	FromFolders []string
}

// IsHeading reports whether a cell is the name of a column, which is how a header row is found. Guesses do not
// count, as a review such as "Good product" would pass for a name.
func (o Options) IsHeading(cell string) bool {
	if len(cell) > longestName {
		return false
	}
	return o.givenRole(cell) != ignored || spelledMeaning(cell).role != ignored || isForeignText(cell)
}

// IsUsed reports whether a column's name suggests a role.
func (o Options) IsUsed(name string) bool {
	return o.givenRole(name) != ignored || len(parseName(name).meanings) > 0
}

// IsText reports whether a name says, beyond doubt, that its column holds a review's text.
func (o Options) IsText(name string) bool {
	meanings := parseName(name).meanings
	return o.givenRole(name) == text || len(meanings) > 0 && meanings[0].role == text && !meanings[0].weak
}

// Suggests reports whether a field could be a review's text, and whether it could be its rating.
func (o Options) Suggests(name, value string) (words, stars bool) {
	parsed := parseName(name)
	mayBe := func(r role) bool {
		return o.givenRole(name) == r || slices.ContainsFunc(parsed.meanings, func(m meaning) bool { return m.role == r })
	}
	isUnknown := len(parsed.meanings) == 0
	_, isRating := parseRating(value, MaxRatingScale)
	words = mayBe(text) && !isNumber(value) || isUnknown && !parsed.has("@notext") && countWords(value) >= proseWords
	return words, isRating && mayBe(rating) || isUnknown && !parsed.has("@norating") && isWholeStars(value)
}

// givenRole returns the role that the user gave a column, or ignored.
func (o Options) givenRole(name string) role {
	for r, roleName := range Roles {
		if isGiven(o.Columns[roleName], name) {
			return role(r)
		}
	}
	return ignored
}

// isGiven reports whether a column is the one that the user named.
func isGiven(given, name string) bool {
	return given != "" && (given == name || normalise(given) != "" && normalise(given) == normalise(name))
}

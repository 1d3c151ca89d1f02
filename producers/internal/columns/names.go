// Package columns works out what each column or key of a file holds, and turns rows into reviews or products.
//
// A column gets its role in one of three ways, in order of precedence: the user names it (--column), its name is
// a well-known spelling (names.go), or the words of its name suggest the role (words.go). In the last two cases
// the values of a sample must bear the name out (detect.go, guess.go).
package columns

import (
	"slices"
	"strings"
	"unicode"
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

// spellings lists each role's well-known names, best first, as normalise writes them. Those after a bar are weak:
// they are also used for other things, and count only when nothing better is there.
//
// Do not add to these lists: they decide which columns go into a review's id, and stored reviews are recognised by
// their ids. Teach words.go a new name instead.
var spellings = [roles]string{
	text: "reviewtext reviewbody reviewcontent reviewdescription reviewcomment reviewstext verifiedreviews " +
		"customerreview text body review reviews content comment comments fulltext " +
		"| feedback description message sentence opinion",
	title: "reviewtitle reviewheadline reviewsummary reviewheader reviewheading title summary headline heading subject",
	rating: "rating overall stars starrating reviewrating ratingscore reviewscore reviewstars reviewstar star " +
		"overallrating userrating customerrating ratingvalue | score ratings rate",
	label:        "referencelabel polarity12 label sentiment polarity class sentimentlabel",
	reviewID:     "reviewid reviewuuid | id uuid",
	product:      "parentasin productid asin productasin asins sku itemid productsku productcode clothingid",
	productTitle: "producttitle productname itemname itemtitle product item",
	user: "userid reviewerid customerid authorid profileid username reviewername profilename customername " +
		"authorname author reviewer user customer",
	when: "unixreviewtime timestamp unixtime reviewtimestamp reviewtime reviewdate reviewdatetime reviewedat date " +
		"datetime time createdat created postedat dateposted publishedat datepublished submittedat reviewedon " +
		"reviewedin at",
	helpful: "helpfulvotes helpfulvote helpfulcount numhelpful helpfulyes helpfulnessnumerator helpful helpfulness " +
		"vote votes reviewreaction",
	totalVotes: "totalvotes totalvote helpfulnessdenominator",
	verified:   "verifiedpurchase verified isverified isverifiedpurchase verifiedbuyer didpurchase",
	vine:       "vine isvine",
}

// catalogueNames belong to product metadata, which has titles and descriptions but no reviews.
var catalogueNames = []string{"averagerating", "ratingnumber", "maincategory", "salesrank", "alsobuy"}

// A meaning is what a name says about its column.
type meaning struct {
	role role
	rank int // lower is better
	// weak marks a name that is also used for other things, so that its values must speak for it.
	weak bool
	// guessed marks a meaning that comes from the name's words, and not from spellings.
	guessed bool
}

var meaningless = meaning{role: ignored}

var spelledMeanings = func() map[string]meaning {
	meanings := map[string]meaning{}
	for r, list := range spellings {
		names := strings.Fields(list)
		bar := slices.Index(names, "|")
		for i, name := range names {
			// Ranks are even, to leave room for the same name with "review" before it.
			meanings[name] = meaning{role: role(r), rank: 2*i + 2, weak: bar >= 0 && i > bar}
		}
	}
	delete(meanings, "|")
	return meanings
}()

func normalise(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// spelledMeaning returns what a name means if it is a well-known spelling.
func spelledMeaning(name string) meaning {
	name = normalise(name)
	if m, ok := spelledMeanings[name]; ok {
		return m
	}
	// Exports that flatten a product with its reviews mark the reviews' own columns: reviews.title beside title.
	for _, prefix := range []string{"reviews", "review"} {
		if rest, ok := strings.CutPrefix(name, prefix); ok {
			if m, ok := spelledMeanings[rest]; ok {
				return meaning{role: m.role, rank: m.rank - 1}
			}
		}
	}
	return meaningless
}

// IsHeading reports whether a cell is the name of a column, which is how a header row is found. Guesses do not
// count, as a review such as "Good product" would pass for a name.
func (o Options) IsHeading(cell string) bool {
	if len(cell) > longestName {
		return false
	}
	return o.givenRole(cell) != ignored || spelledMeaning(cell).role != ignored
}

// IsUsed reports whether a column of this name may get a role.
func (o Options) IsUsed(name string) bool {
	return o.givenRole(name) != ignored || parseName(name).likely().role != ignored
}

// IsText reports whether a name says, beyond doubt, that its column holds a review's text.
func (o Options) IsText(name string) bool {
	m := parseName(name).likely()
	return o.givenRole(name) == text || m.role == text && !m.weak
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

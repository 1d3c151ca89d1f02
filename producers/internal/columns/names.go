// Package columns works out what each column or key of a file holds, and turns rows into reviews or products.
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
	roles
	ignored = roles
)

// Roles are the names that --column takes, in the order of the constants above.
var Roles = []string{
	"text", "title", "rating", "label", "id", "product", "product_title", "user", "time", "helpful_votes", "total_votes", "verified", "vine",
}

func (r role) String() string { return Roles[r] }

// spellings lists each role's names, best first, as normalise writes them. Those after a bar are also
// used for other things, and count only when nothing better is there.
var spellings = [roles]string{
	text: "reviewtext reviewbody reviewcontent reviewdescription reviewcomment reviewstext verifiedreviews customerreview " +
		"text body review reviews content comment comments fulltext | feedback description message sentence opinion",
	title: "reviewtitle reviewheadline reviewsummary reviewheader reviewheading title summary headline heading subject",
	rating: "rating overall stars starrating reviewrating ratingscore reviewscore reviewstars reviewstar star overallrating " +
		"userrating customerrating ratingvalue | score ratings rate",
	label:        "referencelabel polarity12 label sentiment polarity class sentimentlabel",
	reviewID:     "reviewid reviewuuid | id uuid",
	product:      "parentasin productid asin productasin asins sku itemid productsku productcode clothingid",
	productTitle: "producttitle productname itemname itemtitle product item",
	user: "userid reviewerid customerid authorid profileid username reviewername profilename customername authorname " +
		"author reviewer user customer",
	when: "unixreviewtime timestamp unixtime reviewtimestamp reviewtime reviewdate reviewdatetime reviewedat date datetime " +
		"time createdat created postedat dateposted publishedat datepublished submittedat reviewedon reviewedin at",
	helpful:    "helpfulvotes helpfulvote helpfulcount numhelpful helpfulyes helpfulnessnumerator helpful helpfulness vote votes reviewreaction",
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
	weak bool
}

var meanings = func() map[string]meaning {
	m := map[string]meaning{}
	for r, names := range spellings {
		words := strings.Fields(names)
		bar := slices.Index(words, "|")
		for rank, name := range words {
			m[name] = meaning{role(r), 2*rank + 2, bar >= 0 && rank > bar}
		}
	}
	delete(m, "|")
	return m
}()

func normalise(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

func meaningOf(name string) meaning {
	name = normalise(name)
	if m, ok := meanings[name]; ok {
		return m
	}
	// Exports that flatten a product with its reviews mark the reviews' own columns: reviews.title beside title.
	for _, prefix := range []string{"reviews", "review"} {
		if rest, ok := strings.CutPrefix(name, prefix); ok {
			if m, ok := meanings[rest]; ok {
				return meaning{role: m.role, rank: m.rank - 1}
			}
		}
	}
	return meaning{role: ignored}
}

// IsHeading reports whether a cell reads like the name of a column, which is how a header is found.
func (o Options) IsHeading(cell string) bool {
	const longestName = 60
	if len(cell) > longestName {
		return false
	}
	_, named := o.roleOf(cell)
	return named || meaningOf(cell).role != ignored
}

// roleOf returns the role that the user gave a column.
func (o Options) roleOf(name string) (role, bool) {
	for r, roleName := range Roles {
		if isGiven(o.Columns[roleName], name) {
			return role(r), true
		}
	}
	return ignored, false
}

// isGiven reports whether a column is the one that the user named.
func isGiven(given, name string) bool {
	return given != "" && (given == name || normalise(given) != "" && normalise(given) == normalise(name))
}

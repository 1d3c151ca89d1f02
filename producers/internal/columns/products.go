package columns

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"sentistream/producers/internal/formats"
	"sentistream/schema"
)

// ProductRoles are the names that --product-column takes.
var ProductRoles = []string{"id", "title", "store", "category", "price", "average_rating", "rating_count"}

// The indexes of ProductRoles.
const (
	idRole = iota
	titleRole
	storeRole
	categoryRole
	priceRole
	averageRole
	countRole
)

// productSpellings lists the names of each of ProductRoles, best first, as normalise writes them.
var productSpellings = [][]string{
	strings.Fields(section("spellings")[product].value + " id"),
	strings.Fields("producttitle productname itemname itemtitle title name product item"),
	strings.Fields("store storename brand brandname seller vendor manufacturer shop"),
	strings.Fields("maincategory maincat productcategory primarycategories category categories categoryname department"),
	strings.Fields("price currentprice saleprice finalprice unitprice pricevalue priceamount listprice"),
	strings.Fields("averagerating avgrating meanrating productrating rating stars"),
	strings.Fields(
		"ratingnumber ratingcount ratingscount numberofratings numratings noofratings totalratings reviewcount reviewscount"),
}

var (
	ratingsSuffix = regexp.MustCompile(`(?i)\s+(?:global |customer )?(?:ratings?|reviews?)$`)
	// listCell finds the first string of a list that was saved into a cell, by JSON's rules or Python's.
	listCell = regexp.MustCompile(`^\[+\s*(?:"([^"]*)"|'([^']*)'|\]+$)`)
)

// ProductOptions name a column for some of ProductRoles. An empty name leaves the role out.
type ProductOptions map[string]string

// IsHeading reports whether a cell reads like the name of a catalogue's column.
func (o ProductOptions) IsHeading(cell string) bool { return o.meaningOf(cell).role >= 0 }

// A productMeaning has an index into ProductRoles, or -1.
type productMeaning struct{ role, rank int }

func (o ProductOptions) meaningOf(name string) productMeaning {
	if r := slices.IndexFunc(ProductRoles, func(role string) bool { return isGiven(o[role], name) }); r >= 0 {
		return productMeaning{role: r}
	}
	guess := parseName(name).best(byStem)
	name = normalise(name)
	for r, names := range productSpellings {
		if _, isNamed := o[ProductRoles[r]]; !isNamed && slices.Contains(names, name) {
			return productMeaning{r, slices.Index(names, name)}
		}
	}
	// A column such as business_id or handle is the id here, as it is in the reviews that the catalogue joins.
	if _, isNamed := o["id"]; !isNamed && guess.role == product && !guess.weak {
		return productMeaning{idRole, guess.place()}
	}
	return productMeaning{role: -1}
}

// A ProductMapping turns one file's records into products. It is not safe for concurrent use.
type ProductMapping struct {
	Notes
	options ProductOptions
	byName  map[string]productMeaning
	best    []string // the sample's column for each role, or ""
}

// DetectProducts finds a catalogue's columns by their names.
func DetectProducts(sample []formats.Record, o ProductOptions) (*ProductMapping, error) {
	m := &ProductMapping{options: o, byName: map[string]productMeaning{}, best: make([]string, len(ProductRoles))}
	asReviews := observe(sample, Options{}, false)
	for _, c := range asReviews.columns {
		if is := m.meaning(c.name); is.role >= 0 && (m.best[is.role] == "" || is.rank < m.meaning(m.best[is.role]).rank) {
			m.best[is.role] = c.name
		}
	}
	if len(sample) == 0 {
		return m, nil
	}
	for r, role := range ProductRoles {
		if o[role] != "" && m.best[r] == "" {
			return nil, fmt.Errorf("--product-column %s=%s names none of the columns %s", role, o[role], asReviews.names())
		}
	}
	// A review's title would pass for its product's, and replace it.
	hasReviews := slices.ContainsFunc(asReviews.columns,
		func(c *column) bool { return c.role == text && !c.weak && c.share(c.fits) >= 0.5 })
	id := m.best[idRole]
	name := normalise(m.best[titleRole])
	switch {
	case hasReviews && o["title"] == "" && (name == "" || name == "title"):
		return nil, formats.NotReviews(
			fmt.Errorf(
				"this lists reviews, not products (its columns are %s); "+
					"give it without --products, or name the products' titles with --product-column title=NAME",
				asReviews.names(),
			),
		)
	case id == "" && name == "":
		return nil, formats.NotReviews(
			fmt.Errorf("no product id among the columns %s; name it with --product-column id=NAME", asReviews.names()))
	case id == "":
		m.Doubts = append(m.Doubts,
			"it has no product ids, so its titles serve as such; --product-column id=NAME names a column")
	}
	return m, nil
}

func (m *ProductMapping) meaning(name string) productMeaning {
	is, ok := m.byName[name]
	if !ok {
		is = m.options.meaningOf(name)
		if len(m.byName) < maxNames {
			m.byName[strings.Clone(name)] = is
		}
	}
	return is
}

// String lists the roles and their columns, as --product-column would take them.
func (m *ProductMapping) String() string {
	var parts []string
	for r, name := range m.best {
		if name != "" {
			parts = append(parts, ProductRoles[r]+"="+name)
		}
	}
	return strings.Join(parts, " ")
}

// Product reads one record. Each field comes from the best of its columns that has a value.
func (m *ProductMapping) Product(record *formats.Record) (*schema.Product, error) {
	cells := make([]formats.Field, len(ProductRoles))
	for _, f := range record.Fields {
		is := m.meaning(f.Name)
		if is.role < 0 {
			continue
		}
		f.Value = plainValue(f)
		if isNull(f.Value) || f.Value == "—" {
			continue
		}
		if best := &cells[is.role]; best.Value == "" || is.rank < m.meaning(best.Name).rank {
			*best = f
		}
	}
	id, isRounded := cleanID(cells[idRole].Value)
	if isRounded {
		m.warn(roundedIDs, cells[idRole].Name, id, roundedIDsHint, record.Position)
	}
	p := &schema.Product{
		ID:       id,
		Title:    cells[titleRole].Value,
		Store:    cells[storeRole].Value,
		Category: cells[categoryRole].Value,
		Position: record.Position,
	}
	if m.best[idRole] == "" && p.ID == "" {
		p.ID = p.Title // as for a review
	}
	if p.ID == "" {
		return nil, errors.New("it has no product id")
	}
	price, isPrice := parsePrice(cells[priceRole].Value)
	stars, isStars := parseRating(cells[averageRole].Value, 0)
	count, _, isCount := parseVotes(ratingsSuffix.ReplaceAllString(cells[countRole].Value, ""))
	isUnrated := strings.Trim(cells[averageRole].Value, "0.") == ""
	check := func(cell formats.Field, readable bool) {
		if !readable && cell.Value != "" {
			m.warn(unreadable, cell.Name, cell.Value, "", record.Position)
		}
	}
	check(cells[priceRole], setIf(isPrice, &p.Price, &price))
	check(cells[averageRole], setIf(isStars, &p.AverageRating, stars) || isUnrated)
	check(cells[countRole], setIf(isCount, &p.RatingCount, &count))
	return p, nil
}

// plainValue takes the first item of a list, as of categories from the broadest down, and nothing of an object.
func plainValue(f formats.Field) string {
	if m := listCell.FindStringSubmatch(f.Value); m != nil && !f.Compound && strings.HasSuffix(f.Value, "]") {
		return m[1] + m[2]
	} else if !f.Compound {
		return strings.TrimSpace(f.Value)
	}
	value := gjson.Parse(f.Value)
	for value.IsArray() {
		value = value.Get("0")
	}
	if value.IsObject() {
		return ""
	}
	return strings.TrimSpace(value.String())
}

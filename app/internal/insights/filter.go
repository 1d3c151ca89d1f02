package insights

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"sentistream/internal/aspects"
	"sentistream/internal/problems"
	"sentistream/internal/query"
	"sentistream/schema"
)

const (
	// UnknownLanguage chooses the reviews whose language is not known.
	UnknownLanguage = "unknown"
	// NoLabel chooses the reviews that have no verdict.
	NoLabel = "none"

	maxProducts = 100
)

// A Filter chooses reviews, for every query. The zero value chooses all, and a field left at zero keeps all.
// sql/filter.sql has the condition for each field.
type Filter struct {
	// Products are ids, of which a review must have one.
	Products []string
	// From is included, and To is not. They leave out a review without a time, unless no stored review has one.
	From, To time.Time
	// Undated keeps only the reviews without a time.
	Undated bool
	// Language is an ISO 639-1 code, or UnknownLanguage.
	Language string
	// Where holds the attributes that a review must have, each as NAME=VALUE. An empty value stands for none.
	Where []string
	// Group is a row of a breakdown or a segment, as BY=VALUE.
	Group        string
	VerifiedOnly bool
	// Both prices are included. With either, products without a price are left out.
	MinPrice, MaxPrice *float64
	// Label is a verdict, or NoLabel. With an Aspect, it is the label of the mention.
	Label string
	// Rating is matched to the nearest star.
	Rating, Level int
	// Terms are words or phrases, of which a review must have one.
	Terms []string
	// Aspect is one that a review must mention.
	Aspect string
	// Problem is the name of one that a review must report.
	Problem string
	// Complaint is a kind of complaint that a review must have, or an area of such kinds.
	Complaint string
	// Alert is the id of an alert that must count the review.
	Alert string
}

// Validate says what is wrong with the Filter. Here and in the queries, errors name a field by its flag.
func (f Filter) Validate() error {
	lacksName := func(attribute string) bool { return strings.Index(attribute, "=") < 1 }
	switch least, most := f.prices(); {
	case !f.To.IsZero() && !f.From.Before(f.To):
		return errors.New("--from must be before --to")
	case f.Language != "" && f.Language != UnknownLanguage && !schema.ValidLanguage(f.Language):
		return errors.New("--language takes an ISO 639-1 code in lower case, such as de, or unknown")
	case len(f.Where) > schema.MaxAttributes || slices.ContainsFunc(f.Where, lacksName):
		return fmt.Errorf("--where takes NAME=VALUE, such as country=DE, up to %d times", schema.MaxAttributes)
	case len(f.Products) > maxProducts:
		return fmt.Errorf("--product can be given up to %d times", maxProducts)
	case !(least >= 0 && most >= 0 && max(least, most) <= schema.MaxPrice):
		return errors.New("--min-price and --max-price take a price, such as 49.99")
	case least > most:
		return errors.New("--min-price must not be over --max-price")
	}
	_, groupErr := parseGroup(f.Group)
	return cmp.Or(groupErr, checkTerms("--term", f.Terms), checkLength("--product", strings.Join(f.Products, "")),
		checkLength("--where", strings.Join(f.Where, "")), checkLength("--aspect", f.Aspect),
		checkLength("--problem", f.Problem), checkLength("--alert", f.Alert),
		checkChoice("--label", cmp.Or(f.Label, NoLabel), schema.Negative, schema.Neutral, schema.Positive, NoLabel),
		checkChoice("--complaint", cmp.Or(f.Complaint, problems.Safety), problems.KindsAndAreas()...),
		CheckRange("--rating", cmp.Or(f.Rating, 1), 1, 5), CheckRange("--level", cmp.Or(f.Level, 1), 1, 5))
}

func (f Filter) prices() (least, most float64) {
	most = schema.MaxPrice
	if f.MaxPrice != nil {
		most = *f.MaxPrice
	}
	if f.MinPrice != nil {
		least = *f.MinPrice
	}
	return least, most
}

func (f Filter) hasRange() bool { return !f.From.IsZero() || !f.To.IsZero() }

// A condition is one that a Filter sets: its name in sql/filter.sql, and the same in words.
type condition struct {
	isSet      bool
	sql, words string
}

func onlySet(all ...condition) []condition {
	return slices.DeleteFunc(all, func(c condition) bool { return !c.isSet })
}

// place returns the conditions on the product and the time, by which the windows are kept too.
func (f Filter) place() []condition {
	moment := func(t time.Time) string { return strings.TrimSuffix(t.UTC().Format(time.DateTime), " 00:00:00") }
	return onlySet(condition{len(f.Products) > 0, "if_product", "product " + strings.Join(f.Products, " or ")},
		condition{!f.From.IsZero(), "if_from", "from " + moment(f.From)},
		condition{!f.To.IsZero(), "if_to", "before " + moment(f.To)}, condition{f.hasRange(), "if_range", ""})
}

// subset returns all other conditions.
func (f Filter) subset() []condition {
	least, most := f.prices()
	group, _ := parseGroup(f.Group)
	return onlySet(condition{f.Undated, "if_undated", "undated"},
		condition{f.Language != "", "if_language", "language " + f.Language},
		condition{len(f.Where) > 0, "if_where", strings.Join(f.Where, ", ")}, condition{f.Group != "", group.sql, f.Group},
		condition{f.VerifiedOnly, "if_verified", "verified purchases"},
		condition{f.MinPrice != nil, "if_price", fmt.Sprint("priced from ", least)},
		condition{f.MaxPrice != nil, "if_price", fmt.Sprint("priced up to ", most)},
		condition{f.Label != "" && f.Aspect == "", "if_label", "label " + f.Label},
		condition{f.Rating != 0, "if_rating", fmt.Sprint(f.Rating, " stars")},
		condition{f.Level != 0, "if_level", fmt.Sprint("level ", f.Level)},
		condition{f.Aspect != "", "if_aspect", strings.TrimSpace(f.Label + " aspect " + f.Aspect)},
		condition{f.Problem != "", "if_problem", "problem " + f.Problem},
		condition{f.Complaint != "", "if_complaint", f.Complaint + " complaints"},
		condition{f.Alert != "", "if_alert", "alert " + f.Alert},
		condition{len(f.Terms) > 0, "if_term", "with " + strings.Join(f.Terms, " or ")})
}

func allOf(conditions []condition) query.Piece {
	return SQL.AllOf(slices.Compact(query.Column(conditions, func(c condition) string { return c.sql }))...)
}

// Params returns the values that the statements take from a Filter.
func (f Filter) Params() query.Params {
	names, values := []string{}, []string{}
	for _, attribute := range f.Where {
		name, value, _ := strings.Cut(attribute, "=")
		names = append(names, name)
		values = append(values, value)
	}
	least, most := f.prices()
	group, _ := parseGroup(f.Group)
	return query.Params{
		"conditions":        allOf(append(f.place(), f.subset()...)),
		"subset_conditions": allOf(f.subset()),

		"products":         append([]string{}, f.Products...),
		"from":             millis(f.From),
		"to":               millis(cmp.Or(f.To, latest)),
		"in_language":      f.Language,
		"attribute_names":  names,
		"attribute_values": values,
		"min_price":        least,
		"max_price":        most,
		"label":            f.Label,
		"rating":           f.Rating,
		"level":            f.Level,
		"aspect":           aspects.Spell(f.Aspect),
		"problem":          strings.ToLower(f.Problem),
		"kinds":            problems.KindsOf(f.Complaint),
		"alert":            f.Alert,
	}.With(group.params).With(searchParams("term", f.Terms))
}

// ProductParams adds to Params the condition that chooses products. Unless the Filter says which reviews count, a
// product need not have any.
func (f Filter) ProductParams() query.Params {
	conditions := append(f.place(), f.subset()...)
	if slices.ContainsFunc(conditions, func(c condition) bool { return c.sql != "if_product" && c.sql != "if_price" }) {
		return f.Params().With(query.Params{"product_conditions": SQL.AllOf("if_reviewed")})
	}
	return f.Params().With(query.Params{"product_conditions": allOf(conditions)})
}

// String puts the Filter in words, and is empty if it chooses all.
func (f Filter) String() string {
	var parts []string
	for _, c := range append(f.place(), f.subset()...) {
		if c.words != "" {
			parts = append(parts, c.words)
		}
	}
	return strings.Join(parts, ", ")
}

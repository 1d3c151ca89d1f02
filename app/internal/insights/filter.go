package insights

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"sentistream/internal/query"
	"sentistream/schema"
)

// The largest --limit and --offset of a list.
const maxLimit, maxOffset = 1000, 9000

// maxText bounds a value that is sent as a parameter, in bytes.
const maxText = 4096

// The tables hold no time outside these.
var earliest, latest = time.Unix(0, 0), time.Date(2106, 1, 1, 0, 0, 0, 0, time.UTC)

// UnknownLanguage chooses the reviews whose language is not known.
const UnknownLanguage = "unknown"

// A Filter chooses reviews. The zero value chooses all. Times are review times, and arrival for a review without one.
type Filter struct {
	Product string
	// From is included, and To is not.
	From, To time.Time
	// Language is an ISO 639-1 code, or UnknownLanguage.
	Language string
	// Where holds the attributes that a review must have, each as NAME=VALUE. An empty value stands for none.
	Where []string
}

// Validate says what is wrong with the Filter. Here and in the queries, errors name a field by its flag.
func (f Filter) Validate() error {
	if !f.To.IsZero() && !f.From.Before(f.To) {
		return errors.New("--from must be before --to")
	}
	if f.Language != "" && f.Language != UnknownLanguage && !schema.ValidLanguage(f.Language) {
		return errors.New("--language takes an ISO 639-1 code in lower case, such as de, or unknown")
	}
	if len(f.Where) > schema.MaxAttributes ||
		slices.ContainsFunc(f.Where, func(w string) bool { return strings.Index(w, "=") < 1 }) {
		return fmt.Errorf("--where takes NAME=VALUE, such as country=DE, up to %d times", schema.MaxAttributes)
	}
	return cmp.Or(checkLength("--product", f.Product), checkLength("--where", strings.Join(f.Where, "")))
}

// Params returns the values that the statements take from a Filter.
func (f Filter) Params() query.Params {
	to := f.To
	if to.IsZero() {
		to = latest
	}
	names, values := []string{}, []string{}
	for _, condition := range f.Where {
		name, value, _ := strings.Cut(condition, "=")
		names, values = append(names, name), append(values, value)
	}
	return query.Params{
		"product":          f.Product,
		"from":             millis(f.From),
		"to":               millis(to),
		"open_ended":       f.To.IsZero(),
		"in_language":      f.Language,
		"by_attributes":    len(f.Where) > 0,
		"attribute_names":  names,
		"attribute_values": values,
	}
}

// A Page is a part of a list.
type Page struct{ Limit, Offset int }

// Validate says what is wrong with the Page.
func (p Page) Validate() error {
	return cmp.Or(CheckRange("--limit", p.Limit, 1, maxLimit), CheckRange("--offset", p.Offset, 0, maxOffset))
}

func millis(t time.Time) int64 {
	return min(max(t.UnixMilli(), earliest.UnixMilli()), latest.UnixMilli())
}

func checkLength(flag, value string) error {
	if len(value) > maxText {
		return fmt.Errorf("%s takes up to %d bytes", flag, maxText)
	}
	return nil
}

// CheckRange returns an error that names the flag if its value is out of range.
func CheckRange(flag string, value, least, most int) error {
	if value < least || value > most {
		return fmt.Errorf("%s takes %d to %d", flag, least, most)
	}
	return nil
}

func checkChoice(flag, value string, choices ...string) error {
	if !slices.Contains(choices, value) {
		last := len(choices) - 1
		return fmt.Errorf("%s takes %s or %s", flag, strings.Join(choices[:last], ", "), choices[last])
	}
	return nil
}

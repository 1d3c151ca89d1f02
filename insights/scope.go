package insights

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"sentistream/schema"
)

// A Scope chooses the reviews that an analysis covers. The zero value chooses all.
type Scope struct {
	Filter
	VerifiedOnly bool
	// Both prices are included, and 0 is no bound. With either, products without a price are left out.
	MinPrice, MaxPrice float64
}

// Validate says what is wrong with the Scope.
func (s Scope) Validate() error {
	switch {
	case !(s.MinPrice >= 0 && s.MaxPrice >= 0 && s.MinPrice+s.MaxPrice <= schema.MaxPrice):
		return errors.New("--min-price and --max-price take a price, such as 49.99")
	case s.MaxPrice > 0 && s.MinPrice > s.MaxPrice:
		return errors.New("--min-price must not be over --max-price")
	}
	return s.Filter.Validate()
}

func (s Scope) params() params {
	return s.Filter.params().with(params{
		"verified_only": s.VerifiedOnly, "priced": s.MinPrice+s.MaxPrice > 0, "min_price": s.MinPrice, "max_price": cmp.Or(s.MaxPrice, schema.MaxPrice),
	})
}

// String puts the Scope in words, and is empty if it chooses all.
func (s Scope) String() string {
	var parts []string
	add := func(set bool, words string, value any) {
		if set {
			parts = append(parts, fmt.Sprint(words, value))
		}
	}
	moment := func(t time.Time) string { return strings.TrimSuffix(t.UTC().Format(time.DateTime), " 00:00:00") }
	add(s.Product != "", "product ", s.Product)
	add(!s.From.IsZero(), "from ", moment(s.From))
	add(!s.To.IsZero(), "before ", moment(s.To))
	add(s.VerifiedOnly, "verified purchases", "")
	add(s.MinPrice > 0, "priced from ", s.MinPrice)
	add(s.MaxPrice > 0, "priced up to ", s.MaxPrice)
	return strings.Join(parts, ", ")
}

package insights

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"sentistream/internal/query"
	"sentistream/schema"
)

// A Scope chooses the reviews that an analysis covers. The zero value chooses all.
type Scope struct {
	Filter
	VerifiedOnly bool
	// Both prices are included, and nil is no bound. With either, products without a price are left out.
	MinPrice, MaxPrice *float64
}

// Validate says what is wrong with the Scope.
func (s Scope) Validate() error {
	switch least, most := s.prices(); {
	case !(least >= 0 && most >= 0 && max(least, most) <= schema.MaxPrice):
		return errors.New("--min-price and --max-price take a price, such as 49.99")
	case least > most:
		return errors.New("--min-price must not be over --max-price")
	}
	return s.Filter.Validate()
}

func (s Scope) prices() (least, most float64) {
	most = schema.MaxPrice
	if s.MaxPrice != nil {
		most = *s.MaxPrice
	}
	if s.MinPrice != nil {
		least = *s.MinPrice
	}
	return least, most
}

// Params returns the values that the statements take from a Scope.
func (s Scope) Params() query.Params {
	least, most := s.prices()
	return s.Filter.Params().With(query.Params{
		"verified_only": s.VerifiedOnly,
		"priced":        s.MinPrice != nil || s.MaxPrice != nil,
		"min_price":     least,
		"max_price":     most,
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
	add(s.Language != "", "language ", s.Language)
	add(len(s.Where) > 0, "", strings.Join(s.Where, ", "))
	add(s.VerifiedOnly, "verified purchases", "")
	least, most := s.prices()
	add(s.MinPrice != nil, "priced from ", least)
	add(s.MaxPrice != nil, "priced up to ", most)
	return strings.Join(parts, ", ")
}

package columns

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/dustin/go-humanize"
)

func TestPrices(t *testing.T) {
	for text, want := range map[string]float64{
		"12.99": 12.99, "0": 0, "Free": 0, "1.299": 1.299, "$12.99": 12.99, "$.99": 0.99, "$1,299.00": 1299, "US$ 5": 5, "USD 7.50": 7.5,
		"12,99 €": 12.99, "1.299,50\u00a0€": 1299.5, "1.299 €": 1299, "1 299,50": 1299.5, "CHF 1'299.-": 1299, "₹1,23,456": 123456, "Rs. 499": 499,
		"$0.125": 0.125, "from 14.99": 14.99, "$10.00 - $15.00": 12.5, "10-20": 15, "10 to 20 EUR": 15,
	} {
		if got, ok := parsePrice(text); !ok || got != want {
			t.Errorf("%q gave %v, %v; want %v", text, got, ok, want)
		}
	}
	for _, text := range []string{"", "$", "-5", "Inf", "NaN", "1e99", "1.2.3", "2 for $5", "see price in cart", ".a-box-inner{margin:14px}"} {
		if got, ok := parsePrice(text); ok {
			t.Errorf("%q gave %v", text, got)
		}
	}
}

func TestFormattedPricesComeBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		cents := random.Int64N(int64(math.Pow10(1 + random.IntN(10))))
		american := fmt.Sprintf("%s.%02d", humanize.Comma(cents/100), cents%100)
		for _, text := range []string{"$" + american, strings.NewReplacer(",", ".", ".", ",").Replace(american) + " €"} {
			if got, ok := parsePrice(text); !ok || math.Round(100*got) != float64(cents) {
				t.Fatalf("%q gave %v, %v", text, got, ok)
			}
		}
	}
}

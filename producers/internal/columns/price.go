package columns

import (
	"regexp"
	"strconv"
	"strings"

	"sentistream/schema"
)

const (
	currency = `(?:[A-Z]{0,3}\s?\p{Sc}|[A-Z]{3}|Rs\.?|kr\.?|zł|円|元)?`
	amount   = currency + `\s?(\d(?:[\d.,' ]*\d)?|\.\d+)(?:[.,]-)?\s?` + currency
)

var (
	priceText = regexp.MustCompile(`^(?i:from |ab |starting at )?` + amount + `(?:\s?(?:[-–—~]|to)\s?` + amount + `)?$`)
	// Three digits after a separator are thousands. The Indian lakh groups the others in twos.
	amountText = regexp.MustCompile(`^([1-9]\d{0,2}(?:[.,' ]\d{2})*(?:[.,' ]\d{3})+|\d*)(?:[.,](\d+))?$`)
)

// parsePrice reads a number, an amount with its currency, or a range, of which it takes the middle.
func parsePrice(s string) (price float64, ok bool) {
	price, err := strconv.ParseFloat(s, 64)
	if err != nil && !strings.EqualFold(s, "free") {
		m := priceText.FindStringSubmatch(strings.Join(strings.Fields(s), " "))
		if m == nil {
			return 0, false
		}
		if price, err = parseAmount(m[1]); err == nil && m[2] != "" {
			var highest float64
			highest, err = parseAmount(m[2])
			price = (price + highest) / 2
		}
		if err != nil {
			return 0, false
		}
	}
	return price, price >= 0 && price <= schema.MaxPrice
}

func parseAmount(s string) (float64, error) {
	m := amountText.FindStringSubmatch(s)
	if m == nil {
		return 0, strconv.ErrSyntax
	}
	return strconv.ParseFloat(strings.Map(keepDigit, m[1])+"."+m[2], 64)
}

package insights

import (
	"errors"
	"strconv"
	"strings"

	"sentistream/internal/query"
	"sentistream/schema"
)

// A groupFilter is the Group of a Filter: the name of its condition, and that condition's values.
type groupFilter struct {
	sql    string
	params query.Params
}

var errGroup = errors.New(
	`--group takes store, category, topic, price or segment with a value, such as store=Acme or "price=10 to 50"`)

func parseGroup(group string) (groupFilter, error) {
	by, value, hasValue := strings.Cut(group, "=")
	switch {
	case group == "":
		return groupFilter{}, nil
	case !hasValue || len(value) > maxText:
		return groupFilter{}, errGroup
	case by == "price" && value == "":
		return groupFilter{sql: "if_unpriced"}, nil
	case by == "price":
		return parseBand(value)
	case by == "store" || by == "category" || by == "topic" || by == "segment":
		return groupFilter{"if_" + by, query.Params{"group_value": value}}, nil
	}
	return groupFilter{}, errGroup
}

// parseBand reads one of bandNames.
func parseBand(name string) (groupFilter, error) {
	first, last, isClosed := strings.Cut(strings.TrimSuffix(name, " and up"), " to ")
	start, err := strconv.ParseFloat(first, 64)
	end := 2 * float64(schema.MaxPrice)
	if err == nil && isClosed {
		end, err = strconv.ParseFloat(last, 64)
	}
	if err != nil || !(start >= 0 && end > start && end <= 2*schema.MaxPrice) {
		return groupFilter{}, errGroup
	}
	return groupFilter{"if_band", query.Params{"band_start": start, "band_end": end}}, nil
}

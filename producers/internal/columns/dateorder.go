package columns

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
)

// ErrDateOrder is Detect's error when the sample's dates all read both ways. More rows may settle it.
var ErrDateOrder = errors.New("say which comes first with --date-order dmy or --date-order mdy")

// findDateOrders sets the order of day and month in the reviews' times, and then in the times of changes.
func (m *Mapping) findDateOrders() error {
	hasNamedText := slices.ContainsFunc(m.withRole(text), func(c *column) bool { return c.basis <= guessed })
	order := ""
	for _, c := range m.withRole(when) {
		isOpen, err := c.findDateOrder()
		if c.basis > guessed && hasNamedText {
			continue // the file can do without this column, whose doubtful dates get a warning
		} else if err != nil && !m.isMessage {
			return err
		}
		m.DateOrderOpen = m.DateOrderOpen || isOpen
		order = cmp.Or(order, c.times.order)
	}
	for _, c := range m.columns {
		if c.duty == updateTime || c.duty == deletionMark {
			_, err := c.findDateOrder()
			c.times.order = cmp.Or(c.times.order, order)
			if err != nil && c.times.order == "" && m.options.Update && !m.isMessage {
				return err
			}
		}
	}
	return nil
}

// findDateOrder sets the order of day and month in a column, if the user has not and its dates show the order.
// It reports whether a larger sample could show it.
func (c *column) findDateOrder() (isOpen bool, err error) {
	if c.times.order != "" {
		return false, nil
	}
	proven := map[string]bool{}
	doubtful := ""
	for _, value := range c.nonEmpty {
		order, ambiguous := orderShownBy(value)
		if order != "" {
			proven[order] = true
		} else if ambiguous && doubtful == "" {
			doubtful = value
		}
	}
	switch {
	case len(proven) == 1:
		c.times.order = slices.Collect(maps.Keys(proven))[0]
	case doubtful != "":
		return false, fmt.Errorf("column %s: %q could have the day or the month first; %w", c.name, doubtful, ErrDateOrder)
	case slices.ContainsFunc(c.nonEmpty, numericDate.MatchString):
		return true, nil
	}
	return false, nil
}

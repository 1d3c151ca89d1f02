package insights

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
)

// The largest --limit and --offset of a list.
const maxLimit, maxOffset = 1000, 9000

// maxText bounds a value that is sent as a parameter, in bytes.
const maxText = 4096

// The tables hold no time outside these.
var earliest, latest = time.Unix(0, 0), time.Date(2106, 1, 1, 0, 0, 0, 0, time.UTC)

// A Page is a part of a list.
type Page struct{ Limit, Offset int }

// Validate says what is wrong with the Page.
func (p Page) Validate() error {
	return cmp.Or(CheckRange("--limit", p.Limit, 1, maxLimit), CheckRange("--offset", p.Offset, 0, maxOffset))
}

func pageOf[R any](rows []R, p Page) []R {
	rows = rows[min(p.Offset, len(rows)):]
	return rows[:min(p.Limit, len(rows))]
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

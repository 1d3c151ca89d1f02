package columns

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"sentistream/schema"
)

// The orders of day and month in a date such as 01/02/2024.
const (
	DayFirst   = "dmy"
	MonthFirst = "mdy"
)

const clock = `(?:[ T,]+(?:at )?(\d{1,2})[:.](\d\d)(?:[:.](\d\d)(?:[.,](\d{1,9}))?)?\s*([ap]\.?m\.?)?\s*(z|utc|gmt|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?)?)?$`

var (
	yearFirst   = regexp.MustCompile(`(?i)^(\d{4})[-/.](\d{1,2}|[a-z]{3,9})[-/.](\d{1,2})` + clock)
	numericDate = regexp.MustCompile(`(?i)^(\d{1,2})([-/.])(\d{1,2})[-/.](\d{4}|\d\d)` + clock)
	// "07 17, 2002" and "July 17, 2002", perhaps after "Reviewed in India on" or a weekday.
	monthDayYear = regexp.MustCompile(`(?i)(?:^|\s)(\d{1,2}|[a-z]{3,9})\.?[ -](\d{1,2})(?:st|nd|rd|th)?(?:, ?|[ -])(\d{4})` + clock)
	dayMonthYear = regexp.MustCompile(`(?i)(?:^|\s)(\d{1,2})(?:st|nd|rd|th|\.)?[ /-]?([a-z]{3,9})\.?,?[ /-]?(\d{4}|\d\d)` + clock)
)

// parseTime reads a moment, in UTC unless it names an offset. Order may be "" if it is not known,
// and then only a date that can be read one way is read.
func parseTime(s, order string) (t time.Time, ok bool) {
	if n, err := strconv.ParseFloat(s, 64); err == nil {
		t = timeFromNumber(n)
	} else if t, err = time.Parse(time.RFC3339Nano, s); err != nil {
		t = timeFromText(s, order)
	}
	return t.UTC().Truncate(time.Millisecond), schema.ValidTime(t)
}

// timeFromNumber tells the units apart by size, which is safe for any time from 1973 on.
func timeFromNumber(n float64) time.Time {
	const excelDaysTo1970 = 25569
	switch {
	case n > excelDaysTo1970 && n < 1e5:
		return time.Unix(int64(math.Round((n-excelDaysTo1970)*86400)), 0)
	case n >= 1e7 && n < 1e8:
		t, _ := time.Parse("20060102", strconv.Itoa(int(n)))
		return t
	case !(n >= 1e8 && n < 1e19):
		return time.Time{}
	case n < 1e11:
		return time.UnixMilli(int64(math.Round(n * 1e3)))
	case n < 1e14:
		return time.UnixMilli(int64(n))
	case n < 1e17:
		return time.UnixMicro(int64(n))
	}
	return time.UnixMicro(int64(math.Round(n / 1e3)))
}

func timeFromText(s, order string) time.Time {
	s = strings.Join(strings.Fields(s), " ")
	if m := yearFirst.FindStringSubmatch(s); m != nil {
		return build(m[1], m[2], m[3], m[4:])
	}
	if m := numericDate.FindStringSubmatch(s); m != nil {
		if order == "" {
			order, _ = evidence(s)
		}
		switch {
		case order == DayFirst || number(m[1]) == number(m[3]):
			return build(m[4], m[3], m[1], m[5:])
		case order == MonthFirst:
			return build(m[4], m[1], m[3], m[5:])
		}
		return time.Time{}
	}
	if m := dayMonthYear.FindStringSubmatch(s); m != nil && month(m[2]) != 0 {
		return build(m[3], m[2], m[1], m[4:])
	}
	// With numbers alone, only the comma of Amazon's form says that the month is first.
	if m := monthDayYear.FindStringSubmatch(s); m != nil && (number(m[1]) == 0 || strings.Contains(s, ",")) {
		return build(m[3], m[1], m[2], m[4:])
	}
	return time.Time{}
}

// evidence returns the order that a numeric date proves, or whether it could be either.
func evidence(s string) (order string, ambiguous bool) {
	m := numericDate.FindStringSubmatch(s)
	if m == nil {
		return "", false
	}
	switch first, second := number(m[1]), number(m[3]); {
	case second > 12 && first <= 12:
		return MonthFirst, false
	case first > 12 && second <= 12, m[2] == ".": // nobody writes the month first with dots
		return DayFirst, false
	default:
		return "", first <= 12 && first != second
	}
}

func build(yearText, monthText, dayText string, clock []string) time.Time {
	year := number(yearText)
	mon := month(monthText)
	day := number(dayText)
	if len(yearText) == 2 {
		year += 2000
		if year >= 2070 {
			year -= 100
		}
	}
	hour := number(clock[0])
	minute := number(clock[1])
	second := number(clock[2])
	if half := strings.ToLower(clock[4]); half != "" {
		hour %= 12
		if half[0] == 'p' {
			hour += 12
		}
	}
	t := time.Date(year, mon, day, hour, minute, second, number((clock[3] + "000000000")[:9]), time.UTC)
	if t.Month() != mon || t.Day() != day || minute > 59 || second > 60 {
		return time.Time{}
	}
	if sign := strings.IndexAny(clock[5], "+-"); sign >= 0 {
		digits := strings.Map(keepDigit, clock[5]) + "00"
		offset := time.Duration(number(digits[:2]))*time.Hour + time.Duration(number(digits[2:4]))*time.Minute
		if clock[5][sign] == '+' {
			offset = -offset
		}
		t = t.Add(offset)
	}
	return t
}

func month(s string) time.Month {
	for m := time.January; len(s) >= 3 && m <= time.December; m++ {
		if name := m.String(); len(s) <= len(name) && strings.EqualFold(s, name[:len(s)]) {
			return m
		}
	}
	return time.Month(number(s))
}

func number(s string) int {
	n, _ := strconv.Atoi(s)
	return n
}

package columns

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"

	"sentistream/schema"
)

// The orders of day and month in a date such as 01/02/2024.
const (
	DayFirst   = "dmy"
	MonthFirst = "mdy"
)

const (
	regionName = `[a-z]+(?:/[a-z_-]+){1,2}`
	zoneText   = `(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?|` + regionName + `|[a-z]{1,4}`
	// clock ends every layout of a date. Its groups are the hour, minute, second, fraction, am or pm, and zone.
	clock = `(?:[ T,]+(?:at )?(\d{1,2})[:.](\d\d)(?:[:.](\d\d)(?:[.,](\d{1,9}))?)?\s*([ap]\.?m\b\.?)?\s*(` +
		zoneText + `)?)?$`
)

var (
	yearFirst   = regexp.MustCompile(`(?i)^(\d{4})[-/.](\d{1,2}|[a-z]{3,9})[-/.](\d{1,2})` + clock)
	numericDate = regexp.MustCompile(`(?i)^(\d{1,2})([-/.])(\d{1,2})[-/.](\d{4}|\d\d)` + clock)
	// "07 17, 2002" and "July 17, 2002", perhaps after "Reviewed in India on" or a weekday.
	monthDayYear = regexp.MustCompile(
		`(?i)(?:^|\s)(\d{1,2}|[a-z]{3,9})\.?[ -](\d{1,2})(?:st|nd|rd|th)?(?:, ?|[ -])(\d{4})` + clock)
	dayMonthYear = regexp.MustCompile(
		`(?i)(?:^|\s)(\d{1,2})(?:st|nd|rd|th|er|\.)?[ /-]?([a-z]{3,9})\.?,?[ /-]?(\d{4}|\d\d)` + clock)

	// yearLast is how Unix's date and Java write a time: "Fri Mar 14 21:30:00 PDT 2025".
	yearLast = regexp.MustCompile(`(?i)^[a-z]{3} ([a-z]{3} \d\d?) (\d\d:\d\d:\d\d(?: \S+)?) (\d{4})$`)
	// zoneAfterOffset is a name that only repeats the offset before it, as JavaScript, Java and Go write one.
	zoneAfterOffset = regexp.MustCompile(
		`(:\d\d(?:\.\d+)? ?(?:GMT|UTC)?(?:[+-]\d\d:?\d\d|Z))(?: ?\(.*\)|\[.*\]| [A-Z]{3,4})$`)
	bracketedZone = regexp.MustCompile(`(?i) ?[\[(](` + zoneText + `)[\])]$`)
	dotNetDate    = regexp.MustCompile(`^/Date\((\d+)(?:[+-]\d{4})?\)/$`)
)

// A timeFormat says how to read the times of one column.
type timeFormat struct {
	// order is DayFirst or MonthFirst. If it is "", a numeric date is read only if it can be read one way.
	order string
	// zone is that of a time of day that names none; nil is UTC. A date alone stays that day, at midnight UTC.
	zone *time.Location
	// countsDays allows days since 1970, which could as well be any other small number.
	countsDays bool
}

func (f timeFormat) parse(s string) (t time.Time, ok bool) {
	if s == "" { // the parsers below would each make an error
		return t, false
	}
	if n, err := strconv.ParseInt(s, 10, 64); err == nil { // the commonest case, and faster than ParseFloat
		t = f.fromNumber(float64(n))
	} else if n, err := strconv.ParseFloat(s, 64); err == nil {
		t = f.fromNumber(n)
	} else if t, err = time.Parse(time.RFC3339Nano, s); err != nil {
		t = f.fromText(s)
	}
	return t.UTC().Truncate(time.Millisecond), schema.ValidTime(t)
}

// fromNumber tells the units apart by size, which is safe for any time from 1973 on. Days since 1970 are read from
// 1995 to 2039; a larger count is Excel's, which starts in 1900.
func (f timeFormat) fromNumber(n float64) time.Time {
	const daysTo1995, excelDaysTo1970, secondsADay = 9131, 25569, 86400
	isWhole := n == math.Trunc(n)
	switch {
	case f.countsDays && isWhole && n >= daysTo1995 && n <= excelDaysTo1970:
		return time.Unix(int64(n)*secondsADay, 0)
	case n > excelDaysTo1970 && n < 1e5:
		t := time.Unix(int64(math.Round((n-excelDaysTo1970)*secondsADay)), 0).UTC()
		if isWhole {
			return t
		}
		return f.inZone(t, "")
	case n >= 1e7 && n < 1e8:
		t, _ := time.Parse("20060102", strconv.Itoa(int(n)))
		return t
	case !(n >= 1e8 && n < 1e19): // written so that NaN fails too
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

func (f timeFormat) fromText(s string) time.Time {
	const longest = 200 // bytes; prose that ends with a date is no time
	if len(s) > longest || !strings.ContainsFunc(s, unicode.IsDigit) {
		return time.Time{}
	}
	s = strings.Join(strings.Fields(s), " ")
	if t := f.fromLayouts(s); !t.IsZero() {
		return t
	}
	if parts := dotNetDate.FindStringSubmatch(s); parts != nil {
		return time.UnixMilli(int64(number(parts[1])))
	}
	plain := yearLast.ReplaceAllString(s, "$1 $3 $2")
	plain = zoneAfterOffset.ReplaceAllString(plain, "$1")
	plain = bracketedZone.ReplaceAllString(plain, " $1")
	plain = inEnglish(plain)
	if plain == s {
		return time.Time{}
	}
	return f.fromLayouts(plain)
}

func (f timeFormat) fromLayouts(s string) time.Time {
	if m := yearFirst.FindStringSubmatch(s); m != nil {
		return f.build(m[1], m[2], m[3], m[4:])
	}
	if m := numericDate.FindStringSubmatch(s); m != nil {
		order := f.order
		if order == "" {
			order, _ = orderShownBy(s)
		}
		switch {
		case order == DayFirst || number(m[1]) == number(m[3]):
			return f.build(m[4], m[3], m[1], m[5:])
		case order == MonthFirst:
			return f.build(m[4], m[1], m[3], m[5:])
		}
		return time.Time{}
	}
	if m := dayMonthYear.FindStringSubmatch(s); m != nil && month(m[2]) != 0 {
		return f.build(m[3], m[2], m[1], m[4:])
	}
	// With numbers alone, only the comma of Amazon's form says that the month is first.
	if m := monthDayYear.FindStringSubmatch(s); m != nil && (number(m[1]) == 0 || strings.Contains(s, ",")) {
		return f.build(m[3], m[1], m[2], m[4:])
	}
	return time.Time{}
}

// orderShownBy returns the order that a numeric date proves, or whether the date could be read either way.
func orderShownBy(s string) (order string, ambiguous bool) {
	m := numericDate.FindStringSubmatch(s)
	if m == nil {
		return "", false
	}
	first := number(m[1])
	second := number(m[3])
	switch {
	case second > 12 && first <= 12:
		return MonthFirst, false
	case first > 12 && second <= 12, m[2] == ".": // nobody writes the month first with dots
		return DayFirst, false
	}
	return "", first <= 12 && first != second
}

// hintForTime names the flag that would make an unreadable time readable, or returns "".
func hintForTime(s string) string {
	switch {
	case strings.HasSuffix(s, " IST"):
		return "say which IST is meant with --time-zone, such as Asia/Kolkata"
	case numericDate.MatchString(s):
		return ErrDateOrder.Error()
	}
	return ""
}

// build makes a time of the groups that a layout has matched, or returns the zero time if there is no such time.
func (f timeFormat) build(yearText, monthText, dayText string, clock []string) time.Time {
	year := number(yearText)
	mon := month(monthText)
	day := number(dayText)
	if year > 2500 && year < 2650 {
		year -= 543 // Thailand's era
	}
	if len(yearText) == 2 {
		year += 2000
		if year >= 2070 {
			year -= 100
		}
	}
	hour := number(clock[0])
	minute := number(clock[1])
	second := number(clock[2])
	nanosecond := number((clock[3] + "000000000")[:9])
	if half := strings.ToLower(clock[4]); half != "" {
		hour %= 12
		if half[0] == 'p' {
			hour += 12
		}
	}
	t := time.Date(year, mon, day, hour, minute, second, nanosecond, time.UTC)
	switch {
	case t.Month() != mon || t.Day() != day || minute > 59 || second > 60:
		return time.Time{}
	case clock[0] == "":
		return t
	}
	return f.inZone(t, clock[5])
}

func month(s string) time.Month {
	for m := time.January; len(s) >= 3 && m <= time.December; m++ {
		if name := m.String(); len(s) <= len(name) && strings.EqualFold(s, name[:len(s)]) {
			return m
		}
	}
	return time.Month(number(s))
}

// number returns 0 for text that is no whole number.
func number(s string) int {
	n, _ := strconv.Atoi(s)
	return n
}

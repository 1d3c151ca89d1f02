package columns

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"sentistream/producers/internal/formats"
)

// A column is a name in a file, with what the sample showed of it.
type column struct {
	meaning
	name   string
	parsed *parsedName
	// identifies says that rows which differ in this column are different reviews.
	identifies bool
	hasValues  bool // in the sample
	duty       duty
	attribute  string // the name under which it is kept, or ""

	// How the values are read.
	times  timeFormat
	coding labelCoding
	scale  float64 // the best rating
	// isNamedAsRating stays set if the column holds thumbs, and so is read as labels.
	isNamedAsRating bool

	// The sample, which is dropped after detection.
	values               map[int]string // by row; the empty ones too
	nonEmpty             []string       // the values that are not missing, in the order of the rows
	hasObjects, hasPlain bool
}

// observe collects the sample's columns and values. Each column starts with the meaning of a well-known name, or none.
func observe(sample []formats.Record, o Options, isMessage bool) *Mapping {
	m := &Mapping{options: o, isMessage: isMessage, byName: map[string]*column{}, deletesRow: map[int]bool{}}
	m.onlyDeletes = len(sample) > 0
	for row, record := range sample {
		m.hasEvents = m.hasEvents || record.Change.IsEvent
		m.onlyDeletes = m.onlyDeletes && record.Change.Deletes
		if record.Change.Deletes {
			m.deletesRow[row] = true
		}
		for _, f := range record.Fields {
			c := m.column(f.Name)
			if c.values == nil && len(m.columns) < maxNames {
				c.values = map[int]string{}
				m.columns = append(m.columns, c)
			}
			if c.values != nil {
				c.observe(row, f)
			}
		}
	}
	return m
}

func (c *column) observe(row int, f formats.Field) {
	value := strings.TrimSpace(f.Value)
	c.hasObjects = c.hasObjects || f.Compound && value[0] == '{'
	isFlattened := f.Compound && c.role != helpful
	if isFlattened {
		r := c.role
		if r == ignored {
			r = c.parsed.best(byStem).role
		}
		if value = flatten(value, r); value == "" {
			return
		}
	}
	c.values[row] = value
	if !isNull(value) {
		c.nonEmpty = append(c.nonEmpty, value)
		c.hasPlain = c.hasPlain || !isFlattened
	}
}

// share returns the part of the column's values, from 0 to 1, of which something is true.
func (c *column) share(holds func(value string) bool) float64 {
	count := 0
	for _, value := range c.nonEmpty {
		if holds(value) {
			count++
		}
	}
	return float64(count) / float64(max(len(c.nonEmpty), 1))
}

// countWords counts the words without digits, so that dates and codes do not pass for prose.
func countWords(value string) (words float64) {
	for word := range strings.FieldsSeq(value) {
		if strings.ContainsFunc(word, unicode.IsLetter) && !strings.ContainsFunc(word, unicode.IsDigit) {
			words++
		}
	}
	for _, r := range value {
		if isUnspaced(r) {
			words += 0.4
		}
	}
	return words
}

func (c *column) meanWords() (mean float64) {
	for _, value := range c.nonEmpty {
		mean += countWords(value) / float64(len(c.nonEmpty))
	}
	return mean
}

// varies reports whether most of the values are different.
func (c *column) varies() bool { return 2*countDistinct(c.nonEmpty) > len(c.nonEmpty) }

// countsRows reports whether the values go up by one from row to row.
func (c *column) countsRows() bool {
	first := number(c.nonEmpty[0])
	for i, value := range c.nonEmpty {
		if value != strconv.Itoa(first+i) {
			return false
		}
	}
	return len(c.nonEmpty) > 1
}

// compare reports whether two columns share a row, and whether they have different values in one.
func compare(a, b *column) (together, differ bool) {
	for row, x := range a.values {
		y, shared := b.values[row]
		together = together || shared
		if isNull(x) || isNull(y) {
			continue
		}
		if a.role == rating {
			xStars, _ := parseRating(x, a.scale)
			yStars, _ := parseRating(y, b.scale)
			differ = differ || xStars != yStars
		} else {
			differ = differ || x != y
		}
	}
	return together, differ
}

// determines reports whether rows that agree in column a always agree in column b.
func determines(a, b *column) bool {
	partner := map[string]string{}
	for row, x := range a.values {
		y := b.values[row]
		if isNull(x) || isNull(y) {
			continue
		}
		if earlier, seen := partner[x]; seen && earlier != y {
			return false
		}
		partner[x] = y
	}
	return true
}

func countDistinct(values []string) int {
	return len(slices.Compact(slices.Sorted(slices.Values(values))))
}

func isNumber(value string) bool {
	_, err := strconv.ParseFloat(value, 64)
	return err == nil
}

func isLink(value string) bool {
	return (strings.HasPrefix(value, "http") || strings.HasPrefix(value, "/")) && !strings.Contains(value, " ")
}

package columns

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"sentistream/producers/internal/formats"
)

// Options are what the user says about a file.
type Options struct {
	// Columns names a column for a role, one of Roles. An empty name leaves the role out.
	Columns map[string]string
	// DateOrder is DayFirst, MonthFirst or "".
	DateOrder string
}

// ErrDateOrder is Detect's error when the sample's dates all read both ways. More rows may settle it.
var ErrDateOrder = errors.New("say which comes first with --date-order dmy or --date-order mdy")

// A column is a name in a file, with what the sample showed of it.
type column struct {
	meaning
	name   string
	given  bool           // by --column
	values map[int]string // by row of the sample; the empty ones too
	order  string
	coding labelCoding
}

// Detect gives each column of the sample its role: by its name, if its values bear that out.
func Detect(sample []formats.Record, o Options) (*Mapping, error) {
	m := observe(sample, o)
	if err := cmp.Or(m.checkGiven(len(sample)), m.choose(), formats.NotReviews(m.checkText())); err != nil {
		return nil, err
	}
	for _, c := range m.columns {
		if c.role == when && c.order == "" {
			if err := c.findDateOrder(); err != nil {
				return nil, err
			}
			m.DateOrderOpen = m.DateOrderOpen || c.order == "" && slices.ContainsFunc(c.filled(), numericDate.MatchString)
		}
		c.values = nil
	}
	m.detected = true
	return m, nil
}

// DetectOne is Detect for a message, which comes with no flags: a date that reads both ways becomes unknown.
func DetectOne(record formats.Record) (*Mapping, error) {
	m := observe([]formats.Record{record}, Options{})
	if m.choose() != nil {
		return nil, errors.New("two keys could be the text or the rating; send one called text and one called rating")
	}
	if m.checkText() != nil {
		return nil, fmt.Errorf("no review text among the keys %s; call it text", m.names())
	}
	return m, nil
}

func observe(sample []formats.Record, o Options) *Mapping {
	m := &Mapping{options: o, byName: map[string]*column{}}
	for row, record := range sample {
		for _, f := range record.Fields {
			c := m.column(f.Name)
			if c.values == nil && len(m.columns) < maxNames {
				c.values = map[int]string{}
				m.columns = append(m.columns, c)
			}
			if c.values != nil && (!f.Compound || c.role == helpful) {
				c.values[row] = strings.TrimSpace(f.Value)
			}
		}
	}
	for _, c := range m.columns {
		m.check(c)
	}
	return m
}

// filled returns a column's values that are not missing, in the order of the rows.
func (c *column) filled() (values []string) {
	for _, row := range slices.Sorted(maps.Keys(c.values)) {
		if v := c.values[row]; !isNull(v) {
			values = append(values, v)
		}
	}
	return values
}

// check takes a column's role away if most of its values do not fit it.
func (m *Mapping) check(c *column) {
	values := c.filled()
	if c.role == rating && !c.given && isThumbs(values) {
		c.role = label
	}
	if c.role == label {
		c.coding = findCoding(c.name, values)
	}
	if c.role == ignored || c.given || len(values) == 0 {
		return
	}
	fit := 0
	for _, v := range values {
		if c.fits(v) {
			fit++
		}
	}
	// A few rows prove little against a good name: their values are warned about one by one.
	const enough = 10
	misfit := 2*fit < len(values) && (c.weak || c.role == text || len(values) >= enough)
	if misfit || c.role == reviewID && !m.identifies(c, values) || c.role == rating && isOtherScale(values) {
		if !c.weak {
			m.Doubts = append(m.Doubts, fmt.Sprintf("column %s is left out, as its values (%.40q) do not look like %s; --column %[3]s=%[1]s uses it all the same",
				c.name, values[0], c.role))
		}
		c.role = ignored
	}
}

func (c *column) fits(v string) (ok bool) {
	switch c.role {
	case text:
		_, err := strconv.ParseFloat(v, 64)
		ok = err != nil
	case title, productTitle, product, user:
		ok = !strings.HasPrefix(v, "{")
	case rating:
		stars, valid := parseRating(v)
		ok = valid && (stars >= 1 || !c.weak) || !c.weak && strings.Trim(v, "0.") == ""
	case label:
		_, ok = c.coding.parse(v)
	case when:
		_, ok = parseTime(v, "")
		ok = ok || numericDate.MatchString(v)
	case helpful, totalVotes:
		_, _, ok = parseVotes(v)
	case verified, vine:
		_, ok = parseFlag(v)
	default:
		ok = true
	}
	return ok
}

// isOtherScale spots marks out of 10 or 100, whose low ones would pass for stars.
func isOtherScale(values []string) bool {
	over := 0
	for _, v := range values {
		if n, err := strconv.ParseFloat(v, 64); err == nil && n > 5 {
			over++
		}
	}
	return over >= 3 && 5*over >= len(values)
}

// identifies reports whether a column can be trusted to tell reviews apart. Trusting the wrong one
// would drop reviews as duplicates.
func (m *Mapping) identifies(c *column, values []string) bool {
	if c.weak {
		return len(slices.Compact(slices.Sorted(slices.Values(values)))) == len(values) && !m.isNested()
	}
	// A few reviews may have been edited. More, and the ids restart for each product, or a spreadsheet has rounded them.
	texts, clashes := map[string]string{}, 0
	for _, row := range slices.Sorted(maps.Keys(c.values)) {
		id, written := c.values[row], ""
		for _, other := range m.columns {
			if other.role == text {
				written += other.values[row]
			}
		}
		if earlier, seen := texts[id]; seen && earlier != written && !isNull(id) {
			clashes++
		}
		texts[id] = written
	}
	return clashes < 3 || 20*clashes < len(values)
}

// isThumbs spots a rating that only says up or down, whose 1 would pass for one star.
func isThumbs(values []string) bool {
	const enough = 10
	return !slices.ContainsFunc(values, func(v string) bool { return v != "1" && v != "0" && v != "-1" }) && slices.Contains(values, "1") &&
		(slices.Contains(values, "-1") || slices.Contains(values, "0")) && len(values) >= enough
}

// isNested reports whether the file lists products, each with its reviews.* columns.
func (m *Mapping) isNested() bool {
	return slices.ContainsFunc(m.columns, func(c *column) bool { return strings.HasPrefix(strings.ToLower(c.name), "reviews.") })
}

func findCoding(name string, values []string) labelCoding {
	if name == formats.PolarityColumn {
		return labelCodings[1]
	}
	if !slices.ContainsFunc(values, func(v string) bool { return v != "1" }) {
		return nil // 1 is negative in one coding and positive in the others
	}
	for _, coding := range labelCodings {
		if !slices.ContainsFunc(values, func(v string) bool { _, ok := coding.parse(v); return !ok }) {
			return coding
		}
	}
	return nil
}

func (m *Mapping) checkGiven(rows int) error {
	for r, roleName := range Roles {
		name := m.options.Columns[roleName]
		if name != "" && rows > 0 && !slices.ContainsFunc(m.columns, func(c *column) bool { return c.role == role(r) }) {
			return fmt.Errorf("--column %s=%s names none of the columns %s", roleName, name, m.names())
		}
	}
	return nil
}

// choose leaves one column for each role among those that share a row. Files that mix layouts keep one for each layout.
func (m *Mapping) choose() error {
	ranked := slices.SortedStableFunc(slices.Values(m.columns), func(a, b *column) int { return cmp.Compare(a.rank, b.rank) })
	for i, better := range ranked {
		for _, worse := range ranked[i+1:] {
			// A second time or product stands in where the first is empty.
			if worse.role != better.role || worse.role == ignored || worse.role == when || worse.role == product {
				continue
			}
			together, differ := compare(better, worse)
			if differ && !worse.weak && (better.role == text || better.role == rating) {
				return fmt.Errorf("both %s and %s could be the %s; choose with --column %[3]s=%[1]s or --column %[3]s=%[2]s", better.name, worse.name, better.role)
			}
			// An empty text or rating yields to a filled one. An empty title must not yield to the product's.
			if together && (differ || better.role != text && better.role != rating) {
				worse.role = ignored
			}
		}
	}
	if m.isNested() && !m.has(productTitle) && m.byName["name"] != nil {
		m.byName["name"].meaning = meaning{role: productTitle}
	}
	return nil
}

func compare(a, b *column) (together, differ bool) {
	for row, x := range a.values {
		y, shared := b.values[row]
		together = together || shared
		if isNull(x) || isNull(y) {
			continue
		}
		if a.role == rating {
			xStars, _ := parseRating(x)
			yStars, _ := parseRating(y)
			differ = differ || xStars != yStars
		} else {
			differ = differ || x != y
		}
	}
	return together, differ
}

func (m *Mapping) has(r role) bool {
	return slices.ContainsFunc(m.columns, func(c *column) bool { return c.role == r })
}

// checkText refuses a file that shows no sign of holding reviews.
func (m *Mapping) checkText() error {
	if len(m.columns) == 0 || slices.ContainsFunc(m.columns, func(c *column) bool { return c.role == text && !c.weak || c.role == title && c.given }) {
		return nil
	}
	if slices.ContainsFunc(m.columns, func(c *column) bool { return slices.Contains(catalogueNames, normalise(c.name)) }) {
		return fmt.Errorf("this lists products, not reviews (its columns are %s); give it to run or replay as --products, or name the reviews' text with --column text=NAME", m.names())
	}
	wordiest, words := "NAME", 0.0
	for _, c := range m.columns {
		if w := meanWords(c.filled()); (c.role == ignored || c.role == text) && w > words {
			wordiest, words = c.name, w
		}
	}
	const prose = 3 // words; a column that wordy may be the text that a title goes with
	judged := m.has(rating) || m.has(label)
	if m.has(text) && (judged || normalise(wordiest) == "feedback") || m.has(title) && words < prose && (judged || len(m.columns) <= 2) {
		return nil
	}
	return fmt.Errorf("no review text among the columns %s; name it with --column text=%s", m.names(), wordiest)
}

func meanWords(values []string) float64 {
	words := 0
	for _, v := range values {
		for word := range strings.FieldsSeq(v) {
			if !strings.ContainsFunc(word, unicode.IsDigit) {
				words++
			}
		}
	}
	return float64(words) / float64(max(len(values), 1))
}

func (c *column) findDateOrder() error {
	proof, doubtful := map[string]bool{}, ""
	for _, v := range c.filled() {
		if order, ambiguous := evidence(v); order != "" {
			proof[order] = true
		} else if ambiguous && doubtful == "" {
			doubtful = v
		}
	}
	switch {
	case len(proof) == 1:
		c.order = slices.Collect(maps.Keys(proof))[0]
	case doubtful != "":
		return fmt.Errorf("column %s: %q could have the day or the month first; %w", c.name, doubtful, ErrDateOrder)
	}
	return nil
}

func (m *Mapping) names() string {
	const most = 25
	var names []string
	for _, c := range m.columns[:min(len(m.columns), most)] {
		names = append(names, fmt.Sprintf("%.40s", c.name))
	}
	if len(m.columns) > most {
		names = append(names, "...")
	}
	return strings.Join(names, ", ")
}

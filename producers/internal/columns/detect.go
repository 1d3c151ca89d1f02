package columns

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"sentistream/producers/internal/formats"
)

// enoughValues is how many values it takes to overrule a well-known name.
const enoughValues = 10

// maxRivals bounds the columns that are considered for one role, as each is compared with every other.
const maxRivals = 32

// Options are what the user says about a file.
type Options struct {
	// Columns names a column for a role, one of Roles. An empty name leaves the role out.
	Columns map[string]string
	// DateOrder is DayFirst, MonthFirst or "".
	DateOrder string
	// RatingScale is the best rating, or 0 to tell it from the values. 1 means thumbs up and down.
	RatingScale int
	// Zone is that of times that name none. Nil is UTC.
	Zone *time.Location
	// Attributes are the columns to keep.
	Attributes []string
	// Update says that rows may be versions of one review, and may delete it.
	Update bool
}

// ErrDateOrder is Detect's error when the sample's dates all read both ways. More rows may settle it.
var ErrDateOrder = errors.New("say which comes first with --date-order dmy or --date-order mdy")

// A column is a name in a file, with what the sample showed of it.
type column struct {
	meaning
	name   string
	parsed *parsedName
	given  bool // by --column
	// identifies says that rows which differ in this column are different reviews.
	identifies bool
	hasValues  bool // in the sample
	duty       duty
	attribute  string // the name under which it is kept, or ""

	// How the values are read.
	times  timeFormat
	coding labelCoding
	scale  float64 // the best rating

	// The sample, which is dropped after detection.
	values     map[int]string // by row; the empty ones too
	nonEmpty   []string       // the values that are not missing, in the order of the rows
	hasObjects bool
}

// Detect gives each column of a file's sample its role: by its name, if its values bear that out.
func Detect(sample []formats.Record, o Options) (*Mapping, error) {
	m := observe(sample, o, false)
	if err := m.checkGiven(len(sample)); err != nil {
		return nil, err
	}
	if err := m.assignRoles(); err != nil || len(sample) == 0 {
		return m, err
	}
	return m, m.checkKept()
}

// DetectMessage is Detect for the records of one Kafka message. Other messages may have other keys, so a column
// that the user names need not be there. One message cannot show a rating's scale, so none is inferred. A date
// that reads both ways becomes unknown, with a warning, where a file would be refused.
func DetectMessage(records []formats.Record, o Options) (*Mapping, error) {
	o.Columns = maps.Clone(o.Columns)
	maps.DeleteFunc(o.Columns, func(_, name string) bool {
		return name != "" && !slices.ContainsFunc(records, func(r formats.Record) bool {
			return slices.ContainsFunc(r.Fields, func(f formats.Field) bool { return isGiven(name, f.Name) })
		})
	})
	m := observe(records, o, true)
	return m, m.assignRoles()
}

// observe collects the sample's columns and values, and checks the roles that well-known names give them.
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
			c.hasObjects = c.hasObjects || f.Compound && f.Value[0] == '{'
			if c.values == nil || f.Compound && c.role != helpful {
				continue
			}
			value := strings.TrimSpace(f.Value)
			c.values[row] = value
			if !isNull(value) {
				c.nonEmpty = append(c.nonEmpty, value)
			}
		}
	}
	var named [roles]int
	for _, c := range m.columns {
		if c.role != ignored {
			named[c.role]++
			if named[c.role] > maxRivals {
				c.meaning = meaningless
			}
		}
	}
	for _, c := range m.columns {
		m.check(c)
	}
	return m
}

func (m *Mapping) assignRoles() error {
	if err := m.chooseAmongSpelled(); err != nil {
		return err
	}
	if err := m.adoptGuesses(); err != nil {
		return err
	}
	m.guessUnnamed()
	if err := m.checkText(); err != nil {
		return formats.NotReviews(err)
	}
	for _, c := range m.withRole(when) {
		if err := m.findDateOrder(c); err != nil && !m.isMessage {
			return err
		}
	}
	if err := m.findUpdateOrder(); err != nil {
		return err
	}
	m.findRepeatedTitle()
	m.findIdentifiers()
	m.warnOfEmptyRoles()
	for _, c := range m.columns {
		c.hasValues = len(c.nonEmpty) > 0
		c.values = nil
		c.nonEmpty = nil
	}
	m.detected = true
	return nil
}

// check takes away the role that a column has by its name, if the column's values speak against it.
func (m *Mapping) check(c *column) {
	if c.role == ignored || len(c.nonEmpty) == 0 {
		return
	}
	named := c.role
	problem := m.problemWith(c)
	if problem == "" || c.given {
		return
	}
	if named == reviewID && m.isKey(c) {
		if m.options.Update && !c.weak {
			return
		}
		c.duty = sourceKey
	}
	c.role = ignored
	if !c.weak {
		m.doubt("column %s is not used as the %s, as %s", c.name, named, problem)
	}
}

// problemWith works out how a column's values are to be read in its role. It returns what speaks against that
// role, or "".
func (m *Mapping) problemWith(c *column) string {
	if c.role == label && !c.given && c.share(isStarsInWords) == 1 {
		c.role = rating // Hugging Face names the classes of some data sets "1 star" to "5 stars"
	}
	switch c.role {
	case label:
		c.coding = findCoding(c.name, c.nonEmpty)
	case rating:
		if !m.findScale(c) {
			return "its values go over 5 and do not show their scale; give the best rating with --rating-scale"
		}
	case reviewID:
		if !m.tellsReviewsApart(c) {
			return "different reviews share its values; their ids come from their content instead"
		}
	}
	// A few rows prove little against a good name: their values are warned about one by one.
	canOverrule := c.weak || c.guessed || c.role == text || len(c.nonEmpty) >= enoughValues
	if canOverrule && c.share(c.fits) < 0.5 {
		return fmt.Sprintf("its values, such as %.40q, cannot be read as that; name another with --column %s=NAME",
			c.nonEmpty[0], c.role)
	}
	return ""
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

// fits reports whether a value can be read in the column's role.
func (c *column) fits(value string) (ok bool) {
	switch c.role {
	case text, pros, cons:
		_, isFlag := parseFlag(value)
		ok = !isNumber(value) && (!c.guessed || !isFlag && !isLink(value))
	case title, productTitle, product, user:
		_, isFlag := parseFlag(value)
		ok = !strings.HasPrefix(value, "{") && (!c.guessed || !isFlag || len(value) == 1 || isNumber(value))
	case rating:
		stars, valid := parseRating(value, c.scale)
		isUnrated := strings.Trim(value, "0.") == ""
		ok = valid && (stars >= 1 || c.scale > fiveStars || !c.weak) || isUnrated && !c.weak
	case bestRating:
		ok = parseScale(value) > 0
	case label:
		_, ok = c.coding.parse(value)
	case when:
		_, ok = c.times.parse(value)
		ok = ok || hintForTime(value) != ""
	case helpful, totalVotes:
		_, _, ok = parseVotes(value)
	case verified, vine:
		_, ok = parseFlag(value)
	default:
		ok = true
	}
	return ok
}

// tellsReviewsApart reports whether a column can be trusted as the reviews' ids. Trusting the wrong one would drop
// reviews as duplicates.
func (m *Mapping) tellsReviewsApart(c *column) bool {
	if c.weak {
		return countDistinct(c.nonEmpty) == len(c.nonEmpty) && !m.isNested()
	}
	// A few reviews may have been edited. If more ids have a second text, the ids restart for each product, or a
	// spreadsheet has rounded them.
	textOf := map[string]string{}
	textColumns := m.withRole(text)
	clashes := 0
	for _, row := range slices.Sorted(maps.Keys(c.values)) {
		id := c.values[row]
		written := ""
		for _, other := range textColumns {
			written += other.values[row]
		}
		if earlier, seen := textOf[id]; seen && earlier != written && !isNull(id) {
			clashes++
		}
		textOf[id] = written
	}
	return clashes == 0 || !c.guessed && (clashes < 3 || 20*clashes < len(c.nonEmpty))
}

// isNested reports whether the file lists products, each with its reviews.* columns.
func (m *Mapping) isNested() bool {
	return slices.ContainsFunc(m.columns, func(c *column) bool {
		return strings.HasPrefix(strings.ToLower(c.name), "reviews.")
	})
}

func (m *Mapping) checkGiven(rows int) error {
	for r, roleName := range Roles {
		name := m.options.Columns[roleName]
		isThere := slices.ContainsFunc(m.columns, func(c *column) bool { return m.options.givenRole(c.name) == role(r) })
		if name != "" && rows > 0 && !isThere {
			return fmt.Errorf("--column %s=%s names none of the columns %s", roleName, name, m.names())
		}
	}
	return nil
}

// chooseAmongSpelled leaves one column for each role, among the columns that share a row. A file that mixes layouts
// keeps one for each layout.
func (m *Mapping) chooseAmongSpelled() error {
	ranked := slices.SortedStableFunc(slices.Values(m.columns), byRank)
	for i, better := range ranked {
		// A second time or product keeps its role, and stands in where the first is empty.
		if better.role == ignored || better.role == when || better.role == product {
			continue
		}
		for _, worse := range ranked[i+1:] {
			if worse.role != better.role {
				continue
			}
			together, differ := compare(better, worse)
			isEssential := better.role == text || better.role == rating
			if differ && isEssential && !worse.weak {
				return errTwoCandidates(better, worse)
			}
			// A second text or rating that never disagrees also stands in. Other roles wait for adoptGuesses.
			if together && (differ || !isEssential) {
				worse.role = ignored
			}
		}
	}
	if name := m.byName["name"]; name != nil && m.isNested() && !m.has(productTitle) {
		name.meaning = meaning{role: productTitle}
	}
	return nil
}

func byRank(a, b *column) int { return cmp.Compare(a.rank, b.rank) }

func errTwoCandidates(a, b *column) error {
	return fmt.Errorf("both %s and %s could be the %s; choose with --column %s or --column %s",
		a.name, b.name, a.role, a.asFlagValue(a.role), b.asFlagValue(a.role))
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

// withRole returns the sample's columns that have a role, best first.
func (m *Mapping) withRole(r role) (found []*column) {
	for _, c := range m.columns {
		if c.role == r {
			found = append(found, c)
		}
	}
	slices.SortStableFunc(found, byRank)
	return found
}

func (m *Mapping) has(r role) bool {
	return slices.ContainsFunc(m.columns, func(c *column) bool { return c.role == r })
}

// hasValues reports whether the sample has any value for a role.
func (m *Mapping) hasValues(r role) bool {
	return slices.ContainsFunc(m.columns, func(c *column) bool { return c.role == r && len(c.nonEmpty) > 0 })
}

// findDateOrder sets the order of day and month in a column, if the user has not and its dates show the order.
func (m *Mapping) findDateOrder(c *column) error {
	if c.times.order != "" {
		return nil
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
		return fmt.Errorf("column %s: %q could have the day or the month first; %w", c.name, doubtful, ErrDateOrder)
	case slices.ContainsFunc(c.nonEmpty, numericDate.MatchString):
		m.DateOrderOpen = true
	}
	return nil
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

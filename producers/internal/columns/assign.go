package columns

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"sentistream/producers/internal/formats"
)

// clearLead is the lead in values that decides between equal names. For texts, 1 is twice the words.
const clearLead = 1.0

// Detect gives each column of a file's sample its role.
func Detect(sample []formats.Record, o Options) (*Mapping, error) {
	headerRows := countHeaderRows(sample, o)
	m := observe(sample[headerRows:], o, false)
	m.headerRows = headerRows
	if err := m.checkGiven(); err != nil && len(sample) > 0 {
		return nil, err
	}
	return m, m.detect()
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
	return m, m.detect()
}

func (m *Mapping) detect() error {
	if err := m.assign(m.scores()); err != nil {
		return err
	}
	if err := m.checkText(); err != nil {
		return formats.NotReviews(err)
	}
	if err := m.findDateOrders(); err != nil {
		return err
	}
	m.findProductName()
	m.findReplies()
	m.findIdentifiers()
	m.warnOfGaps()
	for _, c := range m.columns {
		c.hasValues = len(c.nonEmpty) > 0
		c.values, c.nonEmpty = nil, nil
	}
	m.detected = true
	return nil
}

// assign goes down the table, and gives each column the first role that still needs it. Several columns may share a
// role: each row then takes the best of them that has a value.
func (m *Mapping) assign(table []*candidate) error {
	for _, c := range m.columns {
		c.meaning = meaningless
	}
	var undecided [roles]bool
	for i, k := range table {
		if k.original.role != ignored || undecided[k.role] || m.some(k.isCoveredBy) {
			continue
		}
		rival := k.rivalAmong(table[i+1:])
		switch {
		case rival == nil:
		case k.byValues-rival.byValues >= clearLead:
			if k.basis != byStem { // warnOfGaps names those
				m.doubtText(&rival.column)
			}
		case k.role == text || k.role == rating && !k.weak:
			return errTwoReadings(&k.column, &rival.column)
		default: // such as the ratings of several aspects, none of which is the review's
			undecided[k.role] = true
			continue
		}
		k.take(m)
	}
	for _, c := range m.columns {
		m.adoptIfProsOrCons(c)
	}
	return nil
}

func (k *candidate) take(m *Mapping) {
	// A second user or title, which replaces an empty one, stays out of the reviews' ids.
	if k.basis == spelled && !k.standsIn() && slices.ContainsFunc(m.withRole(k.role), k.sharesRowsWith) {
		k.basis = guessed
	}
	k.duty = k.original.duty
	*k.original = k.column
	if k.isNamedAsRating && m.ratingColumn == nil {
		m.ratingColumn = k.original
		m.ScaleOpen = m.statedScale(k.original) == 0 && mayRiseFurther(k.nonEmpty)
	}
}

// standsIn reports whether a second well-known column of this role fills the rows in which the first is empty.
func (k *candidate) standsIn() bool {
	return slices.Contains([]role{text, rating, when, product}, k.role)
}

func (k *candidate) sharesRowsWith(other *column) bool {
	together, _ := compare(other, &k.column)
	return together
}

// isCoveredBy reports whether a column that has a role already makes the candidate needless.
func (k *candidate) isCoveredBy(holder *column) bool {
	if holder.role == k.role {
		return !k.fillsGapsOf(holder)
	}
	// Stars say more than whether the reviewer recommends the product, and thumbs need no stars beside them.
	isVerdict := k.role == label && holder.role == rating || k.role == rating && holder.isNamedAsRating
	// A product's name serves as its id, and a better guess must not give stored products new ids.
	isProduct := k.role == product && k.basis > guessed && holder.role == productTitle && holder.basis <= guessed
	return (isVerdict && k.basis >= guessed || isProduct) && len(holder.nonEmpty) > 0
}

// fillsGapsOf reports whether the candidate may share its role with a better column, for the rows which that lacks.
func (k *candidate) fillsGapsOf(holder *column) bool {
	isEmpty := len(holder.nonEmpty) == 0
	together, differ := compare(holder, &k.column)
	switch {
	case k.basis > guessed && holder.basis <= guessed: // weak evidence only replaces an empty column
		return isEmpty && (k.role != text || len(holder.values) == 0)
	case k.basis > guessed:
		return !differ && k.basis != byValues
	case !together: // rows of two layouts
		return true
	case k.basis == spelled && holder.basis <= spelled && k.standsIn():
		return !differ || k.role == when || k.role == product
	case k.basis == spelled && isEmpty: // beside an empty review_title, title may be the product's
		return len(k.nonEmpty) > 0 && k.role != reviewID && (k.role != title || !holder.parsed.has("@review"))
	case k.role == product && !isEmpty:
		for row, value := range k.values {
			if !isNull(value) && isNull(holder.values[row]) {
				return true
			}
		}
	}
	return isEmpty
}

// rivalAmong returns a free column whose name is as good for the role, and that disagrees with the candidate.
// For other roles than these, the first column does no harm.
func (k *candidate) rivalAmong(rest []*candidate) *candidate {
	if k.role != text && k.basis != byValues && (k.role != rating || !k.weak && k.basis != spelled) {
		return nil
	}
	for _, other := range rest {
		if other.role == k.role && other.byName == k.byName && other.original.role == ignored {
			if _, differ := compare(&k.column, &other.column); differ {
				return other
			}
		}
	}
	return nil
}

func errTwoReadings(a, b *column) error {
	err := fmt.Errorf("both %s and %s could be the %s; choose with --column %s or --column %s",
		a.name, b.name, a.role, a.asFlagValue(a.role), b.asFlagValue(a.role))
	if a.role == text {
		err = fmt.Errorf("%w, or read both with --column %s --column %s", err, a.asFlagValue(text), b.asFlagValue(cons))
	}
	if a.weak && a.basis > guessed { // nothing says that the file holds reviews
		return formats.NotReviews(err)
	}
	return err
}

// adoptIfProsOrCons takes a column of cons beside one of pros, or the reverse, although the sample has no value in
// it. Otherwise the complaints further down would be lost.
func (m *Mapping) adoptIfProsOrCons(c *column) {
	guess := c.parsed.best(byStem)
	isPartner := guess.role == pros && m.has(cons) && !m.has(pros) || guess.role == cons && m.has(pros) && !m.has(cons)
	if isPartner && c.role == ignored && len(c.nonEmpty) == 0 && !m.isGiven(guess.role) {
		c.meaning = guess
	}
}

// withRole returns the sample's columns that have a role, best first.
func (m *Mapping) withRole(r role) (found []*column) {
	for _, c := range m.columns {
		if c.role == r {
			found = append(found, c)
		}
	}
	slices.SortStableFunc(found, func(a, b *column) int { return a.place() - b.place() })
	return found
}

// some reports whether something is true of a column of the sample.
func (m *Mapping) some(holds func(*column) bool) bool { return slices.ContainsFunc(m.columns, holds) }

func (m *Mapping) has(r role) bool {
	return m.some(func(c *column) bool { return c.role == r })
}

// hasValues reports whether the sample has any value for a role.
func (m *Mapping) hasValues(r role) bool {
	return m.some(func(c *column) bool { return c.role == r && len(c.nonEmpty) > 0 })
}

// checkGiven refuses a name from the user that no column of the sample has.
func (m *Mapping) checkGiven() error {
	flags := map[string]string{}
	for role, name := range m.options.Columns {
		flags["--column "+role+"="+name] = name
	}
	for _, name := range m.options.Attributes {
		flags["--attribute "+name] = name
	}
	for _, flag := range slices.Sorted(maps.Keys(flags)) {
		isThere := m.some(func(c *column) bool { return isGiven(flags[flag], c.name) })
		if !isThere && !strings.HasSuffix(flag, "=") {
			return fmt.Errorf("%s names none of the columns %s", flag, m.names())
		}
	}
	return nil
}

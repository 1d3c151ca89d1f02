package columns

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cespare/xxhash/v2"

	"sentistream/producers/internal/formats"
	"sentistream/schema"
)

// maxNames bounds the memory for JSON whose keys never repeat.
const maxNames = 4096

// A Mapping turns one file's records into reviews. It is not safe for concurrent use.
type Mapping struct {
	Notes
	// DateOrderOpen says that the sample has dates such as 01/01/2024, but none that shows whether the day or the
	// month comes first. A larger sample may.
	DateOrderOpen bool
	// ScaleOpen says that the sample's ratings may not show their scale yet. See SettleScale.
	ScaleOpen bool

	options   Options
	isMessage bool
	columns   []*column // those in the sample
	byName    map[string]*column
	lastRow   []*column // the columns of the last record, in order; the next record usually has the same
	detected  bool      // the roles have been assigned

	// What the sample has of change events.
	hasEvents, onlyDeletes bool
	deletesRow             map[int]bool

	ratingColumn         *column // the best column that is named as a rating, even if it holds thumbs
	headerRows, rowsRead int
	zeroIsGuest          bool
	idsRestart           bool
	layout               uint64
}

// A Row is a review without its id, and what the record offers for making one.
type Row struct {
	Review *schema.Review
	// SourceID is the source's own id for the review, or "".
	SourceID string
	// IDIsRowNumber says that SourceID is a plain number that another file may well use too.
	IDIsRowNumber bool
	// IDsRestart says that the file's SourceIDs start again for each product.
	IDsRestart bool
	// Key is what a derived id is made of.
	Key Key
	// Identifiers is a hash of the fields that tell reviews apart, whether or not they have a role. It can be
	// compared between rows with the same Layout, which is a hash of those fields' names.
	Identifiers, Layout uint64
	// Content is a hash of all the fields.
	Content uint64
	// HasVersion says that the record gives the review's time of update. NeedsSequence says that it is a change event
	// that does not say where it stands among those of that time.
	HasVersion, NeedsSequence bool
}

// A Key is the review's own fields, without those that were only guessed where the id can do without them. A wrong
// guess at the user would merge different reviews, and better guesses in a later release must not change ids.
type Key struct {
	User, Product, Title, Text string
	Time                       time.Time
}

// column also serves keys that first appear after the sample, which get a role only by a well-known name.
func (m *Mapping) column(name string) *column {
	if c, ok := m.byName[name]; ok {
		return c
	}
	name = strings.Clone(name) // or the mapping would keep the name's whole line alive
	parsed := parseName(name)
	c := &column{name: name, parsed: parsed, meaning: parsed.best(spelled), scale: float64(m.options.RatingScale)}
	c.times = timeFormat{
		order:      m.options.DateOrder,
		zone:       m.options.Zone,
		countsDays: parsed.has("date day"),
	}
	c.duty, c.attribute = m.options.dutyOf(name, parsed), m.options.attributeOf(name)
	if r := m.options.givenRole(name); r != ignored {
		c.meaning = meaning{role: r, basis: given}
		c.times.countsDays = true
	} else if c.role != ignored && (m.isGiven(c.role) || c.weak && m.detected) {
		c.role = ignored
	}
	if m.detected {
		m.adoptIfProsOrCons(c)
		c.identifies = m.isIdentifier(c)
	}
	if len(m.byName) < maxNames {
		m.byName[name] = c
	}
	return c
}

// columnAt is column for the record's field number i. Comparing one name costs less than hashing it.
func (m *Mapping) columnAt(i int, name string) *column {
	if i == len(m.lastRow) {
		m.lastRow = append(m.lastRow, m.column(name))
	} else if m.lastRow[i].name != name {
		m.lastRow[i] = m.column(name)
	}
	return m.lastRow[i]
}

// String lists the roles and their columns, as --column would take them.
func (m *Mapping) String() string {
	var parts []string
	for r := range roles {
		columns := m.withRole(r)
		if filled := slices.IndexFunc(columns, func(c *column) bool { return c.hasValues }); filled > 0 {
			columns = columns[filled:]
		}
		if len(columns) > 0 {
			parts = append(parts, r.String()+"="+columns[0].name)
		}
		if r == rating && len(columns) > 0 && columns[0].scale > 0 && columns[0].scale != fiveStars {
			parts = append(parts, fmt.Sprintf("(out of %v)", columns[0].scale))
		}
	}
	for _, c := range m.columns {
		if m.options.Update && c.duty == updateTime {
			parts = append(parts, "updated="+c.name)
		} else if m.options.Update && (c.duty == deletionMark || c.duty == status) {
			parts = append(parts, "deleted="+c.name)
		}
	}
	return strings.Join(parts, " ")
}

// A cell is the best value that a record has for a role. Its column is nil if the record has none.
type cell struct {
	*column
	value string
}

// upTo returns the value if its column's role has at least this basis, and otherwise "".
func (c cell) upTo(least basis) string {
	if c.column == nil || c.basis > least {
		return ""
	}
	return c.value
}

type cells [roles]cell

// Read reads one record.
func (m *Mapping) Read(record *formats.Record) (Row, error) {
	m.rowsRead++
	if m.rowsRead <= m.headerRows {
		return Row{}, m.passOver(headerRow, "", string(record.Payload()), record.Position)
	}
	row := Row{Layout: m.layout, IDsRestart: m.idsRestart}
	var cells cells
	var side sideline
	if err := m.collect(record, &cells, &side, &row); err != nil {
		return Row{}, err
	}
	m.cleanIDs(&cells, record.Position)
	productName := cmp.Or(cells[productTitle].value, cells[repeatedTitle].value)
	r := &schema.Review{
		Title:        ownWords(cells[title].value),
		Text:         cells.wholeText(ownWords(cells[text].value)),
		UserID:       cells[user].value,
		ProductID:    cmp.Or(cells[product].value, productName),
		ProductTitle: productName,
		Position:     record.Position,
	}
	for i := range cells {
		if c := &cells[i]; c.column != nil && !cells.parseInto(r, c) {
			m.warn(unreadable, c.name, c.value, c.hint(), record.Position)
		}
	}
	row.Review = r
	side.setVersion(&row, record.Change)
	if side.replyMark != "" && r.Rating == 0 && !r.Version.Deleted {
		return Row{}, m.passOver(replyRow, side.replyMark, r.Text, record.Position)
	}
	if r.Title == "" && r.Text == "" && r.Rating == 0 && !r.Version.Deleted {
		return Row{}, errors.New("it has neither title nor text, and no stars")
	}
	row.Key = cells.key(r)
	if id := cells[reviewID]; id.value != "" {
		const serialDigits = 6 // a guessed id of this many digits is unlikely to have been counted from 1
		row.SourceID = id.value
		row.IDIsRowNumber = isDigits(id.value) && (id.weak || id.basis == guessed && len(id.value) < serialDigits)
	}
	r.SourceKey = cmp.Or(row.SourceID, side.key)
	if isPlaceholderName(r.UserID) {
		// The name stays in a file's ids, as released, so the row's number must keep its many bearers apart.
		r.UserID = ""
		row.Identifiers += uint64(m.rowsRead) << 32 //nolint:gosec // it is positive
		if m.isMessage && row.SourceID == "" {
			row.Key.User = ""
		}
	}
	return row, nil
}

func (m *Mapping) passOver(what, column, value string, position int64) error {
	m.warn(what, column, value, "", position)
	return fmt.Errorf("%w: %s", ErrNoReview, what)
}

// collect picks each role's best value from the record, and hashes the record's fields into the row.
func (m *Mapping) collect(record *formats.Record, cells *cells, side *sideline, row *Row) error {
	var listForText *column
	for i, f := range record.Fields {
		c := m.columnAt(i, f.Name)
		value := strings.TrimSpace(f.Value)
		if c.duty != noDuty || c.attribute != "" {
			m.note(side, c, value, record.Position)
		}
		if f.Compound && c.role != helpful {
			if flat := flatten(value, c.role); flat != "" {
				f.Value, f.Compound, value = flat, false, strings.TrimSpace(flat)
			}
		}
		if value == "" || f.Compound && value[0] == '{' { // an object's members follow as fields of their own
			continue
		}
		// A sum does not depend on the order of the fields. The odd factor ties each value to its column.
		hash := xxhash.Sum64String(value) * (c.parsed.hash | 1)
		row.Content += hash
		if c.identifies && !isNull(value) {
			row.Identifiers += hash
		}
		isWriting := c.role == text || c.role == title || c.role == repeatedTitle
		switch {
		case f.Compound && c.role == text && strings.Contains(value, "{"):
			listForText = c
			continue
		case c.role == ignored, f.Compound && c.role != helpful, !isWriting && isNull(value):
			continue
		case isWriting:
			value = f.Value // as written
		}
		if best := &cells[c.role]; best.column == nil || c.place() < best.place() {
			*best = cell{c, value}
		}
	}
	if listForText != nil && cells[text].column == nil {
		return fmt.Errorf("%s holds a list, not text", listForText.name)
	}
	return nil
}

func (m *Mapping) cleanIDs(cells *cells, position int64) {
	for _, r := range [...]role{reviewID, product, user} {
		c := &cells[r]
		clean, isRounded := cleanID(c.value)
		c.value = clean
		if isRounded {
			m.warn(roundedIDs, c.name, c.value, roundedIDsHint, position)
		}
		if isRounded && r == reviewID {
			c.value = "" // many reviews share it
		}
	}
	if name := cells[user].value; isAnonymous(name) || name == "0" && m.zeroIsGuest {
		cells[user].value = ""
	}
}

// wholeText is the review's text, followed by its pros and its cons, each on a line of its own.
func (cells *cells) wholeText(whole string) string {
	for _, r := range [...]role{pros, cons} {
		part := cells[r].value
		switch {
		case part == "" || isPlaceholder(part):
		case whole == "":
			whole = part
		default:
			whole += "\n" + part
		}
	}
	// A review that is nothing but "Nothing" is still a review.
	return cmp.Or(whole, cells[pros].value, cells[cons].value)
}

// isPlaceholder covers what stands in a form's box for pros or cons when the reviewer has none.
func isPlaceholder(text string) bool {
	switch strings.ToLower(strings.TrimRight(text, ".! ")) {
	case "no positive", "no negative", "nothing", "none", "n/a", "na", "nil", "no", "":
		return true
	}
	return false
}

func (cells *cells) key(r *schema.Review) Key {
	key := Key{
		User: cells[user].upTo(spelled),
		Product: cmp.Or(cells[product].upTo(spelled), cells[productTitle].upTo(spelled),
			cells[product].upTo(guessed), cells[productTitle].upTo(guessed)),
		Title: cmp.Or(cells[title].upTo(spelled), cells[repeatedTitle].value),
		Text:  cells[text].upTo(guessed),
	}
	if key.Text == "" && (cells[pros].upTo(guessed) != "" || cells[cons].upTo(guessed) != "") {
		key.Text = cells.wholeText("")
	}
	key.Text = cmp.Or(key.Text, cells[text].value, r.Text)
	// In a table without names, the first releases found the time by its values too.
	if t := cells[when]; t.upTo(guessed) != "" || t.column != nil && isDigits(t.name) && cells[text].upTo(given) == "" {
		key.Time = r.Time
	}
	return key
}

// parseInto sets the review's field for a cell whose value needs parsing, and reports whether it could.
func (cells *cells) parseInto(r *schema.Review, c *cell) bool {
	switch c.role {
	case rating:
		scale := c.scale
		if best := cells[bestRating]; best.column != nil && best.scale == 0 { // --rating-scale outranks the column
			scale = cmp.Or(parseScale(best.value), scale)
		}
		stars, ok := parseRating(c.value, scale)
		return setIf(ok, &r.Rating, stars)
	case label:
		class, ok := c.coding.parse(c.value)
		return setIf(ok, &r.ReferenceLabel, class)
	case when:
		t, ok := c.times.parse(c.value)
		return setIf(ok, &r.Time, t)
	case helpful:
		votes, total, ok := parseVotes(c.value)
		if ok && total >= 0 {
			r.TotalVotes = new(total)
		}
		return setIf(ok, &r.HelpfulVotes, &votes)
	case totalVotes:
		votes, _, ok := parseVotes(c.value)
		return setIf(ok, &r.TotalVotes, &votes)
	case verified:
		flag, ok := parseFlag(c.value)
		return setIf(ok, &r.Verified, &flag)
	case vine:
		flag, ok := parseFlag(c.value)
		return setIf(ok, &r.Vine, &flag)
	}
	return true
}

// hint names the flag that would make an unreadable value readable, or returns "" if none would.
func (c *cell) hint() string {
	switch {
	case c.role == when:
		return hintForTime(c.value)
	case c.role == rating && parseScale(c.value) > fiveStars:
		return "if the ratings are not out of 5, give the best rating with --rating-scale"
	}
	return ""
}

// setIf sets the field if ok, and returns ok.
func setIf[T any](ok bool, field *T, value T) bool {
	if ok {
		*field = value
	}
	return ok
}

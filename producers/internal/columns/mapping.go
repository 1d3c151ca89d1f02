package columns

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"sentistream/producers/internal/formats"
	"sentistream/schema"
)

// maxNames bounds the memory for JSON whose keys never repeat.
const maxNames = 4096

// A Mapping turns one file's records into reviews. It is not safe for concurrent use.
type Mapping struct {
	Notes
	// DateOrderOpen says that the sample has dates such as 01/01/2024, but none that shows their order. More rows may.
	DateOrderOpen bool

	options  Options
	columns  []*column // those in the sample
	byName   map[string]*column
	detected bool // the sample has been judged
}

// column also serves keys that first appear after the sample, which go by their names alone.
func (m *Mapping) column(name string) *column {
	if c, ok := m.byName[name]; ok {
		return c
	}
	name = strings.Clone(name) // or it would keep its whole line alive
	c := &column{name: name, meaning: meaningOf(name), order: m.options.DateOrder}
	if r, given := m.options.roleOf(name); given {
		c.meaning, c.given = meaning{role: r}, true
	} else if c.role != ignored {
		if _, taken := m.options.Columns[c.role.String()]; taken || c.weak && m.detected {
			c.role = ignored
		}
	}
	if len(m.byName) < maxNames {
		m.byName[name] = c
	}
	return c
}

// String lists the roles and their columns, as --column would take them.
func (m *Mapping) String() string {
	var parts []string
	for r := range roles {
		var best *column
		for _, c := range m.columns {
			if c.role == r && (best == nil || c.rank < best.rank) {
				best = c
			}
		}
		if best != nil {
			parts = append(parts, r.String()+"="+best.name)
		}
	}
	return strings.Join(parts, " ")
}

// A cell is the best value that a record has for a role.
type cell struct {
	*column
	value string
}

// A Row is a review without its id, and what the record says about that id.
type Row struct {
	Review *schema.Review
	// SourceID is the source's own id for the review, or "".
	SourceID string
	// IDIsRowNumber says that SourceID is a plain number, which tells rows apart only within their file.
	IDIsRowNumber bool
}

// Read reads one record.
func (m *Mapping) Read(record *formats.Record) (Row, error) {
	var cells [roles]cell
	for _, f := range record.Fields {
		c := m.column(f.Name)
		if c.role == ignored {
			continue
		}
		value := strings.TrimSpace(f.Value)
		switch isWriting := c.role == text || c.role == title; {
		case f.Compound && c.role == text && value[0] == '[' && value != "[]": // an object's members follow as fields of their own
			return Row{}, fmt.Errorf("%s holds a list, not text", c.name)
		case f.Compound && c.role != helpful, value == "", !isWriting && isNull(value):
			continue
		case isWriting:
			value = f.Value // as written
		}
		if best := &cells[c.role]; best.column == nil || c.rank < best.rank {
			*best = cell{c, value}
		}
	}
	r := &schema.Review{
		Title: cells[title].value, Text: cells[text].value, UserID: cells[user].value,
		ProductID: cmp.Or(cells[product].value, cells[productTitle].value), ProductTitle: cells[productTitle].value,
		Position: record.Position,
	}
	if r.Title == "" && r.Text == "" {
		return Row{}, errors.New("it has neither title nor text")
	}
	id := cells[reviewID]
	row := Row{Review: r, SourceID: id.value}
	row.IDIsRowNumber = id.column != nil && id.weak && strings.Trim(id.value, "0123456789") == ""
	if isAnonymous(r.UserID) {
		r.UserID = ""
	}
	for _, c := range cells {
		if c.column != nil && !c.fill(r) {
			m.warn(c.name, c.value, record.Position)
		}
	}
	return row, nil
}

// fill sets the field that needs parsing, and reports whether it could.
func (c cell) fill(r *schema.Review) bool {
	switch c.role {
	case rating:
		stars, ok := parseRating(c.value)
		return set(&r.Rating, stars, ok)
	case label:
		class, ok := c.coding.parse(c.value)
		return set(&r.ReferenceLabel, class, ok)
	case when:
		t, ok := parseTime(c.value, c.order)
		return set(&r.Time, t, ok)
	case helpful:
		votes, total, ok := parseVotes(c.value)
		if ok && total >= 0 {
			r.TotalVotes = new(total)
		}
		return set(&r.HelpfulVotes, &votes, ok)
	case totalVotes:
		votes, _, ok := parseVotes(c.value)
		return set(&r.TotalVotes, &votes, ok)
	case verified:
		flag, ok := parseFlag(c.value)
		return set(&r.Verified, &flag, ok)
	case vine:
		flag, ok := parseFlag(c.value)
		return set(&r.Vine, &flag, ok)
	}
	return true
}

func set[T any](field *T, value T, ok bool) bool {
	if ok {
		*field = value
	}
	return ok
}

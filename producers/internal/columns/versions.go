package columns

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"sentistream/producers/internal/formats"
	"sentistream/schema"
)

// This file reads what a row says beside its review: its version, its key and its attributes. Such a column has a duty,
// and may have a role too, as updated_at does in a file with no other time. Duties play no part in a review's id.

// A duty is what a column says about a row.
type duty uint8

const (
	noDuty       duty = iota
	updateTime        // when the review was last changed
	deletionMark      // a flag or a time, if the review is deleted or spam
	status            // a word, of which some mean deleted
	sourceKey         // an id that repeats too often to be the reviews' ids
	parent            // the id of the review that the row replies to
	kind              // a word or a flag that may say that the row is a reply
)

// Duties are the further names that --column takes.
var Duties = []string{"updated", "deleted"}

const (
	markedDeleted     = "rows are marked as deleted or spam, and are read as any other"
	markedDeletedHint = "with --update, run and replay delete those reviews"
)

func (o Options) dutyOf(name string, parsed *parsedName) duty {
	updated, isUpdatedGiven := o.Columns["updated"]
	deleted, isDeletedGiven := o.Columns["deleted"]
	switch {
	case isGiven(updated, name):
		return updateTime
	case !isUpdatedGiven && parsed.has("@change") && parsed.hasOnly("@update @time @review utc gmt"):
		return updateTime
	case isDeletedGiven && !isGiven(deleted, name):
		return replyDutyOf(name)
	case parsed.has("status state approved") && parsed.hasOnly("status state approved @review moderation"):
		return status
	case isDeletedGiven, parsed.has("@deletion") && parsed.hasOnly("@deletion @time @review flag marked as"):
		return deletionMark
	}
	return replyDutyOf(name)
}

// attributeOf returns the name under which a column is kept, or "".
func (o Options) attributeOf(name string) string {
	if i := slices.IndexFunc(o.Attributes, func(given string) bool { return isGiven(given, name) }); i >= 0 {
		return o.Attributes[i]
	}
	return ""
}

// IsKept reports whether a column is read for a duty or as an attribute.
func (o Options) IsKept(name string) bool {
	return o.dutyOf(name, parseName(name)) != noDuty || o.attributeOf(name) != ""
}

func (m *Mapping) hasDuty(d duty) bool {
	return m.some(func(c *column) bool { return c.duty == d })
}

// isKey reports whether a column of ids that repeat still names one review within each product. Rows that share an id
// must then be copies, or else versions: by the same user, of the same date, and with a time of change to order them.
func (m *Mapping) isKey(c *column) bool {
	valuesOf := func(row int, wanted ...role) (joined string) {
		for _, other := range m.columns {
			if slices.Contains(wanted, other.parsed.best(guessed).role) && other.duty == noDuty && other.role != reviewID {
				joined += other.values[row] + "\n"
			}
		}
		return joined
	}
	constant := []role{user, when, text, title}
	if m.hasEvents || m.hasDuty(updateTime) {
		constant = []role{user, when}
	}
	seen := map[string]string{}
	for row, id := range c.values {
		if isNull(id) || m.deletesRow[row] {
			continue
		}
		review, values := id+"\n"+valuesOf(row, product, productTitle), valuesOf(row, constant...)
		if earlier, found := seen[review]; found && earlier != values {
			return false
		}
		seen[review] = values
	}
	return !m.isNested()
}

// A sideline gathers one record's duties and attributes.
type sideline struct {
	hasUpdateTime        bool
	updatedAt, deletedAt time.Time
	deleted              bool
	key                  string
	replyMark            string // the column which says that the row is a reply
	attributes           map[string]string
}

// note takes a value, which may be empty, of a column with a duty or an attribute.
func (m *Mapping) note(s *sideline, c *column, value string, position int64) {
	s.hasUpdateTime = s.hasUpdateTime || c.duty == updateTime && (isNull(value) || c.isTime(value))
	if c.attribute != "" && value != "" && value != `\N` { // "NA" and "None" may well be a region and a colour
		if s.attributes == nil {
			s.attributes = map[string]string{}
		}
		s.attributes[c.attribute] = value
	}
	if isNull(value) {
		return
	}
	switch c.duty {
	case updateTime:
		if t, ok := c.times.parse(value); ok && t.After(s.updatedAt) {
			s.updatedAt = t
		} else if !ok && m.options.Update {
			m.warn(unreadable, c.name, value, hintForTime(value), position)
		}
	case deletionMark, status:
		at, isDeleted := c.readMark(value)
		if isDeleted && m.options.Update {
			s.deleted, s.deletedAt = true, at
		} else if isDeleted {
			m.warn(markedDeleted, c.name, value, markedDeletedHint, position)
		}
	case parent, kind:
		if c.marksReply(value) {
			s.replyMark = c.name
		}
	case sourceKey:
		if clean, isRounded := cleanID(value); !isRounded {
			s.key = clean
		}
	}
}

func (c *column) isTime(value string) bool {
	_, ok := c.times.parse(value)
	return ok
}

// readMark reports whether a value says that the review is deleted, and also when if it says so.
func (c *column) readMark(value string) (at time.Time, isDeleted bool) {
	switch strings.ToLower(value) {
	case "deleted", "removed", "spam", "trash", "trashed", "post-trashed":
		return at, true
	}
	if c.duty == status {
		return at, false
	}
	if flag, ok := parseFlag(value); ok {
		return at, flag
	}
	return c.times.parse(value)
}

// setVersion gives the row's review its version, as far as the record says.
func (s *sideline) setVersion(row *Row, change formats.Change) {
	v := &row.Review.Version
	v.Deleted = s.deleted || change.Deletes
	changedAt, isTimed := timeFormat{}.parse(change.Time)
	switch {
	case isTimed: // a delete has no other time, and so all of a table's events must go by this one
		v.UpdatedAt, v.Sequence = changedAt, change.LogPosition
		row.HasVersion, row.NeedsSequence = true, change.LogPosition == 0
	case s.hasUpdateTime:
		v.UpdatedAt = cmp.Or(s.updatedAt, row.Review.Time) // a review that was never changed often has none
		if s.deletedAt.After(v.UpdatedAt) {
			v.UpdatedAt = s.deletedAt
		}
		row.HasVersion = true
	}
	if len(s.attributes) > 0 {
		row.Review.Attributes = schema.NewAttributes(s.attributes)
	}
}

// KeyOf returns the id and the product in a record that is a Kafka message's key.
func (o Options) KeyOf(key *formats.Record) (id, productID string) {
	for _, f := range key.Fields {
		r := parseName(f.Name).best(guessed).role
		if named := o.givenRole(f.Name); named != ignored {
			r = named
		}
		switch {
		case f.Compound || strings.HasPrefix(f.Name, "schema."):
		case r == reviewID, r == ignored && (len(key.Fields) == 1 || f.Name == "payload"):
			id = f.Value
		case r == product:
			productID = f.Value
		}
	}
	return id, productID
}

package formats

import (
	"cmp"
	"errors"
	"strconv"
	"strings"
)

// This file knows the events of change data capture: Debezium's, flattened or not, Canal's, Maxwell's and MongoDB's.

// A Change is what an event says about the row that it carries.
type Change struct {
	IsEvent, Deletes bool
	// Time is when the row was changed, as the event writes it, or "".
	Time string
	// LogPosition orders the changes of one moment. It is 0 if the event has none.
	LogPosition int64
}

var (
	errDeletion = errors.New("it is a change event for a delete; add --update to have it remove the stored review")
	errTruncate = errors.New("it is a change event that deletes a whole table; no stored review is removed by it")
)

// changeOf returns the zero Change for a record that is no change event.
func changeOf(r *Record) (c Change, err error) {
	op, kind := r.value("op"), strings.ToLower(r.value("type"))
	isDebezium := r.Has("op") && (r.Has("before") || r.Has("after") || r.Has("source"))
	switch {
	case isDebezium && op == "t":
		return c, errTruncate
	case isDebezium:
		c.Deletes = op == "d"
		c.Time = r.first("source.ts_ms", "ts_ms")
		c.LogPosition, _ = strconv.ParseInt(r.first("source.lsn", "source.pos", "source.scn", "source.ord"), 10, 64)
	case r.Has("__op") || r.Has("__deleted"):
		c.Deletes = r.value("__op") == "d" || r.value("__deleted") == "true"
		c.Time = r.first("__source_ts_ms", "__ts_ms")
	case r.Has("operationType"):
		c.Deletes = r.value("operationType") == "delete"
		c.Time = r.value("wallTime")
	case r.Has("table") && (kind == "insert" || kind == "update" || kind == "delete"):
		c.Deletes = kind == "delete"
		c.Time = r.first("es", "ts")
	default:
		return c, nil
	}
	c.IsEvent = true
	return c, nil
}

// deletedRow returns the JSON of the row that a delete names apart from its usual place, and reports whether it does.
// The row may be no more than a key, or be empty, if only the message's key names it.
func deletedRow(r *Record) (row string, isApart bool) {
	return cmp.Or(r.first("before", "documentKey"), "{}"), r.Has("op") || r.Has("operationType")
}

// first returns the first of the fields' values that is not empty.
func (r *Record) first(names ...string) string {
	for _, name := range names {
		if value := r.value(name); value != "" {
			return value
		}
	}
	return ""
}

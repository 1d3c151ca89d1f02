package formats

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

// dataFrameRows recognises a whole table in one JSON object, as pandas writes it. It returns a function that gives
// each row as a JSON object and then "", or nil if the object is no such table. The layouts are:
//
//	split     {"columns": ["text"], "index": [0], "data": [["Good"]]}
//	columns   {"text": {"0": "Good"}}
//	index     {"0": {"text": "Good"}}
//	lists     {"text": ["Good"]}
//
// The orientations "records", "table" and "values" are arrays of rows, and need nothing of their own.
func (j *jsonRecords) dataFrameRows(object string) (func() string, error) {
	var keys, values []string
	members := scan(object)
	for key, value, ok := members.next(); ok && len(keys) < maxFields; key, value, ok = members.next() {
		if !isContainer(value) {
			return nil, nil
		}
		keys = append(keys, key)
		values = append(values, value)
	}
	if len(keys) == 0 {
		return nil, nil
	}
	columns := slices.Index(keys, "columns")
	data := slices.Index(keys, "data")
	switch {
	case columns >= 0 && data >= 0 && values[columns][0] == '[' && values[data][0] == '[':
		return splitRows(values[columns], values[data]), nil
	case j.areColumns(keys, values) && values[0][0] == '{' && !haveSameLabels(values):
		return j.joinColumns(keys, values)
	case j.areColumns(keys, values):
		return zipColumns(keys, values), nil
	case j.areRows(keys, values):
		return elementsOf(object, scope{}).next, nil
	}
	return nil, nil
}

// areColumns reports whether the values are columns: lists of cells, or objects of cells under the same row labels.
func (j *jsonRecords) areColumns(names, values []string) bool {
	label, _ := firstMember(values[0])
	hasPlainCell := false
	for _, column := range values {
		key, cell := firstMember(column)
		if column[0] != values[0][0] || cell == "" || key != label && (!isNumber(key) || !isNumber(label)) {
			return false
		}
		hasPlainCell = hasPlainCell || !isContainer(cell)
	}
	if !hasPlainCell || isOneRow(values) || valueKeys[label] || j.options.IsHeading(label) && !isNumber(label) {
		return false
	}
	if len(names) == 1 && strings.EqualFold(names[0], "reviews") && label == "" {
		return false // a list of reviews' texts, which findList reads
	}
	return isNumber(label) || slices.ContainsFunc(names, j.options.IsHeading)
}

// isOneRow spots a scraper's row, in which every value is a list: some have one item, and the text has its paragraphs.
func isOneRow(values []string) bool {
	hasMore := func(list string) bool { return gjson.Get(list, "1").Exists() }
	isSingle := func(list string) bool { return list[0] == '[' && !hasMore(list) }
	return slices.ContainsFunc(values, isSingle) && slices.ContainsFunc(values, hasMore)
}

// areRows reports whether the values are rows under their labels or ids, which is also how Firebase exports a table.
func (j *jsonRecords) areRows(labels, values []string) bool {
	for i, label := range labels {
		isName := j.options.IsHeading(label) && !isNumber(label) || eventKeys[label] || resourceKeys[label]
		if isName || values[i][0] != '{' {
			return false
		}
	}
	if isNumber(labels[0]) {
		return true
	}
	// Any other label could be the name of a part of one record, so the rows must be alike and have known columns.
	firstKey, _ := firstMember(values[0])
	lastKey, _ := firstMember(values[len(values)-1])
	if firstKey != lastKey || j.options.namesPathIn(labels[0]) {
		return false
	}
	members := scan(values[0])
	for key, value, ok := members.next(); ok; key, value, ok = members.next() {
		if !isContainer(value) && j.options.IsHeading(key) {
			return true
		}
	}
	return false
}

func splitRows(columns, data string) func() string {
	var names []string
	gjson.Parse(columns).ForEach(func(_, name gjson.Result) bool {
		names = append(names, quoteJSON(name.String()))
		return len(names) <= maxFields
	})
	rows := scan(data)
	return func() string {
		_, row, _ := rows.next()
		if !strings.HasPrefix(row, "[") {
			return row
		}
		cells := scan(row)
		return joinCells(names, func(int) *scanner { return &cells })
	}
}

// haveSameLabels reports whether all columns have the same row labels in the same order, as pandas writes them.
func haveSameLabels(columns []string) bool {
	for _, column := range columns[1:] {
		first, other := scan(columns[0]), scan(column)
		for more := true; more; {
			label, _, ok := first.next()
			otherLabel, _, otherOK := other.next()
			if label != otherLabel || ok != otherOK {
				return false
			}
			more = ok
		}
	}
	return true
}

// joinColumns matches cells by their row labels, for programs that leave out empty cells.
func (j *jsonRecords) joinColumns(names, columns []string) (func() string, error) {
	const cellBytes, rowBytes = 64, 128 // of the index, with room to grow
	var held int64
	limit := j.options.allowance.heldLimit()
	type cell struct{ quotedName, value string }
	var rows [][]cell
	rowOf := map[string]int{}
	for i, column := range columns {
		name := quoteJSON(names[i])
		cells := scan(column)
		for label, value, ok := cells.next(); ok; label, value, ok = cells.next() {
			row, seen := rowOf[label]
			if !seen {
				row = len(rows)
				rowOf[label] = row
				rows = append(rows, nil)
				held += rowBytes
			}
			held += cellBytes
			if err := limit.check(held, "the index of its cells", asJSONLines); err != nil {
				return nil, err
			}
			rows[row] = append(rows[row], cell{name, value})
		}
	}
	return func() string {
		if len(rows) == 0 {
			return ""
		}
		var members []string
		for _, c := range rows[0] {
			members = append(members, c.quotedName+":"+c.value)
		}
		rows = rows[1:]
		return "{" + strings.Join(members, ",") + "}"
	}, nil
}

// zipColumns reads lists or objects of cells side by side.
func zipColumns(names, values []string) func() string {
	quoted := make([]string, len(names))
	columns := make([]scanner, len(names))
	for i := range names {
		quoted[i] = quoteJSON(names[i])
		columns[i] = scan(values[i])
	}
	return func() string { return joinCells(quoted, func(i int) *scanner { return &columns[i] }) }
}

// joinCells makes a JSON object of the next cell for each quoted name. It returns "" if there are no more cells.
func joinCells(names []string, cellsOf func(column int) *scanner) string {
	var members []string
	for i, name := range names {
		if _, cell, ok := cellsOf(i).next(); ok {
			members = append(members, name+":"+cell)
		}
	}
	if len(members) == 0 {
		return ""
	}
	return "{" + strings.Join(members, ",") + "}"
}

func quoteJSON(s string) string {
	quoted, _ := json.Marshal(s) // a string never fails
	return string(quoted)
}

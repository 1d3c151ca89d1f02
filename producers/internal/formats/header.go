package formats

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// headerRows is how far down a header is looked for, past titles and notes.
const headerRows = 30

// A layout says where a table's rows start and what its columns are called.
type layout struct {
	names []string // nil if the rows are no table
	skip  int      // rows before the first record
	score int      // higher is surer; it decides between the layouts that different separators give
}

// findLayout looks at the first rows of a grid.
func findLayout(rows [][]string, o Options) (best layout) {
	for i, row := range rows[:min(len(rows), headerRows)] {
		score := 0
		for _, cell := range row {
			if o.IsHeading(strings.TrimSpace(cell)) && !isNumber(cell) {
				score++
			}
		}
		// One familiar word may be a title, or a review; it counts only at the top of rows as wide as its own.
		if score == 1 && (!isTable(rows[i:]) || i > 0 && len(rows[i-1]) >= len(row) || looksLikeProse(row)) {
			continue
		}
		// Any header outscores a guessed layout, which has at most 3. Of equal headers, one of several cells wins.
		total := 4 + 2*score + min(len(row)-1, 1)
		if score > 0 && total > best.score {
			best = layout{names: columnNames(row), skip: i + 1, score: total}
		}
	}
	if best.names == nil {
		best = findUnfamiliarHeader(rows, o.IsUsed)
	}
	if best.names != nil || len(rows) == 0 || len(rows[0]) < 2 || !isTable(rows) {
		return best
	}
	return guessLayout(rows, o.IsHeading)
}

// findUnfamiliarHeader looks for a header whose names are known only by their words. Short phrases of a review can
// pass for such names, so it takes several of them, above rows that are as wide.
func findUnfamiliarHeader(rows [][]string, isUsed func(string) bool) layout {
	const enough = 3
	for i, row := range rows[:min(len(rows), headerRows)] {
		used := 0
		for _, cell := range row {
			if !isNumber(cell) && isUsed(strings.TrimSpace(cell)) {
				used++
			}
		}
		if used >= enough && (i+1 < len(rows) || i == 0) && isTable(rows[i:]) {
			return layout{names: columnNames(row), skip: i + 1, score: 4}
		}
		if len(row) >= enough && !slices.Contains(row, "") {
			break // a full row is no title, so the table has begun
		}
	}
	return layout{}
}

// guessLayout serves a table without a familiar header.
func guessLayout(rows [][]string, isHeading func(string) bool) layout {
	numbered := make([]string, len(rows[0]))
	for i := range numbered {
		numbered[i] = strconv.Itoa(i + 1)
	}
	var firsts, lasts []string
	for _, row := range rows {
		firsts = append(firsts, row[0])
		lasts = append(lasts, strings.TrimSpace(row[len(row)-1]))
	}
	switch first, last := classColumn(firsts), classColumn(lasts); {
	case slices.ContainsFunc(numbered, isHeading): // --column text=3
		return layout{names: numbered, score: 3}
	case first != "" && len(numbered) == 3:
		return layout{names: []string{first, "title", "text"}, score: 3}
	case first != "" && len(numbered) == 2:
		return layout{names: []string{first, "text"}, score: 3}
	case last != "" && len(numbered) == 2 && len(rows) > 1 && !isNumber(rows[0][0]):
		return layout{names: []string{"text", last}, score: 3}
	case len(rows) < 2 || slices.ContainsFunc(rows, looksLikeProse):
		return layout{}
	case !mayBeHeader(rows):
		return layout{names: numbered, score: 1}
	}
	return layout{names: columnNames(rows[0]), skip: 1, score: 2}
}

// mayBeHeader reports whether the first row could be names. Long ones, such as a survey's questions, need numbers
// under one of them.
func mayBeHeader(rows [][]string) bool {
	isLong := func(cell string) bool { return utf8.RuneCountInString(cell) > 40 }
	standsOverNumbers := !slices.Contains(rows[0], "") && slices.ContainsFunc(rows[1], isNumber)
	return !slices.ContainsFunc(rows[0], isNumber) && (standsOverNumbers || !slices.ContainsFunc(rows[0], isLong))
}

// classColumn names a column of single digits: 1 and 2 alone are Polarity's classes, not stars.
func classColumn(values []string) string {
	within := func(digits string) bool {
		return !slices.ContainsFunc(values, func(v string) bool { return len(v) != 1 || !strings.Contains(digits, v) })
	}
	countsRows := len(values) > 2
	for i, v := range values {
		countsRows = countsRows && v == strconv.Itoa(i+1)
	}
	switch {
	case within("12"):
		return PolarityColumn
	case within("01"):
		return "label"
	case within("12345") && !countsRows:
		return "rating"
	}
	return ""
}

// isTable reports whether nearly all rows are as wide as the first. Under a lone heading, any lines will do.
func isTable(rows [][]string) bool {
	alike := 0
	for _, row := range rows {
		if len(row) == len(rows[0]) {
			alike++
		}
	}
	return 3*alike >= 2*len(rows) || len(rows) == 2 && len(rows[1]) < len(rows[0])
}

// looksLikeProse spots a sentence split at its punctuation, which a space follows.
func looksLikeProse(row []string) bool {
	return len(row) > 1 && !slices.ContainsFunc(row[1:], func(cell string) bool { return !strings.HasPrefix(cell, " ") })
}

func isNumber(cell string) bool {
	_, err := strconv.ParseFloat(strings.TrimSpace(cell), 64)
	return err == nil
}

func isBlank(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return strings.TrimSpace(cell) != "" })
}

// columnNames makes names of a header's cells, and adds "_" to a name that repeats.
func columnNames(row []string) []string {
	names := make([]string, len(row))
	taken := map[string]bool{}
	latest := map[string]string{} // the name that each heading was last given
	for i, cell := range row {
		heading := strings.TrimSpace(cell)
		names[i] = cmp.Or(latest[heading], heading)
		for names[i] != "" && taken[names[i]] {
			names[i] += "_"
		}
		taken[names[i]] = true
		latest[heading] = names[i]
	}
	return names
}

// addCells fills a record from a row, and reports false for one that is empty or repeats the header.
func (r *Record) addCells(names, cells []string) bool {
	if isBlank(cells) || len(cells) > 1 && slices.Equal(cells, names) {
		return false
	}
	if len(cells) > len(names) && !isBlank(cells[len(names):]) {
		r.Err = fmt.Errorf("it has %d fields where the header has %d; quote a field that holds the separator",
			len(cells), len(names))
		return true
	}
	for i, cell := range cells[:min(len(cells), len(names))] {
		r.add(names[i], cell)
	}
	return true
}

package columns

import (
	"fmt"
	"strings"
)

// Notes are what a mapping has to tell the user about its file.
type Notes struct {
	// Doubts are about columns, such as those that were left out in spite of their names.
	Doubts []string
	// Warnings count the optional values that could not be read, by column.
	Warnings []*Warning
}

// A Warning counts a column's unreadable values. Their rows are kept, with the field unknown.
type Warning struct {
	Column, First string
	Position      int64 // of the first
	Count         int64
}

func (n *Notes) warn(column, value string, position int64) {
	for _, w := range n.Warnings {
		if w.Column == column {
			w.Count++
			return
		}
	}
	n.Warnings = append(n.Warnings, &Warning{Column: strings.Clone(column), First: fmt.Sprintf("%.40s", value), Position: position, Count: 1})
}

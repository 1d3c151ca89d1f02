package columns

import (
	"fmt"
	"strings"
)

// The problems that a Warning reports.
const (
	unreadable = "unreadable values became unknown"
	roundedIDs = "a spreadsheet has rounded ids, so different products or users may be merged"

	roundedIDsHint = "export the file again with this column formatted as text"
)

// Notes are what a mapping has to tell the user about its file.
type Notes struct {
	// Remarks say how the file is read, where that is not obvious. They need no action.
	Remarks []string
	// Doubts are about whole columns, such as one that was left out in spite of its name.
	Doubts []string
	// Warnings are about single values.
	Warnings []*Warning
}

// A Warning counts the values of one column that have one problem. Their rows are kept.
type Warning struct {
	Problem, Column string
	// Hint says what would solve the problem, or is "".
	Hint     string
	First    string
	Position int64 // of the first
	Count    int64
}

// Message is the problem with its hint.
func (w *Warning) Message() string {
	if w.Hint == "" {
		return w.Problem
	}
	return w.Problem + "; " + w.Hint
}

func (n *Notes) remark(format string, args ...any) {
	n.Remarks = append(n.Remarks, fmt.Sprintf(format, args...))
}

func (n *Notes) doubt(format string, args ...any) {
	n.Doubts = append(n.Doubts, fmt.Sprintf(format, args...))
}

func (n *Notes) warn(problem, column, value, hint string, position int64) {
	for _, w := range n.Warnings {
		if w.Column == column && w.Problem == problem && w.Hint == hint {
			w.Count++
			return
		}
	}
	n.Warnings = append(n.Warnings, &Warning{
		Problem: problem, Column: strings.Clone(column), Hint: hint,
		First: fmt.Sprintf("%.40s", value), Position: position, Count: 1,
	})
}

// Package namedlists reads the files in which users group things: a name, a colon, and items with commas between them.
//
//	# A comment.
//	battery: battery life, charge
package namedlists

import (
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"
)

// MaxBytes limits a file.
const MaxBytes = 1 << 20

// A List is one line of a file.
type List struct {
	Name  string
	Items []string
	Line  int
}

// ReadFile parses a file. Its errors name the file.
func ReadFile(path string) ([]List, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, MaxBytes+1))
	if err != nil {
		return nil, err
	}
	if len(text) > MaxBytes {
		return nil, fmt.Errorf("%s is over the limit of 1 MB; keep the lists that matter most", path)
	}
	lists, err := Parse(string(text))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return lists, nil
}

// Parse passes over empty lines, comments and empty items.
func Parse(text string) (lists []List, err error) {
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimPrefix(text, "\uFEFF"))
	for i, line := range strings.Split(text, "\n") {
		if line = strings.TrimSpace(line); line == "" || strings.HasPrefix(line, "#") {
			continue
		}
		name, items, found := strings.Cut(line, ":")
		list := List{Name: strings.TrimSpace(name), Line: i + 1}
		switch {
		case !utf8.ValidString(line) || strings.Contains(line, "\x00"):
			return nil, fmt.Errorf("line %d is not UTF-8; save the file as UTF-8", list.Line)
		case !found || list.Name == "":
			return nil, fmt.Errorf("line %d has no name before a colon; write it as `name: one, another`", list.Line)
		}
		for item := range strings.SplitSeq(items, ",") {
			if item = strings.TrimSpace(item); item != "" {
				list.Items = append(list.Items, item)
			}
		}
		lists = append(lists, list)
	}
	return lists, nil
}

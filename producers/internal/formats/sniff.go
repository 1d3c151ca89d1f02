package formats

import (
	"bufio"
	"cmp"
	"regexp"
	"slices"
	"strings"
)

var (
	startsArray = regexp.MustCompile(`^\s*\[\s*(?:[{\[\]"]|null|-?\d[\d.]*\s*,|$)`)
	objectLine  = regexp.MustCompile(`(?m)^\x{FEFF}?\{\s*".*\}[ \t\r]*$`)
	opensObject = regexp.MustCompile(`^\s*\{[ \t]*[\r\n]`)
	// Beside these, a list called "data" or "items" is part of a review and not a list of them.
	reviewKey     = regexp.MustCompile(`(?i)"(?:text|review_?text|review_?body|rating|overall)"\s*:\s*["\d]`)
	productMember = regexp.MustCompile(`(?i)"(?:(?:parent_?)?asin|sku|product_?id)"\s*:`)
)

// sniffText chooses a reader for decoded text by its start. Whole says that prefix is all there is so far.
func sniffText(in *bufio.Reader, prefix string, whole bool, o Options) (kind string, r Reader, err error) {
	ls := lines{in: in, newline: '\n'}
	if !strings.Contains(prefix, "\n") && strings.Contains(prefix, "\r") || strings.Count(prefix, "\r") > 2*strings.Count(prefix, "\n") {
		ls.newline = '\r' // as old Macs, and Excel on new ones, end lines
	}
	if r := sniffJSON(ls, prefix, whole); r != nil && o.Products {
		return "JSON", r, nil
	} else if r != nil {
		return "JSON", &unnested{Reader: r}, nil
	}
	if end := strings.LastIndexByte(prefix, ls.newline); !whole && end > 0 {
		prefix = prefix[:end+1]
	}
	if _, _, ok := cutLabel(prefix); ok {
		var classes []string
		for ln := range strings.SplitSeq(prefix, string(ls.newline)) {
			if class, _, ok := cutLabel(ln); ok {
				classes = append(classes, class)
			}
		}
		return "fastText", &fastText{ls, cmp.Or(classColumn(classes), "label")}, nil
	}
	if table, err := sniffTable(ls, prefix, o); table != nil || err != nil {
		return cmp.Or(map[string]string{"\t": "TSV"}[table.separator], "CSV"), table, err
	}
	if !o.TextGiven {
		err = NotReviews(checkProse(prefix))
	}
	return "plain text", &plainText{ls}, err
}

func sniffJSON(ls lines, prefix string, whole bool) Reader {
	trimmed := strings.TrimSpace(prefix)
	firstLine, rest, _ := strings.Cut(trimmed, string(ls.newline))
	if secondLine, _, _ := strings.Cut(rest, string(ls.newline)); objectLine.MatchString(firstLine) && objectLine.MatchString(secondLine) {
		return &jsonLines{ls} // the usual case, which spares searching all of prefix
	}
	// A wrapper is streamed, at the price of its other members. A small product with its reviews is read whole.
	if at := wrapper.FindStringSubmatchIndex(prefix); at != nil && len(objectLine.FindAllString(prefix, 2)) < 2 {
		key, before := prefix[at[2]:at[3]], prefix[:at[4]]
		if isProduct := whole && key == `"reviews"` && productMember.MatchString(before); !isProduct && (key == `"reviews"` || !reviewKey.MatchString(before)) {
			_, _ = ls.in.Discard(len(before)) // prefix is buffered
			return &jsonValues{in: ls.in, inArray: true, wrapper: key, line: int64(strings.Count(before, "\n"))}
		}
	}
	objects := len(objectLine.FindAllString(prefix, -1))
	switch strayList := strings.HasSuffix(strings.TrimSpace(firstLine), "]") && objects > 0; {
	case startsArray.MatchString(prefix) && !strayList, opensObject.MatchString(prefix):
		return &jsonValues{in: ls.in}
	case strings.HasPrefix(trimmed, "{") && objects == 0 && strings.HasSuffix(strings.TrimSpace(firstLine), ","):
		return &jsonValues{in: ls.in}
	case strings.HasPrefix(trimmed, "{"), objects > 0 && 2*objects >= strings.Count(trimmed, "\n"): // the first line may be the broken one
		return &jsonLines{ls}
	}
	return nil
}

// sniffTable returns nil if the text is no table with any of the usual separators.
func sniffTable(ls lines, prefix string, o Options) (*delimited, error) {
	const noSeparator = "\x1f" // for a table of one column, whose rows may hold any of the others
	var best layout
	var table *delimited
	for _, separator := range []string{noSeparator, "\t", ",", ";", "|"} {
		literal := separator == "\t" && hasLiteralQuotes(prefix)
		trial := delimited{lines: lines{in: bufio.NewReader(strings.NewReader(prefix)), newline: ls.newline}, separator: separator, literal: literal}
		var rows [][]string
		for r := new(Record); ; {
			if trial.filledRow(r) != nil {
				break
			}
			rows = append(rows, slices.Clone(trial.cells))
		}
		if found := findLayout(rows, o.IsHeading); found.score > best.score {
			best, table = found, &delimited{lines: ls, separator: separator, literal: literal}
		}
	}
	if table == nil {
		return nil, nil
	}
	for range best.skip {
		if err := table.filledRow(new(Record)); err != nil {
			return table, err
		}
	}
	table.names = best.names
	return table, nil
}

func (d *delimited) filledRow(r *Record) error {
	for {
		if _, err := d.row(r); err != nil || !isBlank(d.cells) {
			return err
		}
	}
}

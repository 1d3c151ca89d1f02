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
	// listKey matches the start of a list of records, or an empty list at the end of the document.
	listKey = regexp.MustCompile(`(?i)("(?:\w*reviews|products|data|items|results|records|rows|entry|edges|hits)")` +
		`\s*:\s*(\[)\s*(\{|\]\s*\}\s*$)`)
	// Beside these, a list called "data" or "items" is part of a review and not a list of them.
	reviewKey     = regexp.MustCompile(`(?i)"(?:text|review_?text|review_?body|rating|overall)"\s*:\s*["\d]`)
	productMember = regexp.MustCompile(`(?i)"(?:(?:parent_?)?asin|sku|(?:product|business|place|hotel)_?id|@type)"\s*:`)
)

// sniffText chooses a reader for decoded text by its start. Whole says that prefix is all there is so far.
func sniffText(in *bufio.Reader, prefix string, whole bool, o Options) (kind string, r Reader, err error) {
	ls := lines{in: in, newline: '\n', allowance: o.allowance}
	if !strings.Contains(prefix, "\n") && strings.Contains(prefix, "\r") ||
		strings.Count(prefix, "\r") > 2*strings.Count(prefix, "\n") {
		ls.newline = '\r' // as old Macs, and Excel on new ones, end lines
	}
	if source := sniffJSON(ls, prefix, whole); source != nil {
		return "JSON", &jsonRecords{source: source, options: o}, nil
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
	if err := checkNotFramedText([]byte(prefix)); err != nil {
		return "", nil, NotReviews(err)
	}
	if !o.TextGiven {
		err = NotReviews(checkProse(prefix))
	}
	return "plain text", &plainText{ls}, err
}

// sniffJSON returns a source of JSON values, or nil if the text is not JSON.
func sniffJSON(ls lines, prefix string, whole bool) Reader {
	trimmed := strings.TrimSpace(prefix)
	firstLine, rest, _ := strings.Cut(trimmed, string(ls.newline))
	secondLine, _, _ := strings.Cut(rest, string(ls.newline))
	if objectLine.MatchString(firstLine) && objectLine.MatchString(secondLine) || isEncodedJSON(firstLine) {
		return &jsonLines{ls} // the usual case, which spares searching all of the prefix
	}
	isObject := strings.HasPrefix(trimmed, "{")
	objects := len(objectLine.FindAllString(prefix, -1))
	if isObject && objects < 2 {
		if key, start := findStreamableList(prefix, whole); key != "" {
			_, _ = ls.in.Discard(start) // the prefix is buffered
			return &jsonValues{in: ls.in, inArray: true, wrapper: key, line: int64(strings.Count(prefix[:start], "\n"))}
		}
		if !whole && containerLength(trimmed) == 0 && !objectLine.MatchString(rest) {
			return &jsonValues{in: ls.in, isDocument: true}
		}
	}
	firstLine = strings.TrimSpace(firstLine)
	isStrayList := strings.HasSuffix(firstLine, "]") && objects > 0
	switch {
	case startsArray.MatchString(prefix) && !isStrayList, opensObject.MatchString(prefix):
		return &jsonValues{in: ls.in}
	case isObject && objects == 0 && strings.ContainsAny(firstLine[len(firstLine)-1:], ",[{"):
		return &jsonValues{in: ls.in}
	case isObject, objects > 0 && 2*objects >= strings.Count(trimmed, "\n"): // the first line may be the broken one
		return &jsonLines{ls}
	}
	return nil
}

// findStreamableList finds the list of records in an API's answer, such as {"count": 2, "reviews": [...]}. It
// returns the list's quoted key, or "" if there is none, and where its first element starts. Streaming the list
// takes no memory, but skips the object's other members, so a small product with its reviews is read whole instead.
func findStreamableList(prefix string, whole bool) (key string, start int) {
	for from := 0; ; {
		at := listKey.FindStringSubmatchIndex(prefix[from:])
		if at == nil {
			return key, start
		}
		found := prefix[from+at[2] : from+at[3]]
		before := prefix[:from+at[6]]
		isReviews := strings.EqualFold(found, `"reviews"`)
		switch {
		case isReviews && whole && key == "" && productMember.MatchString(before):
			return "", 0
		case isReviews:
			return found, len(before)
		case key == "" && reviewKey.MatchString(before):
			return "", 0
		case key != found && isNamedForReviews(strings.Trim(key, `"`)) && isNamedForReviews(strings.Trim(found, `"`)):
			return "", 0 // both lists are read, from the whole object
		case key == "":
			key = found
			start = len(before)
		}
		// A list of reviews may follow a short list of something else, such as the products that they are about.
		length := containerLength(prefix[from+at[4]:])
		if length == 0 {
			return key, start
		}
		from += at[4] + length
	}
}

// sniffTable returns nil if the text is no table with any of the usual separators.
func sniffTable(ls lines, prefix string, o Options) (*delimited, error) {
	const noSeparator = "\x1f" // for a table of one column, whose rows may hold any of the others
	var best layout
	var table *delimited
	for _, separator := range []string{noSeparator, "\t", ",", ";", "|"} {
		literal := separator == "\t" && hasLiteralQuotes(prefix)
		trial := delimited{
			lines:     lines{in: bufio.NewReader(strings.NewReader(prefix)), newline: ls.newline, allowance: o.allowance},
			separator: separator,
			literal:   literal,
		}
		var rows [][]string
		for r := new(Record); ; {
			if trial.filledRow(r) != nil {
				break
			}
			rows = append(rows, slices.Clone(trial.cells))
		}
		if found := findLayout(rows, o); found.score > best.score {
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

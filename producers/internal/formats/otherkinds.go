package formats

import (
	"archive/zip"
	"errors"
	"io"
	"regexp"
	"strings"
)

// This file refuses, by name, the kinds of file whose lines or members would otherwise pass for reviews.

const (
	exportTheTable = "load it into its database and export the table as CSV, " +
		`as with mysql --batch -e 'SELECT * FROM reviews' or psql --csv -c 'SELECT * FROM reviews'`
	openDocument = "an OpenDocument file; save it as .xlsx or CSV, as with soffice --convert-to xlsx FILE"
)

var otherKinds = []struct {
	start  *regexp.Regexp
	advice string
}{
	{regexp.MustCompile(`(?i)^(?:\s|--.*|#.*|/\*(?s:.*?)\*/;?|\\\w+ .*)*(?:insert (?:ignore )?into \S+ ?(?:\(|values)|` +
		`create (?:table|database|schema) \S+(?: not exists \S+)? ?[(;/]|drop table .*;|copy \S+ .*from stdin|` +
		`set (?:names \w+|[@\w.]+ ?=.*);|set \w+ (?:on|off)\s|use [\[\x60]|` +
		`pragma \w+ ?=|(?:begin|start)(?: transaction)?;)`),
		"an SQL dump; " + exportTheTable},
	{regexp.MustCompile(`^(?:<\?[^>]*>\s*)*<office:document`), openDocument},
	{
		regexp.MustCompile(`^(?:<\?[^>]*>\s*)*<(?:ss:)?Workbook\s`),
		"a workbook in Excel's old XML; save it as .xlsx or CSV",
	},
	{regexp.MustCompile(`(?i)^(?:\s|%.*)*@relation `), "an ARFF file; convert it to CSV"},
	{regexp.MustCompile(`^(?:From \S+@|MIME-Version:|Return-Path:|Received: )`), "e-mail; export the reviews as CSV"},
}

// checkNoOtherKind looks at the start of a text.
func checkNoOtherKind(prefix []byte) error {
	const startBytes = 8 << 10
	for _, kind := range otherKinds {
		if kind.start.Match(prefix[:min(len(prefix), startBytes)]) {
			return errors.New("this is " + kind.advice)
		}
	}
	return nil
}

var keyedLine = regexp.MustCompile(`(?m)^[ \t]*(?:- )?([A-Za-z_][\w/.-]{0,30})(?::| =)(?: |\r?$)`)

// isKeyedText spots YAML, TOML and their like: most lines start with one of a few keys.
func isKeyedText(prefix string) bool {
	const fewestKeys = 3 // "Pros:" and "Cons:" are prose
	keyed := keyedLine.FindAllStringSubmatch(prefix, -1)
	keys := map[string]bool{}
	for _, line := range keyed {
		keys[line[1]] = true
	}
	lines := len(strings.FieldsFunc(prefix, func(r rune) bool { return r == '\n' || r == '\r' }))
	return 3*len(keyed) >= 2*lines && len(keys) >= fewestKeys && 2*len(keys) <= len(keyed)
}

// checkNoDocument refuses a zip that is some program's document, and not a set of files.
func checkNoDocument(archive *zip.Reader) error {
	for _, f := range archive.File {
		switch f.Name {
		case "mimetype":
			if isOpenDocument(f) {
				return errors.New("this is " + openDocument)
			}
			fallthrough
		case "[Content_Types].xml", "META-INF/MANIFEST.MF", "Index/Document.iwa":
			return errors.New("this is a document of a kind that cannot be read; save its reviews as .xlsx or CSV")
		}
	}
	return nil
}

func isOpenDocument(mimetype *zip.File) bool {
	member, err := mimetype.Open()
	if err != nil {
		return false
	}
	defer member.Close()
	start, _ := io.ReadAll(io.LimitReader(member, 100))
	return strings.Contains(string(start), "opendocument")
}

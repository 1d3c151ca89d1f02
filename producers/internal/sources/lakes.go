package sources

import (
	"fmt"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"

	"sentistream/producers/internal/formats"
)

// This file knows how data lakes lay tables out in folders.

var partitionFolder = regexp.MustCompile(`^([\pL_][\pL\d_ .]*)=(.*)$`)

// FolderColumns returns the columns that Hive and Spark write into the names of a file's folders, as key=value.
func FolderColumns(path string) (fields []formats.Field) {
	folders := strings.Split(filepath.ToSlash(path), "/")
	for _, folder := range folders[:len(folders)-1] {
		parts := partitionFolder.FindStringSubmatch(folder)
		if parts == nil {
			continue
		}
		value, err := url.PathUnescape(parts[2])
		if err != nil {
			value = parts[2]
		} else if value == "__HIVE_DEFAULT_PARTITION__" {
			value = ""
		}
		fields = append(fields, formats.Field{Name: parts[1], Value: value})
	}
	return fields
}

// logFiles matches a path in the log of each kind of table that has one.
var logFiles = []struct {
	kind string
	path *regexp.Regexp
}{
	{"a Delta", regexp.MustCompile(`(?:^|/)_delta_log(?:/|$)`)},
	{"an Iceberg", regexp.MustCompile(`(?:^|/)metadata/[^/]+\.metadata\.json$`)},
	{"a Hudi", regexp.MustCompile(`(?:^|/)\.hoodie(?:/|$)`)},
}

// checkNoLog refuses a folder that has this path in it, if the path is of a table's log. Such a table keeps its
// deleted and replaced rows in its files.
func checkNoLog(folder, path string) error {
	for _, log := range logFiles {
		if log.path.MatchString(path) {
			return fmt.Errorf("%s holds %s table, whose files also have its deleted rows; export the table as plain Parquet, "+
				`as with Spark's table.write.parquet("reviews")`, folder, log.kind)
		}
	}
	return nil
}

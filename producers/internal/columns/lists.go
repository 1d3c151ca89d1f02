package columns

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/tidwall/gjson"
	"golang.org/x/text/language"
)

// flatten returns the one value that a JSON list or object stands for in a role, or "" if there is none. That is a
// list's only item, a text's paragraphs, a text under its language's code, or a time as Jackson writes it.
func flatten(compound string, r role) string {
	if r == ignored || compound[0] == '{' && !r.isWriting() {
		return ""
	}
	var items []string
	isPlain := true
	gjson.Parse(compound).ForEach(func(key, item gjson.Result) bool {
		isPlain = item.Type != gjson.JSON && (compound[0] == '[' || isLanguageCode(key.Str))
		if text := item.String(); strings.Trim(text, " .…\r\n\t") != "" {
			items = append(items, text)
		}
		return isPlain
	})
	switch {
	case !isPlain || len(items) == 0:
		return ""
	case len(items) == 1 || compound[0] == '{': // further languages are translations
		return items[0]
	case r.isWriting():
		return strings.Join(items, "\n")
	case r == when:
		return jacksonTime(items)
	}
	return ""
}

var languageTag = regexp.MustCompile(`^[a-z]{2}(?:[-_][A-Za-z]{2,4})?$`)

// isLanguageCode leaves out "id", which is Indonesian less often than not.
func isLanguageCode(key string) bool {
	if !languageTag.MatchString(key) || key == "id" {
		return false
	}
	_, err := language.ParseBase(key[:2])
	return err == nil
}

// jacksonTime takes a year, a month and a day, and perhaps an hour, a minute, a second and nanoseconds.
func jacksonTime(parts []string) string {
	var n [7]int
	for i := range min(len(parts), len(n)) {
		n[i] = number(parts[i])
	}
	date := fmt.Sprintf("%d-%d-%d", n[0], n[1], n[2])
	if len(parts) <= 3 {
		return date
	}
	return fmt.Sprintf("%s %d:%02d:%02d.%09d", date, n[3], n[4], n[5], n[6])
}

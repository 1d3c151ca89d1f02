package columns

import (
	"regexp"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/go-playground/locales"
	"github.com/go-playground/locales/ar"
	"github.com/go-playground/locales/bg"
	"github.com/go-playground/locales/cs"
	"github.com/go-playground/locales/da"
	"github.com/go-playground/locales/de"
	"github.com/go-playground/locales/el"
	"github.com/go-playground/locales/es"
	"github.com/go-playground/locales/fi"
	"github.com/go-playground/locales/fr"
	"github.com/go-playground/locales/he"
	"github.com/go-playground/locales/hi"
	"github.com/go-playground/locales/hu"
	"github.com/go-playground/locales/id"
	"github.com/go-playground/locales/it"
	"github.com/go-playground/locales/nb"
	"github.com/go-playground/locales/nl"
	"github.com/go-playground/locales/pl"
	"github.com/go-playground/locales/pt"
	"github.com/go-playground/locales/ro"
	"github.com/go-playground/locales/ru"
	"github.com/go-playground/locales/sk"
	"github.com/go-playground/locales/sv"
	"github.com/go-playground/locales/th"
	"github.com/go-playground/locales/tr"
	"github.com/go-playground/locales/uk"
)

// otherMonths has CLDR's names of the months, in full and abbreviated, in the languages that shops mostly use.
var otherMonths = sync.OnceValue(func() map[string]time.Month {
	months := map[string]time.Month{"jänner": time.January, "mrz": time.March}
	for _, language := range []locales.Translator{
		ar.New(), bg.New(), cs.New(), da.New(), de.New(), el.New(), es.New(), fi.New(), fr.New(),
		he.New(), hi.New(), hu.New(), id.New(), it.New(), nb.New(), nl.New(), pl.New(), pt.New(),
		ro.New(), ru.New(), sk.New(), sv.New(), th.New(), tr.New(), uk.New(),
	} {
		for m := time.January; m <= time.December; m++ {
			for _, name := range []string{language.MonthWide(m), language.MonthAbbreviated(m)} {
				months[bareWord(name)] = m
			}
		}
	}
	return months
})

func bareWord(word string) string { return strings.ToLower(strings.Trim(word, ".,،")) }

// dateRewrites bring the forms of East Asia and of Hungary into those of the layouts.
var dateRewrites = []struct {
	from *regexp.Regexp
	to   string
}{
	{regexp.MustCompile(` ?[|·•].*`), ""}, // such as "| Variation: White"
	{regexp.MustCompile(`(?:下午|午後|오후) ?(\d+:[\d:]+)`), " $1 PM"},
	{regexp.MustCompile(`(?:上午|午前|오전) ?(\d+:[\d:]+)`), " $1 AM"},
	{regexp.MustCompile(`(\d+)[時时시] ?(\d\d)[分분]`), "$1:$2"},
	{regexp.MustCompile(`^\D*(\d{4}) ?[年년] ?(\d+) ?[月월] ?(\d+) ?[日일号]\D*`), "$1-$2-$3 "},
	{regexp.MustCompile(`(?i)(\d+) (?:tháng|thg) (\d+),?(?: năm)? (\d{4})`), "$3-$2-$1"},
	{regexp.MustCompile(`(\d)h(\d\d)`), "$1:$2"},
}

var spacedDate = regexp.MustCompile(`^(\d{4})\.? (\w+)\.? (\d\d?)\.?( |$)`)

// inEnglish rewrites a date such as "14 de marzo de 2024 a las 9:30" as "14 March 2024 9:30".
func inEnglish(s string) string {
	s = strings.Map(westernDigit, s)
	for _, rewrite := range dateRewrites {
		s = rewrite.from.ReplaceAllString(s, rewrite.to)
	}
	var kept []string
	for word := range strings.FieldsSeq(s) {
		bare := bareWord(word)
		if m, ok := otherMonths()[bare]; ok && !isDigits(bare) {
			kept = append(kept, m.String())
		} else if !isIn(dateFillers, bare) {
			kept = append(kept, word)
		}
	}
	return spacedDate.ReplaceAllString(strings.Join(kept, " "), "$1-$2-$3$4")
}

// dateFillers stand between or after the parts of a date.
const dateFillers = "de del a à às las la alle ore um uhr om kl klo o v в о г года р року r roku pukul saat lúc เวลา في"

func westernDigit(r rune) rune {
	if r > unicode.MaxASCII && unicode.In(r, unicode.Arabic) && unicode.IsDigit(r) {
		return '0' + r&0xF
	}
	return r
}

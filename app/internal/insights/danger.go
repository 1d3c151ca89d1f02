package insights

import (
	"context"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"sentistream/internal/database"
	"sentistream/internal/problems"
	"sentistream/internal/query"
)

// A DangerTest says which reviews are credible reports of danger. One is if the model finds a complaint of the kind
// safety in it, and that complaint's words name a hazard. Either sign alone is often wrong. A review that has one of
// the user's watch words is a report too.
type DangerTest struct {
	hazards, watchWords []string
	watched             *regexp.Regexp
}

// ReadDangerTest reads the watch words.
func ReadDangerTest(ctx context.Context, db *database.DB) (t DangerTest, err error) {
	t.hazards = problems.Hazards()
	if t.watchWords, err = problems.ReadWatchWords(ctx, db); err != nil {
		return t, err
	}
	t.watched, err = regexp.Compile(searchPattern(t.watchWords))
	return t, err
}

// CheckWatchWords says what is wrong with a list of them.
func CheckWatchWords(words []string) error { return checkTerms("watch-words set", words) }

// Params returns the condition is_danger, with its values.
func (t DangerTest) Params() query.Params {
	condition := "names_hazard"
	if len(t.watchWords) > 0 {
		condition = "names_hazard_or_watch_word"
	}
	return searchParams("watch", t.watchWords).With(query.Params{"is_danger": SQL.AllOf(condition), "hazards": t.hazards})
}

// A Report is where a review tells of a danger.
type Report struct {
	// Danger is the hazard, or the watch word.
	Danger string `json:"danger"`
	Quotation
	ProductTitle string `json:"product_title"`
}

// Report returns false for a review that reports no danger.
func (t DangerTest) Report(r Review) (Report, bool) {
	for _, c := range r.Complaints {
		if c.Kind == problems.Safety && slices.Contains(t.hazards, c.Spelling) {
			return Report{c.Spelling, r.quote(c.Phrase, int(c.Offset)), r.ProductTitle}, true
		}
	}
	written := r.Title + "\n" + r.Text
	at := t.watched.FindStringIndex(written)
	if at == nil || len(t.watchWords) == 0 {
		return Report{}, false
	}
	match := written[at[0]:at[1]] // with the character to either side
	inner := strings.TrimFunc(match, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsPunct(r) })
	word := slices.IndexFunc(t.watchWords, func(word string) bool {
		return regexp.MustCompile(searchPattern([]string{word})).MatchString(match)
	})
	return Report{t.watchWords[max(word, 0)], r.quote(inner, at[0]+strings.Index(match, inner)), r.ProductTitle}, true
}

// Reports returns the newest among the reviews that a Filter chooses, and how many there are.
func (t DangerTest) Reports(ctx context.Context, db *database.DB, f Filter, limit int) ([]Report, uint64, error) {
	p := f.Params().With(t.Params())
	p["other_conditions"], p["conditions"] = p["conditions"], SQL.AllOf("if_danger_too")
	page, err := listReviews(ctx, db, p.With(query.Params{"sorted_by": "newest"}), Page{Limit: limit})
	reports := []Report{}
	for _, r := range page.Reviews {
		if report, found := t.Report(r); found {
			reports = append(reports, report)
		}
	}
	return reports, page.Total, err
}

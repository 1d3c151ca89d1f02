package insights

import (
	"context"
	"html"
	"regexp"
	"slices"
	"strings"
	"time"

	"sentistream/internal/database"
	"sentistream/internal/groupsets"
	"sentistream/internal/problems"
	"sentistream/internal/query"
)

// A sentence reaches up to this many bytes to either side of its phrase.
const sentenceReach = 160

// A Quotation is where a review reports a problem.
type Quotation struct {
	ReviewID  string     `json:"review_id"`
	ProductID string     `json:"product_id"`
	Time      *time.Time `json:"review_time"`
	Phrase    string     `json:"phrase"`
	Sentence  string     `json:"sentence" doc:"The customer's own words around the phrase, as plain text: escape them before showing them."`
}

var (
	sentenceEnd = regexp.MustCompile(`[.!?]+\s|\n|<br ?/?>`)
	lineBreak   = regexp.MustCompile(`<br ?/?>`)
)

// PlainText undoes the line breaks and the entities that shops leave in their exports.
func PlainText(text string) string { return html.UnescapeString(lineBreak.ReplaceAllString(text, " ")) }

// quote returns the sentence around a phrase that starts at an offset in the title and the text.
func (r Review) quote(phrase string, offset int) Quotation {
	written := r.Title + "\n" + r.Text
	start := min(max(offset, 0), len(written))
	end := min(start+len(phrase), len(written))
	before := written[max(start-sentenceReach, 0):start]
	if ends := sentenceEnd.FindAllStringIndex(before, -1); ends != nil {
		before = before[ends[len(ends)-1][1]:]
	} else if _, rest, _ := strings.Cut(before, " "); start > sentenceReach {
		before = "…" + rest
	}
	after := written[end:min(end+sentenceReach, len(written))]
	if at := sentenceEnd.FindStringIndex(after); at != nil {
		after = after[:at[1]]
	} else if end+sentenceReach < len(written) {
		after = after[:max(strings.LastIndex(after, " "), 0)] + "…"
	}
	sentence := strings.TrimSpace(PlainText(before + written[start:end] + after))
	return Quotation{r.ID, r.ProductID, r.Time, PlainText(phrase), sentence}
}

// QuoteProblem returns where the review first reports a problem, whose name is under the groups.
func (r Review) QuoteProblem(name string, groups groupsets.Set) (Quotation, bool) {
	i := slices.IndexFunc(r.Complaints, func(c problems.Complaint) bool { return groups.Name(c.Spelling) == name })
	if i < 0 {
		return Quotation{}, false
	}
	return r.quote(r.Complaints[i].Phrase, int(r.Complaints[i].Offset)), true
}

// quotedReviews are the reviews that some quotes stand for. sentences.go says what a quote is.
type quotedReviews struct {
	byKey  map[uint64][]Review
	groups groupsets.Set
}

func readQuoted(ctx context.Context, db *database.DB, f Filter, quotes [][]uint64) (found quotedReviews, err error) {
	keys := query.Column(slices.Concat(quotes...), func(quote uint64) uint64 { return quote & quoteKeyBits })
	if len(keys) == 0 {
		return found, nil
	}
	if found.groups, err = problems.ReadGroups(ctx, db); err != nil {
		return found, err
	}
	rows, err := query.Rows[reviewRow](ctx, db, statement("quoted_reviews").WithNumbers(keys), f.Params())
	found.byKey = map[uint64][]Review{}
	for _, row := range rows {
		found.byKey[row.Hash&quoteKeyBits] = append(found.byKey[row.Hash&quoteKeyBits], row.review())
	}
	return found, err
}

// of returns the sentences in which the quoted reviews report a problem, each once.
func (found quotedReviews) of(problem string, quotes []uint64) []Quotation {
	list := []Quotation{}
	for _, quote := range quotes {
		for _, r := range found.byKey[quote&quoteKeyBits] {
			q, reports := r.QuoteProblem(problem, found.groups)
			if reports && !slices.ContainsFunc(list, func(listed Quotation) bool { return listed.Sentence == q.Sentence }) {
				list = append(list, q)
			}
		}
	}
	return list
}

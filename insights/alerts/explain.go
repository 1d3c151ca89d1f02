package alerts

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"sentistream/insights"
	"sentistream/internal/database"
	"sentistream/internal/output"
	"sentistream/schema"
)

const (
	maxTerms, maxExamples = 6, 3
	exampleWidth          = 280
)

// explain finds an alert's terms and examples.
func explain(ctx context.Context, db *database.DB, a *Alert) error {
	until := insights.Filter{Product: a.ProductID, To: a.EndedAt.Add(time.Millisecond)}
	keywords, err := insights.FindKeywords(ctx, db, insights.KeywordQuery{Filter: until, Since: a.StartedAt, Limit: 50})
	if err != nil {
		return err
	}
	a.Terms = complaintTerms(keywords)

	until.From = a.StartedAt
	page, err := insights.ListReviews(ctx, db, insights.ReviewQuery{Filter: until, Sort: "newest", Label: schema.Negative, Page: insights.Page{Limit: 100}})
	mentions := func(r insights.Review) (n int) {
		for i, term := range a.Terms {
			if strings.Contains(strings.ToLower(r.Title+" "+output.Clip(r.Text, exampleWidth)), term) {
				n += maxTerms - i
			}
		}
		return n
	}
	slices.SortStableFunc(page.Reviews, func(x, y insights.Review) int { return mentions(y) - mentions(x) })
	a.Examples = nil
	for _, r := range page.Reviews[:min(len(page.Reviews), maxExamples)] {
		a.ProductTitle = cmp.Or(a.ProductTitle, r.ProductTitle)
		a.Examples = append(a.Examples, Example{r.ID, output.Clip(r.Title, exampleWidth), output.Clip(r.Text, exampleWidth)})
	}
	return err
}

// complaintTerms takes the rising terms that are mostly in negative reviews, and failing those the product's usual complaints.
func complaintTerms(k insights.Keywords) (terms []string) {
	candidates := slices.DeleteFunc(k.Rising, func(t insights.Term) bool { return 3*t.RecentNegative < 2*t.Recent })
	if len(candidates) == 0 {
		candidates = k.Negative
	}
	for _, t := range candidates {
		// "stopped" adds nothing to "stopped working".
		inPair := slices.ContainsFunc(candidates, func(pair insights.Term) bool {
			return pair.Term != t.Term && slices.Contains(strings.Fields(pair.Term), t.Term) && 3*pair.Recent >= 2*t.Recent
		})
		if !inPair && len(terms) < maxTerms {
			terms = append(terms, t.Term)
		}
	}
	return terms
}

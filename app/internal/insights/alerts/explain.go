package alerts

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/output"
	"sentistream/internal/database"
	"sentistream/internal/query"
)

const (
	maxTerms, maxExamples = 6, 3
	exampleWidth          = 280
)

// explain finds the alerts' terms and examples.
func explain(ctx context.Context, db *database.DB, alerts []*Alert) error {
	if len(alerts) == 0 {
		return nil
	}
	found, err := insights.FindComplaints(ctx, db, query.Column(alerts, (*Alert).stretch))
	for i, c := range found {
		a := alerts[i]
		a.Terms = c.Terms[:min(len(c.Terms), maxTerms)]
		a.Examples = nil
		slices.SortStableFunc(c.Reviews, func(x, y insights.Review) int { return a.aptness(y) - a.aptness(x) })
		for _, r := range c.Reviews[:min(len(c.Reviews), maxExamples)] {
			a.ProductTitle = cmp.Or(a.ProductTitle, r.ProductTitle)
			a.Examples = append(a.Examples, Example{r.ID, output.Clip(r.Title, exampleWidth), output.Clip(r.Text, exampleWidth)})
		}
	}
	return err
}

// aptness is high for a review that uses the alert's first terms, and can be quoted whole.
func (a Alert) aptness(r insights.Review) (points int) {
	if len(r.Text) > exampleWidth {
		points -= 2 * maxTerms
	}
	quoted := strings.ToLower(r.Title + " " + r.Text[:min(len(r.Text), exampleWidth)])
	for i, term := range a.Terms {
		if strings.Contains(quoted, term) {
			points += maxTerms - i
		}
	}
	return points
}

package alerts

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/output"
	"sentistream/internal/database"
	"sentistream/internal/groupsets"
	"sentistream/internal/query"
)

const (
	maxTerms, maxExamples = 6, 3
	maxReports            = 5
	exampleWidth          = 280
)

// An explainer finds alerts' terms and examples.
type explainer struct {
	groups groupsets.Set // of problems
	danger insights.DangerTest
}

func (e explainer) explain(ctx context.Context, db *database.DB, alerts []*Alert) error {
	var ofSentiment, others []*Alert
	for _, a := range alerts {
		if a.Kind == Sentiment {
			ofSentiment = append(ofSentiment, a)
		} else {
			others = append(others, a)
		}
	}
	return cmp.Or(explainSentiment(ctx, db, ofSentiment), e.quoteReports(ctx, db, others))
}

// quoteReports quotes the newest reviews that each alert counts, and takes its terms from what they report.
func (e explainer) quoteReports(ctx context.Context, db *database.DB, alerts []*Alert) error {
	newest := func(a *Alert) []uint64 { return a.Hashes[max(len(a.Hashes)-maxReports, 0):] }
	reviews, err := insights.ReadReviews(ctx, db, slices.Concat(query.Column(alerts, newest)...))
	byHash := map[uint64]insights.Review{}
	for _, r := range reviews {
		byHash[r.Hash] = r
	}
	for _, a := range alerts {
		a.Terms, a.Examples = nil, nil
		for _, hash := range slices.Backward(newest(a)) {
			e.quoteReport(a, byHash[hash])
		}
	}
	return err
}

func (e explainer) quoteReport(a *Alert, r insights.Review) {
	report, found := e.danger.Report(r)
	if a.Kind == Problem {
		report.Danger = a.Problem
		report.Quotation, found = r.QuoteProblem(a.Problem, e.groups)
	}
	if !found { // the review has been edited or deleted meanwhile
		return
	}
	a.ProductTitle = cmp.Or(a.ProductTitle, r.ProductTitle)
	a.Examples = append(a.Examples, Example{ReviewID: r.ID, Text: output.Line(report.Sentence)})
	if !slices.Contains(a.Terms, report.Danger) {
		a.Terms = append(a.Terms, report.Danger)
	}
}

func explainSentiment(ctx context.Context, db *database.DB, alerts []*Alert) error {
	found, err := insights.FindComplaints(ctx, db, query.Column(alerts, (*Alert).stretch))
	for i, c := range found {
		a := alerts[i]
		a.Terms = c.Terms[:min(len(c.Terms), maxTerms)]
		a.Examples = nil
		slices.SortStableFunc(c.Reviews, func(x, y insights.Review) int { return a.aptness(y) - a.aptness(x) })
		for _, r := range c.Reviews[:min(len(c.Reviews), maxExamples)] {
			a.ProductTitle = cmp.Or(a.ProductTitle, r.ProductTitle)
			a.Examples = append(a.Examples,
				Example{r.ID, output.Clip(r.Title, exampleWidth), output.Clip(insights.PlainText(r.Text), exampleWidth)})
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

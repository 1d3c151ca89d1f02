// Package alerts notices when a product's share of negative reviews, or of reviews that report one problem, rises
// beyond chance against its own past. It also notices any report of danger.
//
// Invariant: what is found depends only on the stored reviews, in order of review time, and an episode that overlaps
// a stored alert is that alert. So a restart, a second replay and late reviews fire nothing again.
package alerts

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize/english"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/output"
	"sentistream/internal/database"
	"sentistream/internal/query"
)

// The kinds of alert.
const (
	Sentiment = "sentiment"
	Problem   = "problem"
	Safety    = "safety"
)

// Kinds lists them.
var Kinds = []string{Sentiment, Problem, Safety}

// The statuses of an alert.
const (
	Firing   = "firing"
	Resolved = "resolved"
	// Withdrawn means that reviews which arrived out of order undid the evidence, or joined it to another alert.
	Withdrawn = "withdrawn"
)

// The activities of a product.
const (
	Current = "current"
	Quiet   = "quiet"
)

// An Alert is one rise in a product's complaints. Its times are review times, but for DetectedAt and StatusChangedAt.
type Alert struct {
	ID               string     `json:"alert_id"          ch:"alert_id"`
	Kind             string     `json:"kind" ch:"kind" doc:"sentiment, problem or safety."`
	Problem          string     `json:"problem" ch:"problem" doc:"The name of a problem alert's problem, and otherwise empty."`
	ProductID        string     `json:"product_id"        ch:"product_id"`
	ProductTitle     string     `json:"product_title"     ch:"product_title"`
	Status           string     `json:"status"            ch:"status"            doc:"firing, resolved, or withdrawn after late reviews undid the evidence."`
	StartedAt        time.Time  `json:"started_at"        ch:"started_at"        doc:"The time of the rise's first review."`
	FiredAt          time.Time  `json:"fired_at"          ch:"fired_at"          doc:"Of the review that made it more than chance."`
	EndedAt          time.Time  `json:"ended_at"          ch:"ended_at"          doc:"Of its last review so far."`
	ResolvedAt       *time.Time `json:"resolved_at"       ch:"resolved_at"       doc:"Of the review that showed it to be over."`
	Reviews          uint64     `json:"reviews"           ch:"reviews"           doc:"From started_at to ended_at."`
	Negative         uint64     `json:"negative"          ch:"negative" doc:"Those of them that it counts: the negative ones, or those that report its problem or a danger."`
	BaselineReviews  uint64     `json:"baseline_reviews"  ch:"baseline_reviews"  doc:"Up to 500 before it, without those of earlier alerts."`
	BaselineNegative uint64     `json:"baseline_negative" ch:"baseline_negative"`
	PValue           float64    `json:"p_value"           ch:"p_value"           doc:"One-sided, of these two shares alone: it does not allow for the many runs that were tried."`
	Terms            []string   `json:"terms"             ch:"terms"             doc:"What the complaints say that earlier reviews did not; or the problem; or the dangers that its examples report."`
	Examples         []Example  `json:"examples"          ch:"examples"`
	DetectedAt       time.Time  `json:"detected_at"       ch:"detected_at"       doc:"By the clock."`
	StatusChangedAt  time.Time  `json:"status_changed_at" ch:"status_changed_at" doc:"By the clock."`
	Revision         uint64     `json:"revision"          ch:"revision"          doc:"Rises with each change."`

	Undated bool `json:"undated" ch:"undated" doc:"A safety alert's last report has no time, so it goes by its arrival."`
	// Hashes are those of the ids of the reviews that it counts, oldest first. A list comes without them.
	Hashes []uint64 `json:"-" ch:"review_hashes"`

	// These two are found when the alert is read, so they follow the groups of aspects and the newest reviews.
	Aspects []insights.TurnedAspect `json:"aspects" ch:"-" doc:"What its reviews fault that earlier ones did not, the most telling first."`
	Quiet   bool                    `json:"quiet" ch:"quiet" doc:"The product has had no review in the 90 days up to the newest of any product. Nothing can then resolve its alert."`

	earlier uint64 // how many of the product's reviews came before it, where it was just found
}

// An Example is one of the reviews that an alert counts, cut short.
type Example struct {
	ReviewID string `json:"review_id" ch:"review_id"`
	Title    string `json:"title"     ch:"title"`
	Text     string `json:"text"      ch:"text"`
}

// Name is the product's title if that is known, and otherwise its id.
func (a Alert) Name() string { return cmp.Or(a.ProductTitle, a.ProductID) }

// Evidence puts the counts in words.
func (a Alert) Evidence() string {
	counted := "negative"
	switch a.Kind {
	case Safety:
		return english.Plural(int(a.Negative), "report", "") + " of danger"
	case Problem:
		counted = "report “" + output.Line(a.Problem) + "”"
	}
	return fmt.Sprintf("%d of %d reviews %s (%.0f%%), against %.0f%% of the %d before", a.Negative, a.Reviews, counted,
		100*float64(a.Negative)/float64(a.Reviews), 100*a.baselineShare(), a.BaselineReviews)
}

// Quote joins the title and the text.
func (e Example) Quote() string {
	if e.Title == "" || e.Text == "" {
		return e.Title + e.Text
	}
	return e.Title + ": " + e.Text
}

// A Query lists the alerts that overlap a range.
type Query struct {
	insights.Filter
	// Status is one of the statuses, or "" for all but Withdrawn.
	Status string
	// Activity is Current, Quiet, or "" for both.
	Activity string
	// Kind is one of the Kinds, or "" for all.
	Kind string
	// Sort is latest or worst. Empty is latest.
	Sort string
	insights.Page
}

// Validate says what is wrong with the query.
func (q Query) Validate() error {
	if !slices.Contains([]string{"", Firing, Resolved, Withdrawn}, q.Status) {
		return errors.New("--status takes firing, resolved or withdrawn")
	}
	if !slices.Contains([]string{"", Current, Quiet}, q.Activity) {
		return errors.New("--activity takes current or quiet")
	}
	if q.Kind != "" && !slices.Contains(Kinds, q.Kind) {
		return errors.New("--kind takes sentiment, problem or safety")
	}
	if !slices.Contains([]string{"", "latest", "worst"}, q.Sort) {
		return errors.New("--sort takes latest or worst")
	}
	return cmp.Or(q.Filter.Validate(), q.Page.Validate())
}

// Alerts is a page of alerts.
type Alerts struct {
	Total  uint64  `json:"total" doc:"How many alerts match."`
	Alerts []Alert `json:"alerts" doc:"Those firing, and then the rest; each the latest first, or the worst."`
}

// List returns stored alerts.
func List(ctx context.Context, db *database.DB, q Query) (page Alerts, err error) {
	if err := q.Validate(); err != nil {
		return page, err
	}
	rows, err := query.Rows[struct {
		Alert
		Total uint64 `ch:"total"`
	}](ctx, db, statement("list"), q.Params().With(query.Params{
		"status": q.Status, "activity": q.Activity, "kind": q.Kind, "sorted_by": q.Sort, "take": q.Offset + q.Limit,
	}))
	if err != nil {
		return page, err
	}
	page.Alerts = []Alert{}
	for i, row := range rows {
		page.Total = row.Total
		if i >= q.Offset {
			page.Alerts = append(page.Alerts, row.Alert)
		}
	}
	return page, complete(ctx, db, page.Alerts)
}

// complete adds what is not stored with alerts: the aspects that turned, and the titles that the products have now, as
// the catalogue may have come later.
func complete(ctx context.Context, db *database.DB, alerts []Alert) error {
	err := insights.Name(ctx, db, alerts, func(a *Alert) (string, *string) { return a.ProductID, &a.ProductTitle })
	if err != nil {
		return err
	}
	turned, err := insights.FindTurnedAspects(ctx, db, query.Column(alerts, Alert.stretch))
	for i := range turned {
		alerts[i].Aspects = turned[i]
	}
	return err
}

func (a Alert) stretch() insights.Stretch {
	return insights.Stretch{
		Product: a.ProductID, Title: a.ProductTitle, First: a.StartedAt, Last: a.EndedAt,
		Negative: a.Negative, Earlier: a.earlier,
	}
}

// Why names the aspects that turned, or else the terms. It is empty if neither stands out.
func (a Alert) Why() string {
	var faults []string
	for _, t := range a.Aspects {
		faults = append(faults, fmt.Sprintf("%s (%.0f%% of reviews, was %.0f%%)", t.Name, 100*t.Share, 100*t.EarlierShare))
	}
	switch {
	case a.Kind == Problem:
	case a.Kind == Safety && len(a.Terms) > 0:
		return "They report: " + strings.Join(a.Terms, ", ") + "."
	case len(faults) > 0:
		return "They fault: " + strings.Join(faults, ", ") + "."
	case len(a.Terms) > 0:
		return "They mention: " + strings.Join(a.Terms, ", ") + "."
	}
	return ""
}

// Quotes returns a sentence for each aspect that turned, or else the examples.
func (a Alert) Quotes() (quotes []string) {
	for _, t := range a.Aspects {
		if t.Sentence != "" && !slices.Contains(quotes, t.Sentence) {
			quotes = append(quotes, t.Sentence)
		}
	}
	if len(quotes) == 0 || a.Kind != Sentiment {
		return query.Column(a.Examples, Example.Quote)
	}
	return quotes
}

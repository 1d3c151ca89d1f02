package ingest

import (
	"context"
	"log/slog"

	"sentistream/schema"
	"sentistream/scorer"
)

// Classified is the answer to a request for verdicts.
type Classified struct {
	Verdicts []Verdict     `json:"verdicts" doc:"In the order of the request."`
	Rejected []RejectedRow `json:"rejected" doc:"The rows that could not be read, or that have no words."`
}

// A Verdict is what the scorer would store of a review.
type Verdict struct {
	Row        int         `json:"row" doc:"Its place in the request, from 1."`
	ReviewID   string      `json:"review_id"`
	Label      string      `json:"label"`
	Score      float32     `json:"score"`
	Level      uint8       `json:"level"`
	Model      string      `json:"model"    doc:"none if no model knows the text's language. Its label is then neutral."`
	Language   string      `json:"language" doc:"An ISO 639-1 code, or empty if it is not known."`
	Aspects    []Aspect    `json:"aspects"`
	Complaints []Complaint `json:"complaints"`
}

// An Aspect is a thing that a review speaks of.
type Aspect struct {
	Term  string `json:"term"`
	Label string `json:"label"`
}

// A Complaint is what a review says is wrong, in its own words.
type Complaint struct {
	Kind   string `json:"kind"`
	Phrase string `json:"phrase"`
}

func (r *Routes) classify(ctx context.Context, rows []schema.Event) (any, error) {
	var reviews []*schema.Review
	for _, row := range rows {
		if review, ok := row.(*schema.Review); ok {
			reviews = append(reviews, review)
		}
	}
	outcomes, err := scorer.Judge(ctx, r.o.Classifier, scorer.Filter{}, reviews)
	if err != nil {
		slog.Warn("a request for verdicts failed", "error", err)
		return nil, err
	}
	answer := Classified{Verdicts: []Verdict{}, Rejected: []RejectedRow{}}
	for i, row := range rows {
		if reject, ok := row.(*schema.Reject); ok {
			answer.Rejected = append(answer.Rejected, RejectedRow{i + 1, reject.Reason})
			continue
		}
		outcome := outcomes[0]
		outcomes = outcomes[1:]
		if outcome.Err != nil {
			answer.Rejected = append(answer.Rejected, RejectedRow{i + 1, outcome.Err.Error()})
		} else {
			answer.Verdicts = append(answer.Verdicts, verdictOf(i+1, row.(*schema.Review), outcome))
		}
	}
	return answer, nil
}

func verdictOf(row int, r *schema.Review, o scorer.Outcome) Verdict {
	v := Verdict{
		Row: row, ReviewID: r.ID, Label: o.Label, Score: o.Score, Level: o.Level, Model: o.Model, Language: o.Language,
		Aspects: []Aspect{}, Complaints: []Complaint{},
	}
	for a := range o.Aspects.All() {
		v.Aspects = append(v.Aspects, Aspect{a.Term, a.Label})
	}
	for c := range o.Complaints.All() {
		v.Complaints = append(v.Complaints, Complaint{c.Kind, c.Phrase})
	}
	return v
}

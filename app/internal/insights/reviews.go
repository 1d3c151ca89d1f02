package insights

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"strings"
	"time"
	"unicode/utf8"

	"sentistream/internal/aspects"
	"sentistream/internal/database"
	"sentistream/internal/query"
	"sentistream/schema"
)

// A search first finds reviews that contain the term as a substring, and then checks for whole words. termCandidates is
// how many of those it checks, beyond the length of the page.
const termCandidates = 1000

// maxForms bounds the terms of one search.
const maxForms = 50

// A Review is a stored review with its verdict.
type Review struct {
	ID           string            `json:"review_id"     ch:"review_id"`
	ProductID    string            `json:"product_id"    ch:"product_id"`
	ProductTitle string            `json:"product_title" ch:"product_title"`
	Time         *time.Time        `json:"review_time"   ch:"review_time"`
	IngestedAt   time.Time         `json:"ingested_at"   ch:"ingested_at"`
	Rating       *float32          `json:"rating"        ch:"rating"`
	Title        string            `json:"title"         ch:"title" doc:"As the customer wrote it, like text: escape both before showing them."`
	Text         string            `json:"text"          ch:"text"`
	Label        string            `json:"label"         ch:"label"`
	Score        float32           `json:"score"         ch:"score"`
	Level        uint8             `json:"level"         ch:"level"`
	Model        string            `json:"model"         ch:"model" doc:"none if the review has no words, or no model knows its language. Its label is then neutral."`
	Language     string            `json:"language" ch:"language" doc:"An ISO 639-1 code, or empty if it is not known."`
	Aspects      []aspects.Mention `json:"aspects" ch:"-"`
	Attributes   map[string]string `json:"attributes" ch:"-" doc:"The shop's own columns."`
}

// A reviewRow is a Review as the table holds it.
type reviewRow struct {
	Review
	AspectsJSON    string `ch:"aspects"`
	AttributesJSON string `ch:"attributes_json"`
}

func (r reviewRow) review() Review {
	if json.Unmarshal([]byte(r.AspectsJSON), &r.Aspects) != nil || r.Aspects == nil { // a row that no sink wrote
		r.Aspects = []aspects.Mention{}
	}
	if json.Unmarshal([]byte(r.AttributesJSON), &r.Attributes) != nil || r.Attributes == nil {
		r.Attributes = map[string]string{}
	}
	return r.Review
}

// Reviews is a page of reviews.
type Reviews struct {
	Reviews []Review `json:"reviews"`
}

// A ReviewQuery lists reviews. A field left at zero keeps all.
type ReviewQuery struct {
	Filter
	// Sort is newest, or disagreement for those whose score is furthest from their stars.
	Sort  string
	Label string
	// Rating is matched to the nearest star.
	Rating, Level int
	// Terms are words or word pairs, of which a review must have one.
	Terms []string
	// Aspect is one that a review must mention. Label is then that of the mention, and not of the review.
	Aspect string
	Page
}

// Validate says what is wrong with the query.
func (q ReviewQuery) Validate() error {
	for _, term := range q.Terms {
		if n := len(
			strings.Fields(term),
		); n < 1 || n > 2 || len(term) > 200 || len(q.Terms) > maxForms ||
			!utf8.ValidString(term) {
			return errors.New("--term takes a word or two, or up to 50 such terms with commas between them")
		}
	}
	return cmp.Or(
		q.Filter.Validate(),
		checkLength("--aspect", q.Aspect),
		checkChoice("--sort", q.Sort, "newest", "disagreement"),
		checkChoice("--label", cmp.Or(q.Label, schema.Negative), schema.Negative, schema.Neutral, schema.Positive),
		CheckRange("--rating", cmp.Or(q.Rating, 1), 1, 5),
		CheckRange("--level", cmp.Or(q.Level, 1), 1, 5),
		q.Page.Validate(),
	)
}

// shortestPage avoids a fault of ClickHouse 25.5, whose lazy reading of up to ten rows fails with code 352.
const shortestPage = 11

// ListReviews returns the reviews as they were written.
func ListReviews(ctx context.Context, db *database.DB, q ReviewQuery) (page Reviews, err error) {
	if err := q.Validate(); err != nil {
		return page, err
	}
	s, err := q.inspect(ctx, db)
	if err != nil {
		return page, err
	}
	aspect, err := aspectNamed(ctx, db, q.Aspect)
	if err != nil {
		return page, err
	}
	terms := []string{}
	spellings := []string{}
	ascii := true
	for _, term := range q.Terms {
		term = strings.ReplaceAll(strings.ToLower(strings.Join(strings.Fields(term), " ")), "’", "'")
		terms = append(terms, term)
		spellings = append(spellings, term)
		if curly := strings.ReplaceAll(term, "'", "’"); curly != term {
			spellings = append(spellings, curly)
		}
		ascii = ascii && len(term) == utf8.RuneCountInString(term)
	}
	sql := "reviews"
	if len(terms) > 0 {
		sql = "reviews_with_terms"
	}
	page.Reviews, err = selectReviews(ctx, db, sql, s.params().With(query.Params{
		"sorted_by": q.Sort, "label": q.Label, "rating": q.Rating, "level": q.Level, "skip": q.Offset,
		"take": max(q.Limit, shortestPage), "aspect": aspect,
		"terms": terms, "spellings": spellings, "ascii": ascii, "candidates": q.Offset + q.Limit + termCandidates,
	}))
	page.Reviews = page.Reviews[:min(len(page.Reviews), q.Limit)]
	return page, err
}

package insights

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"time"

	"sentistream/internal/aspects"
	"sentistream/internal/database"
	"sentistream/internal/problems"
	"sentistream/internal/query"
)

// A Review is a stored review with its verdict.
type Review struct {
	ID           string               `json:"review_id"     ch:"review_id"`
	ProductID    string               `json:"product_id"    ch:"product_id"`
	ProductTitle string               `json:"product_title" ch:"product_title"`
	Time         *time.Time           `json:"review_time"   ch:"review_time"`
	IngestedAt   time.Time            `json:"ingested_at"   ch:"ingested_at"`
	Rating       *float32             `json:"rating"        ch:"rating"`
	Title        string               `json:"title"         ch:"title" doc:"As the customer wrote it, like text: escape both before showing them."`
	Text         string               `json:"text"          ch:"text"`
	Label        string               `json:"label"         ch:"label"`
	Score        float32              `json:"score"         ch:"score"`
	Level        uint8                `json:"level"         ch:"level"`
	Model        string               `json:"model"         ch:"model" doc:"none if the review has no words, or no model knows its language. Its label is then neutral."`
	Language     string               `json:"language" ch:"language" doc:"An ISO 639-1 code, or empty if it is not known."`
	Aspects      []aspects.Mention    `json:"aspects" ch:"-"`
	Complaints   []problems.Complaint `json:"complaints" ch:"-"`
	Attributes   map[string]string    `json:"attributes" ch:"-" doc:"The shop's own columns."`
	// Hash is the column id_hash.
	Hash uint64 `json:"-" ch:"id_hash"`
}

// A reviewRow is a Review as the table holds it.
type reviewRow struct {
	Review
	AspectsJSON    string `ch:"aspects"`
	ComplaintsJSON string `ch:"complaints"`
	AttributesJSON string `ch:"attributes_json"`
}

func (r reviewRow) review() Review {
	if json.Unmarshal([]byte(r.AspectsJSON), &r.Aspects) != nil || r.Aspects == nil { // a row that no sink wrote
		r.Aspects = []aspects.Mention{}
	}
	if json.Unmarshal([]byte(r.ComplaintsJSON), &r.Complaints) != nil || r.Complaints == nil {
		r.Complaints = []problems.Complaint{}
	}
	if json.Unmarshal([]byte(r.AttributesJSON), &r.Attributes) != nil || r.Attributes == nil {
		r.Attributes = map[string]string{}
	}
	return r.Review
}

// Reviews is a page of reviews.
type Reviews struct {
	Total    uint64   `json:"total" doc:"How many reviews match."`
	Mentions uint64   `json:"mentions,omitempty" doc:"With aspect: how often those reviews mention it. A review may do so in several words."`
	Reviews  []Review `json:"reviews"`
}

// A ReviewQuery lists reviews.
type ReviewQuery struct {
	Filter
	// Sort is newest, or disagreement for those whose score is furthest from their stars.
	Sort string
	Page
}

// Validate says what is wrong with the query.
func (q ReviewQuery) Validate() error {
	return cmp.Or(q.Filter.Validate(), checkChoice("--sort", q.Sort, "newest", "disagreement"), q.Page.Validate())
}

// ListReviews returns the reviews as they were written. One pass counts and orders the matches. Only the page's reviews
// are then read whole.
func ListReviews(ctx context.Context, db *database.DB, q ReviewQuery) (page Reviews, err error) {
	if err := q.Validate(); err != nil {
		return page, err
	}
	p := q.Params().With(query.Params{"sorted_by": q.Sort})
	if page, err = listReviews(ctx, db, p, q.Page); err == nil && q.Aspect != "" {
		page.Mentions, err = query.Value[uint64](ctx, db, statement("review_mentions"), p)
	}
	return page, err
}

func listReviews(ctx context.Context, db *database.DB, p query.Params, page Page) (Reviews, error) {
	matches, err := query.Row[struct {
		Total  uint64   `ch:"total"`
		Hashes []uint64 `ch:"hashes"`
	}](ctx, db, statement("reviews"), p.With(query.Params{"take": page.Offset + page.Limit}))
	if err != nil {
		return Reviews{}, err
	}
	reviews, err := ReadReviews(ctx, db, pageOf(matches.Hashes, page))
	return Reviews{Total: matches.Total, Reviews: reviews}, err
}

// ReadReviews returns the reviews with these hashes of their ids, in that order, without any that are gone.
func ReadReviews(ctx context.Context, db *database.DB, hashes []uint64) ([]Review, error) {
	reviews := []Review{}
	for some := range slices.Chunk(hashes, maxLimit) {
		found, err := selectReviews(ctx, db, statement("reviews_by_hash").WithNumbers(some), nil)
		if err != nil {
			return nil, err
		}
		slices.SortFunc(found, func(a, b Review) int { return slices.Index(some, a.Hash) - slices.Index(some, b.Hash) })
		reviews = append(reviews, found...)
	}
	return reviews, nil
}

func selectReviews(ctx context.Context, db *database.DB, s query.Statement, p query.Params) ([]Review, error) {
	rows, err := query.Rows[reviewRow](ctx, db, s, p)
	if err != nil {
		return nil, err
	}
	reviews := query.Column(rows, reviewRow.review)
	return reviews, Name(ctx, db, reviews, func(r *Review) (string, *string) { return r.ProductID, &r.ProductTitle })
}

package insights

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"sentistream/internal/database"
	"sentistream/internal/query"
)

// priorReviews is how many reviews' worth of doubt a product starts with. At one complaint in five overall,
// three negative reviews of three count as 29% ± 17, and 120 of 300 as 38% ± 5.
const priorReviews = 25

// A ProductQuery ranks products.
type ProductQuery struct {
	Filter
	// Sort is worst, best, falling or reviews.
	Sort string
	// Search keeps those whose id or title holds each of its words, in any case.
	Search string
	// Since is where the recent reviews begin. If it is zero, the reviews decide.
	Since time.Time
	Page
}

// Validate says what is wrong with the query.
func (q ProductQuery) Validate() error {
	return cmp.Or(q.Filter.Validate(), checkChoice("--sort", q.Sort, "worst", "best", "falling", "reviews"),
		checkLength("--search", q.Search), q.Page.Validate())
}

// A Product sums up its reviews in the range.
type Product struct {
	ID             string    `json:"product_id"       ch:"product_id"`
	Title          string    `json:"product_title"    doc:"Empty if it is not known."`
	Reviews        uint64    `json:"reviews"          ch:"reviews"`
	Negative       uint64    `json:"negative"         ch:"negative"`
	Unscored       uint64    `json:"unscored" ch:"unscored" doc:"Those without a verdict: they have no words, or no model knows their language. They are counted as neutral, and of level 3. Take them out of any share."`
	MeanScore      float64   `json:"mean_score"       ch:"mean_score"`
	MeanRating     *float64  `json:"mean_rating"      ch:"mean_rating"`
	LastReviewed   time.Time `json:"last_review_time" ch:"last_review_time"`
	Undated        uint64    `json:"undated_reviews" ch:"undated_reviews" doc:"Those without a time, if any stored review has one. They are neither recent nor earlier. If all are such, last_review_time is when the last arrived."`
	RecentReviews  uint64    `json:"recent_reviews"   ch:"recent_reviews"`
	RecentUnscored uint64    `json:"recent_unscored" ch:"recent_unscored"`
	RecentNegative uint64    `json:"recent_negative"  ch:"recent_negative"`
	AdjustedShare  float64   `json:"adjusted_negative_share" doc:"The share of negative reviews, drawn towards that of all products as if by 25 more reviews."`
	Margin         float64   `json:"margin" doc:"Two standard errors of that share. Worst and best go by how far the share is from that of all products, beyond this."`
	AdjustedRise   float64   `json:"adjusted_rise"           doc:"How far that share rose in the recent reviews, discounted where either side has few. Falling goes by it."`
}

// Products is a page of a ranking.
type Products struct {
	Sort          string     `json:"sort"`
	Since         *time.Time `json:"recent_from"          doc:"Where the recent reviews begin. Null if all are of one day."`
	NegativeShare float64    `json:"negative_share" doc:"Of all products in the range."`
	Products      []Product  `json:"products"`
}

type rank struct {
	ID     string  `ch:"product_id"`
	Share  float64 `ch:"share"`
	Margin float64 `ch:"margin"`
	Rise   float64 `ch:"rise"`
}

// RankProducts ranks all products by a few counts, and then fetches details only for the requested page.
func RankProducts(ctx context.Context, db *database.DB, q ProductQuery) (page Products, err error) {
	if err := q.Validate(); err != nil {
		return page, err
	}
	all := q.Filter
	all.Products = nil
	negativeShare, err := all.negativeShare(ctx, db)
	if err != nil {
		return page, err
	}
	since, err := all.recentFrom(ctx, db, q.Since)
	if err != nil {
		return page, err
	}
	page = Products{Sort: q.Sort, Since: orNil(since), NegativeShare: negativeShare, Products: []Product{}}
	p := q.Params().With(query.Params{"since": millis(cmp.Or(since, latest))})
	ranks, err := query.Rows[rank](ctx, db, statement("product_ranks"), p.With(query.Params{
		"sorted_by": q.Sort,
		"search":    append([]string{}, strings.Fields(q.Search)...),
		"prior":     priorReviews,
		"overall":   negativeShare,
		"take":      q.Limit,
		"skip":      q.Offset,
	}))
	if err != nil || len(ranks) == 0 {
		return page, err
	}
	var products []Product
	id := func(r rank) string { return r.ID }
	for some := range query.ChunkByIDBytes(ranks, 0, id) {
		found, err := query.Rows[Product](ctx, db, statement("products"), p.With(query.Params{"ids": query.Column(some, id)}))
		if err != nil {
			return page, err
		}
		products = append(products, found...)
	}
	for _, r := range ranks {
		if i := slices.IndexFunc(products, func(p Product) bool { return p.ID == r.ID }); i >= 0 {
			products[i].AdjustedShare = r.Share
			products[i].Margin = r.Margin
			products[i].AdjustedRise = r.Rise
			page.Products = append(page.Products, products[i])
		}
	}
	return page, Name(ctx, db, page.Products, func(p *Product) (string, *string) { return p.ID, &p.Title })
}

// negativeShare is that of the scored reviews in the days that the Filter's range touches.
func (f Filter) negativeShare(ctx context.Context, db *database.DB) (float64, error) {
	p := f.dayParams()
	if !f.hasRange() {
		p["undated_part"] = "with"
	}
	totals, err := query.Row[struct {
		Scored   uint64 `ch:"scored"`
		Negative uint64 `ch:"negative"`
	}](ctx, db, f.overWindows("range_totals"), p)
	return share(totals.Negative, totals.Scored), err
}

// share is 0 of nothing.
func share(part, whole uint64) float64 { return float64(part) / float64(max(whole, 1)) }

package insights

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"sentistream/internal/database"
	"sentistream/internal/query"
	"sentistream/schema"
)

const maxBands = 50

// defaultPriceBands are where each band starts.
func defaultPriceBands() []float64 { return []float64{0, 10, 50, 100, 250, 500} }

// A BreakdownQuery groups reviews by something about their products, or by an attribute.
type BreakdownQuery struct {
	Filter
	// By is store, price, topic, category or attribute:NAME.
	By string
	// Bands are the prices at which bands start, in order. One from 0 is always there. The default is defaultPriceBands.
	Bands []float64
	// Sort is reviews, worst or best. Empty is reviews.
	Sort string
	Page
}

// Validate says what is wrong with the query.
func (q BreakdownQuery) Validate() error {
	for i, start := range q.Bands {
		if !(start >= 0 && start <= schema.MaxPrice) || i > 0 && start <= q.Bands[i-1] || i == maxBands {
			return errors.New("--bands takes up to 50 rising prices, as in 0,25,100")
		}
	}
	by := checkChoice("--by", q.By, "store", "price", "topic", "category", attributePrefix+"NAME")
	if q.attribute() != "" {
		by = checkLength("--by", q.By)
	}
	return cmp.Or(q.Filter.Validate(), by, q.Page.Validate(),
		checkChoice("--sort", cmp.Or(q.Sort, "reviews"), "reviews", "worst", "best"))
}

const attributePrefix = "attribute:"

// attribute returns the name of the attribute to group by, or "".
func (q BreakdownQuery) attribute() string {
	if name, found := strings.CutPrefix(q.By, attributePrefix); found {
		return name
	}
	return ""
}

// Params returns the values that the statements take from a BreakdownQuery.
func (q BreakdownQuery) Params() query.Params {
	bands := defaultPriceBands()
	if len(q.Bands) > 0 {
		bands = slices.Compact(append([]float64{0}, q.Bands...))
	}
	return q.Filter.Params().With(query.Params{
		"by": q.By, "attribute": q.attribute(), "bands": bands, "band_names": bandNames(bands),
		"sorted_by": q.Sort, "prior": priorReviews, "take": q.Limit, "skip": q.Offset,
	})
}

// A Group sums up the reviews of some products.
type Group struct {
	Value      string   `json:"value"       ch:"value"  doc:"Empty for the products of which it is not known. A price band includes its lower end."`
	Products   uint64   `json:"products"    ch:"products"`
	Reviews    uint64   `json:"reviews"     ch:"reviews"`
	Negative   uint64   `json:"negative" ch:"negative"`
	Levels     []uint64 `json:"levels"      ch:"levels" doc:"Reviews by level, from 1, the most negative, to 5."`
	Unscored   uint64   `json:"unscored" ch:"unscored" doc:"Those without a verdict: they have no words, or no model knows their language. They are counted as neutral, and of level 3. Take them out of any share."`
	MeanScore  float64  `json:"mean_score"  ch:"mean_score"`
	MeanRating *float64 `json:"mean_rating" ch:"mean_rating"`
}

// A Breakdown is a page of groups.
type Breakdown struct {
	By         string   `json:"by"`
	Groups     []Group  `json:"groups" doc:"Price bands from the lowest, and others from the most reviewed. The unknown come last."`
	Unknown    uint64   `json:"unknown_reviews" doc:"The reviews of the group that is not known, on whichever page it is."`
	Attributes []string `json:"attributes" doc:"The names of the attributes that the stored reviews have, up to 100."`
}

// BreakDown reads the catalogue as it is now, and the topics that FindTopics last stored.
func BreakDown(ctx context.Context, db *database.DB, q BreakdownQuery) (b Breakdown, err error) {
	if err := q.Validate(); err != nil {
		return b, err
	}
	b.By = q.By
	if b.Attributes, err = query.Value[[]string](ctx, db, statement("attribute_names"), nil); err != nil {
		return b, err
	}
	rows, err := query.Rows[struct {
		Group
		Unknown uint64 `ch:"unknown"`
	}](ctx, db, statement("breakdown"), q.Params())
	b.Groups = make([]Group, len(rows))
	for i, row := range rows {
		b.Groups[i] = row.Group
		b.Unknown = row.Unknown
	}
	return b, err
}

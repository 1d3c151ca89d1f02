package insights

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"time"

	"golang.org/x/sync/errgroup"

	"sentistream/internal/database"
	"sentistream/internal/query"
)

// A ProfileQuery describes the data itself.
type ProfileQuery struct {
	Filter
	// By is the period of the volume over time.
	By Period
}

// Validate says what is wrong with the query.
func (q ProfileQuery) Validate() error {
	return cmp.Or(q.Filter.Validate(), q.By.validateDays())
}

// A Profile counts reviews throughout, also where a field is their product's.
type Profile struct {
	Reviews       uint64         `json:"reviews"   ch:"reviews"`
	Products      uint64         `json:"products"  ch:"products"`
	Reviewers     uint64         `json:"reviewers" ch:"reviewers"`
	Missing       []Bin          `json:"missing"       doc:"How many reviews lack each field."`
	Distributions []Distribution `json:"distributions" doc:"Of rating, review_length (characters of text), price, helpful_votes and verified_purchase."`
	By            Period         `json:"by"`
	Volume        []Volume       `json:"volume" doc:"It leaves out the reviews without a time, if any stored review has one."`
}

// A Distribution covers the reviews that have its field.
type Distribution struct {
	Field string   `json:"field"`
	Mean  *float64 `json:"mean" doc:"Null if no review has it."`
	Bins  []Bin    `json:"bins" doc:"A range includes its lower end, and not its upper."`
}

// A Bin is a number of reviews.
type Bin struct {
	Value   string `json:"value"`
	Reviews uint64 `json:"reviews"`
}

// A Volume is the number of reviews in one period.
type Volume struct {
	Start   time.Time `json:"window_start" ch:"window_start"`
	Reviews uint64    `json:"reviews"      ch:"reviews"`
}

// These two lists are in the order of profile.sql.
var (
	lengthBins = []float64{0, 50, 100, 200, 500, 1000, 2000, 5000}
	voteBins   = []float64{0, 1, 2, 5, 10, 50, 100}

	binned = []struct {
		field  string
		starts []float64
		names  []string
	}{
		{"rating", []float64{1, 2, 3, 4, 5}, []string{"1", "2", "3", "4", "5"}},
		{"review_length", lengthBins, bandNames(lengthBins)},
		{"price", defaultPriceBands(), bandNames(defaultPriceBands())},
		{"helpful_votes", voteBins, []string{"0", "1", "2 to 4", "5 to 9", "10 to 49", "50 to 99", "100 and up"}},
		{"verified_purchase", []float64{0, 1}, []string{"no", "yes"}},
	}
	optionalFields = []string{
		"rating",
		"title",
		"text",
		"review_time",
		"product_id",
		"user_id",
		"helpful_votes",
		"verified_purchase",
		"product_title",
		"store",
		"category",
		"price",
	}
)

func bandNames(starts []float64) (names []string) {
	number := func(n float64) string { return strconv.FormatFloat(n, 'f', -1, 64) }
	for i, start := range starts[:len(starts)-1] {
		names = append(names, number(start)+" to "+number(starts[i+1]))
	}
	return append(names, number(starts[len(starts)-1])+" and up")
}

type profileCell struct {
	Bins    []float64 `ch:"bins"`
	Missing []bool    `ch:"missing"`
	Reviews uint64    `ch:"n"`
	Sums    []float64 `ch:"sums"`
}

// DescribeReviews reads every review that the Filter chooses.
func DescribeReviews(ctx context.Context, db *database.DB, q ProfileQuery) (p Profile, err error) {
	if err := q.Validate(); err != nil {
		return p, err
	}
	var (
		all    errgroup.Group
		cells  []profileCell
		volume []Volume
	)
	if q.By, err = q.By.resolve(ctx, db, q.Filter); err != nil {
		return p, err
	}
	all.Go(func() (err error) {
		cells, err = query.Rows[profileCell](ctx, db, statement("profile"),
			q.Params().With(query.Params{"lengths": lengthBins, "prices": defaultPriceBands(), "votes": voteBins}))
		return err
	})
	all.Go(func() (err error) {
		volume, err = query.Rows[Volume](ctx, db, statement("volume"), q.Params().With(query.Params{"by": string(q.By)}))
		return err
	})
	p, err = query.Row[Profile](ctx, db, statement("profile_counts"), q.Params())
	err = cmp.Or(all.Wait(), err)
	p.By, p.Volume = q.By, volume
	p.sumUp(cells)
	return p, err
}

func (p *Profile) sumUp(cells []profileCell) {
	for i, field := range optionalFields {
		missing := Bin{Value: field}
		for _, c := range cells {
			if c.Missing[i] {
				missing.Reviews += c.Reviews
			}
		}
		p.Missing = append(p.Missing, missing)
	}
	for i, b := range binned {
		d := Distribution{Field: b.field, Bins: query.Column(b.names, func(name string) Bin { return Bin{Value: name} })}
		var known, sum float64
		for _, c := range cells {
			if bin := slices.Index(b.starts, c.Bins[i]); bin >= 0 {
				d.Bins[bin].Reviews += c.Reviews
				known += float64(c.Reviews)
				sum += c.Sums[i]
			}
		}
		if known > 0 {
			d.Mean = new(sum / known)
		}
		p.Distributions = append(p.Distributions, d)
	}
}

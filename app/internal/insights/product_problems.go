package insights

import (
	"cmp"
	"context"
	"slices"
	"time"

	"sentistream/internal/database"
	"sentistream/internal/problems"
	"sentistream/internal/query"
)

// A ProductProblem is a problem among one product's reviews.
type ProductProblem struct {
	Named
	Problem
	All Counts `json:"all" doc:"All the product's reviews."`

	read   Counts // without those that an earlier release stored
	quotes []uint64
}

// productProblems returns those with the most reviews first, without titles or quotations.
func productProblems(
	ctx context.Context, db *database.DB, f Filter, since time.Time, more query.Params,
) ([]ProductProblem, error) {
	p := f.Params().With(query.Params{
		"since":          millis(cmp.Or(since, latest)),
		"least_recent":   0,
		"all_conditions": f.withAnyComplaint().Params()["conditions"],
	})
	rows, err := query.Rows[struct {
		Product string `ch:"product_id"`
		Problem
		Quotes []uint64 `ch:"quotes"`
		Totals []uint64 `ch:"totals"`
	}](ctx, db, statement("product_problems"), p.With(more))
	list := make([]ProductProblem, len(rows))
	for i, row := range rows {
		t := row.Totals
		list[i] = ProductProblem{
			Named{ID: row.Product},
			row.Problem,
			Counts{t[0], t[1], t[2]},
			Counts{0, t[3], t[4]},
			row.Quotes,
		}
		list[i].Area = problems.AreaOf(row.Kind)
		list[i].Share = share(row.Reviews, t[0])
		list[i].Rising = row.rise(list[i].read) > 0
		list[i].Quotations = []Quotation{}
	}
	return list, err
}

func nameProducts(ctx context.Context, db *database.DB, list []ProductProblem) error {
	return Name(ctx, db, list, func(p *ProductProblem) (string, *string) { return p.ID, &p.Title })
}

// ChangedProblems returns the products' problems that no review before since reports, and the others that have risen
// since. Each list has up to limit of them, the strongest first.
func ChangedProblems(
	ctx context.Context, db *database.DB, f Filter, since time.Time, limit int,
) (fresh, rising []ProductProblem, err error) {
	const leastReports, mostRows = 2, 100_000
	all, err := productProblems(ctx, db, f, since, query.Params{"least_recent": leastReports, "take": mostRows})
	if err != nil {
		return nil, nil, err
	}
	slices.SortStableFunc(all, func(a, b ProductProblem) int { return cmp.Compare(b.rise(b.read), a.rise(a.read)) })
	fresh, rising = []ProductProblem{}, []ProductProblem{}
	for _, p := range all {
		if p.Earlier == 0 && len(fresh) < limit {
			fresh = append(fresh, p)
		} else if p.Earlier > 0 && p.Rising && len(rising) < limit {
			rising = append(rising, p)
		}
	}
	f.From = since
	return fresh, rising, cmp.Or(describeProblems(ctx, db, f, fresh), describeProblems(ctx, db, f, rising))
}

// describeProblems fills in the titles, and the quotations that are of reviews which the Filter chooses.
func describeProblems(ctx context.Context, db *database.DB, f Filter, list []ProductProblem) error {
	quoted, err := readQuoted(ctx, db, f, query.Column(list, func(p ProductProblem) []uint64 { return p.quotes }))
	if err != nil {
		return err
	}
	for i, p := range list {
		list[i].Quotations = quoted.of(p.Name, p.quotes)
	}
	return nameProducts(ctx, db, list)
}

package insights

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"sentistream/internal/aspects"
	"sentistream/internal/database"
	"sentistream/internal/query"
)

const maxCompared = 6

// A CompareQuery sets the Filter's products side by side.
type CompareQuery struct {
	Filter
	By Period
	// Limit is how many of each product's problems, and of its aspects, get a row.
	Limit int
}

// Validate says what is wrong with the query.
func (q CompareQuery) Validate() error {
	if len(q.Products) < 2 || len(q.Products) > maxCompared {
		return fmt.Errorf("give --product once for each of 2 to %d products", maxCompared)
	}
	return cmp.Or(q.Filter.Validate(), q.By.validateDays(), Page{Limit: q.Limit}.Validate())
}

// A Comparison has a column for each product. Each of its rows has a cell for each product, in that order.
type Comparison struct {
	By       Period            `json:"by"`
	Products []ComparedProduct `json:"products"`
	Problems []ComparedProblem `json:"problems"`
	Aspects  []ComparedAspect  `json:"aspects"`
}

// A ComparedProduct has zeros if the Filter chooses none of its reviews.
type ComparedProduct struct {
	Product
	Windows []Window `json:"windows"`
}

// A ComparedProblem counts the reviews that report it.
type ComparedProblem struct {
	Name    string   `json:"name"`
	Kind    string   `json:"kind"`
	Reviews []uint64 `json:"reviews"`
}

// A ComparedAspect counts its mentions.
type ComparedAspect struct {
	Name     string     `json:"aspect"`
	Mentions []Mentions `json:"mentions"`
}

// Compare gives a row to whatever is among the commonest of any one product.
func Compare(ctx context.Context, db *database.DB, q CompareQuery) (c Comparison, err error) {
	if err := q.Validate(); err != nil {
		return c, err
	}
	if c.By, err = q.By.resolve(ctx, db, q.Filter); err != nil {
		return c, err
	}
	if err := c.addProducts(ctx, db, q.Filter); err != nil {
		return c, err
	}
	return c, cmp.Or(c.addProblems(ctx, db, q), c.addAspects(ctx, db, q))
}

func (c *Comparison) addProducts(ctx context.Context, db *database.DB, f Filter) error {
	ranked, err := RankProducts(ctx, db, ProductQuery{Filter: f, Sort: "reviews", Page: Page{Limit: maxCompared}})
	if err != nil {
		return err
	}
	for _, id := range f.Products {
		column := ComparedProduct{Product: Product{ID: id}}
		if i := slices.IndexFunc(ranked.Products, func(p Product) bool { return p.ID == id }); i >= 0 {
			column.Product = ranked.Products[i]
		}
		one := f
		one.Products = []string{id}
		trend, err := Trends(ctx, db, TrendQuery{one, c.By})
		if err != nil {
			return err
		}
		column.Windows = trend.Windows
		c.Products = append(c.Products, column)
	}
	return Name(ctx, db, c.Products, func(p *ComparedProduct) (string, *string) { return p.ID, &p.Title })
}

func (c *Comparison) addProblems(ctx context.Context, db *database.DB, q CompareQuery) error {
	cells, err := productProblems(ctx, db, q.Filter, latest, query.Params{"take": maxCompared * maxProblems})
	c.Problems = []ComparedProblem{}
	for _, row := range tabulate(q, cells, func(p ProductProblem) (string, string) { return p.ID, p.Name }) {
		first := slices.MaxFunc(row, func(a, b ProductProblem) int { return cmp.Compare(a.Reviews, b.Reviews) })
		reviews := query.Column(row, func(p ProductProblem) uint64 { return p.Reviews })
		c.Problems = append(c.Problems, ComparedProblem{first.Name, first.Kind, reviews})
	}
	return err
}

type productAspect struct {
	Product string `ch:"product_id"`
	Name    string `ch:"name"`
	Mentions
}

func (c *Comparison) addAspects(ctx context.Context, db *database.DB, q CompareQuery) error {
	cells, err := query.Rows[productAspect](ctx, db, statement("product_aspects"), q.Params())
	var apart []string
	for _, p := range c.Products {
		apart = append(apart, aspects.ProductNames(p.Title)...)
	}
	cells = slices.DeleteFunc(cells, func(a productAspect) bool { return slices.Contains(apart, a.Name) })
	c.Aspects = []ComparedAspect{}
	for _, row := range tabulate(q, cells, func(a productAspect) (string, string) { return a.Product, a.Name }) {
		name := slices.Max(query.Column(row, func(a productAspect) string { return a.Name })) // a missing cell has none
		c.Aspects = append(c.Aspects,
			ComparedAspect{name, query.Column(row, func(a productAspect) Mentions { return a.Mentions })})
	}
	return err
}

// tabulate returns a row for each name that is among the first q.Limit of any product. The cells come largest first.
func tabulate[C any](q CompareQuery, cells []C, place func(C) (product, name string)) (rows [][]C) {
	byName := map[string][]C{}
	seen := map[string]int{}
	isListed := map[string]bool{}
	for _, cell := range cells {
		product, name := place(cell)
		if byName[name] == nil {
			byName[name] = make([]C, len(q.Products))
		}
		byName[name][slices.Index(q.Products, product)] = cell
		seen[product]++
		if seen[product] <= q.Limit && !isListed[name] {
			isListed[name] = true
			rows = append(rows, byName[name])
		}
	}
	return rows
}

package insights

import (
	"context"
	"maps"
	"slices"

	"sentistream/internal/database"
	"sentistream/internal/query"
)

// A Named is a product's id with its title.
type Named struct {
	ID    string `json:"product_id"    ch:"product_id"`
	Title string `json:"product_title" ch:"title" doc:"Empty if it is not known."`
}

// Name fills in the titles of the products in some rows: the catalogue's, or else the newest that a review gave.
// product returns a row's id, and the place for its title.
func Name[Row any](
	ctx context.Context, db *database.DB, rows []Row, product func(*Row) (id string, title *string),
) error {
	places := map[string][]*string{}
	for i := range rows {
		if id, title := product(&rows[i]); id != "" {
			places[id] = append(places[id], title)
		}
	}
	for ids := range query.ChunkByIDBytes(slices.Sorted(maps.Keys(places)), 0, func(id string) string { return id }) {
		found, err := query.Rows[Named](ctx, db, statement("titles"), query.Params{"ids": ids})
		if err != nil {
			return err
		}
		for _, p := range found {
			for _, title := range places[p.ID] {
				*title = p.Title
			}
		}
	}
	return nil
}

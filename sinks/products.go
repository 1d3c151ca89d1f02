package sinks

import (
	"context"
	"crypto/rand"
	"time"

	"sentistream/internal/database"
	"sentistream/schema"
)

// A listing is a product with the offset of its event, which orders those of one millisecond.
type listing struct {
	*schema.Product
	offset int64
}

var productColumns = []column[listing]{
	newColumn("product_id", "String", func(p listing) string { return p.ID }),
	newColumn("title", "String", func(p listing) string { return p.Title }),
	newColumn("store", "String", func(p listing) string { return p.Store }),
	newColumn("category", "String", func(p listing) string { return p.Category }),
	newColumn("price", "Nullable(Float64)", func(p listing) *float64 { return p.Price }),
	newColumn("average_rating", "Nullable(Float32)", func(p listing) *float32 { return unlessZero(&p.AverageRating) }),
	newColumn("rating_count", "Nullable(Int32)", func(p listing) *int32 { return p.RatingCount }),
	newColumn("source", "String", func(p listing) string { return p.Source }),
	newColumn("position", "Int64", func(p listing) int64 { return p.Position }),
	newColumn("ingested_at", timestamp, func(p listing) time.Time { return orNow(p.IngestedAt) }),
	newColumn("kafka_offset", "UInt64", func(p listing) uint64 { return uint64(p.offset) }),
}

// storeProducts needs no protocol, as the table keeps one record of each. The token is one that is never used again,
// for a replicated table would otherwise make its own, and could drop the retry of an insert that it lost.
func storeProducts(ctx context.Context, db *database.DB, products []listing) error {
	if len(products) == 0 {
		return nil
	}
	return insert(consistent(ctx, rand.Text()), db, "product_records", productColumns, products)
}

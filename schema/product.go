package schema

import (
	_ "embed"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"time"
)

// MaxPrice is more than anything costs in any currency, and keeps sums of prices finite.
const MaxPrice = 1e15

// A Product is an item of the catalogue. Whatever the source lacks is the zero value.
type Product struct {
	ID            string
	Title         string
	Store         string
	Category      string
	Price         *float64
	AverageRating float32
	RatingCount   *int32
	Source        string
	Position      int64
	IngestedAt    time.Time
}

var (
	//go:embed product.v1.avsc
	productSchema string
	productKind   = newKind(productSchema)
)

func (*Product) kind() *kind { return productKind }

// Schema returns the text of product.v1.avsc.
func (*Product) Schema() string { return productSchema }

// Validate says why p cannot be stored as it is, or returns nil.
func (p *Product) Validate() error {
	switch {
	case p.ID == "":
		return errors.New("it has no product id")
	case max(len(p.ID), len(p.Title), len(p.Store), len(p.Category), len(p.Source)) > MaxFieldBytes:
		return fmt.Errorf("the id, title, store, category or source is over the limit of %d bytes", MaxFieldBytes)
	case p.Price != nil && !(*p.Price >= 0 && *p.Price <= MaxPrice):
		return fmt.Errorf("price %v is not between 0 and %v", *p.Price, MaxPrice)
	case !(p.AverageRating >= 0 && p.AverageRating <= 5):
		return fmt.Errorf("average_rating %v is not between 0 and 5", p.AverageRating)
	case p.RatingCount != nil && *p.RatingCount < 0:
		return errors.New("rating_count is negative")
	}
	return checkTime("ingested_at", p.IngestedAt)
}

func (p *Product) appendTo(b []byte) []byte {
	for _, s := range [...]string{p.ID, p.Title, p.Store, p.Category} {
		b = appendString(b, s)
	}
	b = appendNullable(b, p.Price,
		func(b []byte, f float64) []byte { return binary.LittleEndian.AppendUint64(b, math.Float64bits(f)) })
	b = appendNullable(b, unlessZero(p.AverageRating), appendFloat)
	b = appendNullable(b, p.RatingCount, appendInt)
	b = appendString(b, p.Source)
	b = binary.AppendVarint(b, p.Position)
	return appendTime(b, p.IngestedAt)
}

// Products are few beside reviews, so goavro reads them.
func (*Product) read(in *reader) { in.failed = true }

func (p *Product) take(f *fields) {
	*p = Product{
		ID:            f.text("product_id"),
		Title:         f.text("title"),
		Store:         f.text("store"),
		Category:      f.text("category"),
		Price:         optional[float64](f, "price"),
		AverageRating: get[float32](f, "average_rating"),
		RatingCount:   optional[int32](f, "rating_count"),
		Source:        f.text("source"),
		Position:      get[int64](f, "position"),
		IngestedAt:    f.time("ingested_at"),
	}
}

package schema

import (
	"errors"
	"math"
	"reflect"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// What is written by hand is read by goavro, so a round trip holds the one to the other.
func TestProductsRoundTrip(t *testing.T) {
	products := rapid.Custom(func(t *rapid.T) *Product {
		text := rapid.StringN(0, 40, -1)
		return &Product{
			ID: "p" + text.Draw(t, "id"), Title: text.Draw(t, "title"), Store: text.Draw(t, "store"), Category: text.Draw(t, "category"),
			Price: rapid.Ptr(rapid.Float64Range(0, MaxPrice), true).Draw(t, "price"), AverageRating: rapid.Float32Range(0, 5).Draw(t, "stars"),
			RatingCount: rapid.Ptr(rapid.Int32Min(0), true).Draw(t, "count"), Source: text.Draw(t, "source"), Position: rapid.Int64().Draw(t, "position"),
			IngestedAt: time.UnixMilli(rapid.Int64Range(1000, 4e12).Draw(t, "time")).UTC(),
		}
	})
	for seed := range 300 {
		want, got := products.Example(seed), new(Product)
		if err := new(Decoder).Decode(t.Context(), Append(nil, want), got); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("got %+v, %v; want %+v", got, err, want)
		}
	}
}

func TestUnsoundProductsAreInvalid(t *testing.T) {
	for _, p := range []*Product{{}, {ID: "p", Price: new(math.NaN())}, {ID: "p", Price: new(-1.0)}, {ID: "p", AverageRating: 6}, {ID: "p", Title: "\xff"}} {
		if err := new(Decoder).Decode(t.Context(), Append(nil, p), new(Product)); !errors.Is(err, ErrInvalid) {
			t.Errorf("%+v: got %v", p, err)
		}
	}
}

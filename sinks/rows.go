package sinks

import (
	"time"

	"sentistream/schema"
)

// A column takes its values from a batch's events all at once, which spares boxing each.
type column[E any] struct {
	// The type is given so that an insert over HTTP need not ask for it first. ClickHouse makes a
	// LowCardinality of a String faster than the client can.
	name, kind string
	values     func([]E) any
}

func of[E, V any](name, kind string, value func(E) V) column[E] {
	return column[E]{name, kind, func(events []E) any {
		values := make([]V, len(events))
		for i, e := range events {
			values[i] = value(e)
		}
		return values
	}}
}

const timestamp = "DateTime64(3, 'UTC')"

type (
	review = *schema.ScoredReview
	reject = *schema.Reject
)

var reviews = table[review]{
	name: "reviews", idColumn: "review_id", position: reviewsPositionSQL,
	columns: []column[review]{
		of("review_id", "String", func(r review) string { return r.ID }),
		of("product_id", "String", func(r review) string { return r.ProductID }),
		of("product_title", "String", func(r review) string { return r.ProductTitle }),
		of("user_id", "String", func(r review) string { return r.UserID }),
		of("review_time", "Nullable("+timestamp+")", func(r review) *time.Time { return unlessZero(&r.Time) }),
		of("ingested_at", timestamp, func(r review) time.Time { return orNow(r.IngestedAt) }),
		of("scored_at", timestamp, func(r review) time.Time { return orNow(r.ScoredAt) }),
		of("rating", "Nullable(Float32)", func(r review) *float32 { return unlessZero(&r.Rating) }),
		of("title", "String", func(r review) string { return r.Title }),
		of("text", "String", func(r review) string { return r.Text }),
		of("label", "String", func(r review) string { return r.Label }),
		of("score", "Float32", func(r review) float32 { return r.Score }),
		of("level", "UInt8", func(r review) uint8 { return r.Level }),
		of("model", "String", func(r review) string { return r.Model }),
		of("helpful_votes", "Nullable(Int32)", func(r review) *int32 { return r.HelpfulVotes }),
		of("total_votes", "Nullable(Int32)", func(r review) *int32 { return r.TotalVotes }),
		of("verified_purchase", "Nullable(Bool)", func(r review) *bool { return r.Verified }),
		of("vine", "Nullable(Bool)", func(r review) *bool { return r.Vine }),
		of("reference_label", "String", func(r review) string { return r.ReferenceLabel }),
		of("source", "String", func(r review) string { return r.Source }),
		of("position", "Int64", func(r review) int64 { return r.Position }),
	},
}

var rejects = table[reject]{
	name: "rejects", idColumn: "reject_id", position: "SELECT max(batch), max(batch), now() FROM rejects",
	columns: []column[reject]{
		of("reject_id", "String", func(r reject) string { return r.ID }),
		of("rejected_at", timestamp, func(r reject) time.Time { return orNow(r.RejectedAt) }),
		of("stage", "String", func(r reject) string { return r.Stage }),
		of("reason", "String", func(r reject) string { return r.Reason }),
		of("source", "String", func(r reject) string { return r.Source }),
		of("position", "Int64", func(r reject) int64 { return r.Position }),
		of("review_id", "String", func(r reject) string { return r.ReviewID }),
		of("payload", "String", func(r reject) string { return string(r.Payload) }),
	},
}

func unlessZero[T comparable](value *T) *T {
	if *value == *new(T) {
		return nil
	}
	return value
}

func orNow(t time.Time) time.Time {
	if t.IsZero() {
		return time.Now()
	}
	return t
}

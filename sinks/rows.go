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

func newColumn[E, V any](name, kind string, value func(E) V) column[E] {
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
	name: "reviews", idColumn: "review_id",
	columns: []column[review]{
		newColumn("review_id", "String", func(r review) string { return r.ID }),
		newColumn("product_id", "String", func(r review) string { return r.ProductID }),
		newColumn("product_title", "String", func(r review) string { return r.ProductTitle }),
		newColumn("user_id", "String", func(r review) string { return r.UserID }),
		newColumn("review_time", "Nullable("+timestamp+")", func(r review) *time.Time { return unlessZero(&r.Time) }),
		newColumn("ingested_at", timestamp, func(r review) time.Time { return orNow(r.IngestedAt) }),
		newColumn("scored_at", timestamp, func(r review) time.Time { return orNow(r.ScoredAt) }),
		newColumn("rating", "Nullable(Float32)", func(r review) *float32 { return unlessZero(&r.Rating) }),
		newColumn("title", "String", func(r review) string { return r.Title }),
		newColumn("text", "String", func(r review) string { return r.Text }),
		newColumn("label", "String", func(r review) string { return r.Label }),
		newColumn("score", "Float32", func(r review) float32 { return r.Score }),
		newColumn("level", "UInt8", func(r review) uint8 { return r.Level }),
		newColumn("model", "String", func(r review) string { return r.Model }),
		newColumn("helpful_votes", "Nullable(Int32)", func(r review) *int32 { return r.HelpfulVotes }),
		newColumn("total_votes", "Nullable(Int32)", func(r review) *int32 { return r.TotalVotes }),
		newColumn("verified_purchase", "Nullable(Bool)", func(r review) *bool { return r.Verified }),
		newColumn("vine", "Nullable(Bool)", func(r review) *bool { return r.Vine }),
		newColumn("reference_label", "String", func(r review) string { return r.ReferenceLabel }),
		newColumn("source", "String", func(r review) string { return r.Source }),
		newColumn("position", "Int64", func(r review) int64 { return r.Position }),
		newColumn("language", "String", func(r review) string { return r.Language }),
		newColumn("aspects", "String", func(r review) string { return aspectsJSON(r.Aspects) }),
		newColumn("complaints", "String", func(r review) string { return complaintsJSON(r.Complaints) }),
	},
}

var rejects = table[reject]{
	name: "rejects", idColumn: "reject_id",
	columns: []column[reject]{
		newColumn("reject_id", "String", func(r reject) string { return r.ID }),
		newColumn("rejected_at", timestamp, func(r reject) time.Time { return orNow(r.RejectedAt) }),
		newColumn("stage", "String", func(r reject) string { return r.Stage }),
		newColumn("reason", "String", func(r reject) string { return r.Reason }),
		newColumn("source", "String", func(r reject) string { return r.Source }),
		newColumn("position", "Int64", func(r reject) int64 { return r.Position }),
		newColumn("review_id", "String", func(r reject) string { return r.ReviewID }),
		newColumn("payload", "String", func(r reject) string { return string(r.Payload) }),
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

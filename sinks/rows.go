package sinks

import (
	"time"

	"github.com/cespare/xxhash/v2"

	"sentistream/internal/versions"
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

const (
	timestamp    = "DateTime64(3, 'UTC')"
	optionalTime = "Nullable(" + timestamp + ")"
)

type (
	review = *schema.ScoredReview
	reject = *schema.Reject
)

// A reviewRow is a version of a review, as it goes into the table.
type reviewRow struct {
	review
	contentHash uint64
	// replaces is nil unless the review has a row that the windows count.
	replaces *versions.Row
}

// newRow makes the row for an event that has become the latest version of a review.
func newRow(event review, d versions.Decision, latest *versions.Latest) reviewRow {
	row := reviewRow{review: event, contentHash: d.ContentHash}
	if latest.Row != nil && !latest.Row.Deleted {
		row.replaces = latest.Row
	}
	switch {
	case event.Version.Deleted: // whatever else the event has, its row has nothing that is personal
		row.review = &schema.ScoredReview{
			Review: schema.Review{ID: d.ID, ProductID: latest.ProductID, Version: event.Version},
		}
		row.contentHash = versions.ContentHash(&row.Review)
	case row.replaces != nil:
		row.review = new(*event)
		row.ID, row.IngestedAt = d.ID, row.replaces.IngestedAt
	case d.ID != event.ID:
		row.review = new(*event)
		row.ID = d.ID
	}
	return row
}

func (r reviewRow) isChange() bool { return r.replaces != nil || r.Version.Deleted }

func (r reviewRow) replacedBatch() *uint64 {
	if r.replaces == nil {
		return nil
	}
	return &r.replaces.Batch
}

// firstStoredAt is the start of 1970 for a row that is to get the server's time. A delete must outlast its sweep.
func (r reviewRow) firstStoredAt() time.Time {
	if r.replaces == nil || r.Version.Deleted {
		return time.Unix(0, 0)
	}
	return r.replaces.StoredAt
}

func (r reviewRow) hash() uint64 {
	v := r.Version
	sum := r.contentHash + uint64(versions.Millis(v.UpdatedAt))*0x9E3779B97F4A7C15 +
		uint64(v.Sequence)*0xC2B2AE3D27D4EB4F + uint64(v.Generation)*0x165667B19E3779F9
	if v.Deleted {
		sum++
	}
	return (xxhash.Sum64String(r.ID) | 1) * sum
}

var reviews = table[reviewRow]{
	name: "reviews", hash: reviewRow.hash,
	columns: []column[reviewRow]{
		newColumn("review_id", "String", func(r reviewRow) string { return r.ID }),
		newColumn("product_id", "String", func(r reviewRow) string { return r.ProductID }),
		newColumn("product_title", "String", func(r reviewRow) string { return r.ProductTitle }),
		newColumn("user_id", "String", func(r reviewRow) string { return r.UserID }),
		newColumn("review_time", optionalTime, func(r reviewRow) *time.Time { return unlessZero(&r.Time) }),
		newColumn("ingested_at", timestamp, func(r reviewRow) time.Time { return orNow(r.IngestedAt) }),
		newColumn("scored_at", timestamp, func(r reviewRow) time.Time { return orNow(r.ScoredAt) }),
		newColumn("rating", "Nullable(Float32)", func(r reviewRow) *float32 { return unlessZero(&r.Rating) }),
		newColumn("title", "String", func(r reviewRow) string { return r.Title }),
		newColumn("text", "String", func(r reviewRow) string { return r.Text }),
		newColumn("label", "String", func(r reviewRow) string { return r.Label }),
		newColumn("score", "Float32", func(r reviewRow) float32 { return r.Score }),
		newColumn("level", "UInt8", func(r reviewRow) uint8 { return r.Level }),
		newColumn("model", "String", func(r reviewRow) string { return r.Model }),
		newColumn("helpful_votes", "Nullable(Int32)", func(r reviewRow) *int32 { return r.HelpfulVotes }),
		newColumn("total_votes", "Nullable(Int32)", func(r reviewRow) *int32 { return r.TotalVotes }),
		newColumn("verified_purchase", "Nullable(Bool)", func(r reviewRow) *bool { return r.Verified }),
		newColumn("vine", "Nullable(Bool)", func(r reviewRow) *bool { return r.Vine }),
		newColumn("reference_label", "String", func(r reviewRow) string { return r.ReferenceLabel }),
		newColumn("source", "String", func(r reviewRow) string { return r.Source }),
		newColumn("position", "Int64", func(r reviewRow) int64 { return r.Position }),
		newColumn("language", "String", func(r reviewRow) string { return r.Language }),
		newColumn("aspects", "String", func(r reviewRow) string { return aspectsJSON(r.Aspects) }),
		newColumn("complaints", "String", func(r reviewRow) string { return complaintsJSON(r.Complaints) }),
		newColumn("source_key", "String", func(r reviewRow) string { return r.SourceKey }),
		newColumn("attributes_json", "String", func(r reviewRow) string { return versions.AttributesJSON(r.Attributes) }),
		newColumn("updated_at", optionalTime, func(r reviewRow) *time.Time { return unlessZero(&r.Version.UpdatedAt) }),
		newColumn("sequence", "Int64", func(r reviewRow) int64 { return r.Version.Sequence }),
		newColumn("generation", "Int64", func(r reviewRow) int64 { return r.Version.Generation }),
		newColumn("deleted", "Bool", func(r reviewRow) bool { return r.Version.Deleted }),
		newColumn("replaces", "Nullable(UInt64)", reviewRow.replacedBatch),
		newColumn("first_stored_at", timestamp, reviewRow.firstStoredAt),
	},
}

var rejects = table[reject]{
	name: "rejects", hash: func(r reject) uint64 { return xxhash.Sum64String(r.ID) },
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

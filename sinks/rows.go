package sinks

import (
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"

	"sentistream/schema"
)

const timestamp = "DateTime64(3, 'UTC')"

// The types are given so that an insert over HTTP need not ask for them first.
var reviews = table{
	name: "reviews", idColumn: "review_id", position: reviewsPositionSQL,
	columns: []clickhouse.ColumnNameAndType{
		{Name: "review_id", Type: "String"},
		{Name: "product_id", Type: "String"},
		{Name: "product_title", Type: "String"},
		{Name: "user_id", Type: "String"},
		{Name: "review_time", Type: "Nullable(" + timestamp + ")"},
		{Name: "ingested_at", Type: timestamp},
		{Name: "scored_at", Type: timestamp},
		{Name: "rating", Type: "Nullable(Float32)"},
		{Name: "title", Type: "String"},
		{Name: "text", Type: "String"},
		{Name: "label", Type: "LowCardinality(String)"},
		{Name: "score", Type: "Float32"},
		{Name: "level", Type: "UInt8"},
		{Name: "model", Type: "LowCardinality(String)"},
		{Name: "helpful_votes", Type: "Nullable(Int32)"},
		{Name: "total_votes", Type: "Nullable(Int32)"},
		{Name: "verified_purchase", Type: "Nullable(Bool)"},
		{Name: "vine", Type: "Nullable(Bool)"},
		{Name: "reference_label", Type: "LowCardinality(String)"},
		{Name: "source", Type: "LowCardinality(String)"},
		{Name: "position", Type: "Int64"},
	},
}

func reviewRow(s *schema.ScoredReview) row {
	return func() []any {
		var reviewTime, rating any
		if !s.Time.IsZero() {
			reviewTime = s.Time
		}
		if s.Rating != 0 {
			rating = s.Rating
		}
		return []any{
			s.ID, s.ProductID, s.ProductTitle, s.UserID, reviewTime, orNow(s.IngestedAt), orNow(s.ScoredAt), rating, s.Title, s.Text,
			s.Label, s.Score, s.Level, s.Model, s.HelpfulVotes, s.TotalVotes, s.Verified, s.Vine, s.ReferenceLabel, s.Source, s.Position,
		}
	}
}

var rejects = table{
	name: "rejects", idColumn: "reject_id", position: "SELECT max(batch), max(batch), now() FROM rejects",
	columns: []clickhouse.ColumnNameAndType{
		{Name: "reject_id", Type: "String"},
		{Name: "rejected_at", Type: timestamp},
		{Name: "stage", Type: "LowCardinality(String)"},
		{Name: "reason", Type: "String"},
		{Name: "source", Type: "LowCardinality(String)"},
		{Name: "position", Type: "Int64"},
		{Name: "review_id", Type: "String"},
		{Name: "payload", Type: "String"},
	},
}

func rejectRow(r *schema.Reject) row {
	return func() []any {
		return []any{r.ID, orNow(r.RejectedAt), r.Stage, r.Reason, r.Source, r.Position, r.ReviewID, string(r.Payload)}
	}
}

func orNow(t time.Time) time.Time {
	if t.IsZero() {
		return time.Now()
	}
	return t
}

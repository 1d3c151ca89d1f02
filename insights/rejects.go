package insights

import (
	"cmp"
	"context"
	_ "embed"
	"math"

	"github.com/ClickHouse/clickhouse-go/v2"

	"sentistream/internal/database"
	"sentistream/schema"
)

//go:embed rejects.sql
var rejectsSQL string

// A RejectFilter chooses rejects. The zero value chooses all.
type RejectFilter struct {
	Stage, ID string
	Limit     uint64
}

// Rejects calls visit for each reject whose review has not been stored since, newest first.
func Rejects(ctx context.Context, db *database.DB, f RejectFilter, visit func(*schema.Reject) error) error {
	rows, err := db.Query(ctx, rejectsSQL,
		clickhouse.Named("stage", f.Stage), clickhouse.Named("id", f.ID), clickhouse.Named("limit", cmp.Or(f.Limit, math.MaxInt64)))
	if err != nil {
		return db.Explain(err)
	}
	defer rows.Close()
	for rows.Next() {
		var r schema.Reject
		var payload string
		if err := rows.Scan(&r.ID, &r.RejectedAt, &r.Stage, &r.Reason, &r.Source, &r.Position, &r.ReviewID, &payload); err != nil {
			return err
		}
		if payload != "" {
			r.Payload = []byte(payload)
		}
		if err := visit(&r); err != nil {
			return err
		}
	}
	return db.Explain(rows.Err())
}

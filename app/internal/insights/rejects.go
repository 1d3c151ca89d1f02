package insights

import (
	"cmp"
	"context"
	"math"

	"sentistream/internal/database"
	"sentistream/schema"
)

// A RejectFilter chooses rejects. The zero value chooses all.
type RejectFilter struct {
	Stage, ID string
	Limit     uint64
}

// Rejects calls visit for each reject whose review has not been stored since, newest first.
func Rejects(ctx context.Context, db *database.DB, f RejectFilter, visit func(*schema.Reject) error) error {
	rows, err := db.Query(ctx, statement("rejects"), params{"stage": f.Stage, "id": f.ID, "take": cmp.Or(f.Limit, math.MaxInt64)}.named()...)
	if err != nil {
		return db.Diagnose(err)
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
	return db.Diagnose(rows.Err())
}

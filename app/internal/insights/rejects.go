package insights

import (
	"cmp"
	"context"
	"iter"
	"math"
	"time"

	"sentistream/internal/database"
	"sentistream/internal/query"
	"sentistream/schema"
)

// A RejectFilter chooses rejects. The zero value chooses all.
type RejectFilter struct {
	Stage, ID string
	Limit     uint64
}

// Rejects yields each reject whose review has not been stored since, newest first.
func Rejects(ctx context.Context, db *database.DB, f RejectFilter) iter.Seq2[*schema.Reject, error] {
	return func(yield func(*schema.Reject, error) bool) {
		p := query.Params{"stage": f.Stage, "id": f.ID, "take": cmp.Or(f.Limit, math.MaxInt64)}
		for row, err := range query.Stream[rejectRow](ctx, db, statement("rejects"), p) {
			if !yield(row.reject(), err) {
				return
			}
		}
	}
}

type rejectRow struct {
	ID         string    `ch:"reject_id"`
	RejectedAt time.Time `ch:"rejected_at"`
	Stage      string    `ch:"stage"`
	Reason     string    `ch:"reason"`
	Source     string    `ch:"source"`
	Position   int64     `ch:"position"`
	ReviewID   string    `ch:"review_id"`
	Payload    string    `ch:"payload"`
}

func (r rejectRow) reject() *schema.Reject {
	reject := &schema.Reject{
		ID: r.ID, RejectedAt: r.RejectedAt, Stage: r.Stage, Reason: r.Reason,
		Source: r.Source, Position: r.Position, ReviewID: r.ReviewID,
	}
	if r.Payload != "" { // an empty payload stands for a message without a value
		reject.Payload = []byte(r.Payload)
	}
	return reject
}

package pipeline

import (
	"context"

	"github.com/twmb/franz-go/pkg/kgo"

	"sentistream/app/internal/insights"
	"sentistream/internal/database"
	"sentistream/internal/kafka"
)

// resendBatch bounds the memory, as one reject may hold half a megabyte.
const resendBatch = 256

// Resent counts the rejects that Resend went through.
type Resent struct {
	Resent int `json:"resent"`
	// Skipped rejects are rows that could not be read from a file, and so have no event to send.
	Skipped int `json:"skipped"`
}

// Resend publishes dead-lettered events again, each to the topic that it was rejected from.
func Resend(
	ctx context.Context, db *database.DB, cluster *kafka.Cluster, filter insights.RejectFilter,
) (Resent, error) {
	publisher := cluster.NewPublisher()
	defer publisher.Close()
	var counts Resent
	var batch []*kgo.Record
	for reject, err := range insights.Rejects(ctx, db, filter) {
		if err != nil {
			return counts, err
		}
		record := cluster.Resend(reject)
		if record == nil {
			counts.Skipped++
			continue
		}
		counts.Resent++
		batch = append(batch, record)
		if len(batch) == resendBatch {
			if err := publisher.Send(ctx, batch); err != nil {
				return counts, err
			}
			batch = nil
		}
	}
	return counts, publisher.Send(ctx, batch)
}

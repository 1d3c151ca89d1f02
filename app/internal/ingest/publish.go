package ingest

import (
	"context"
	"time"

	"sentistream/internal/metrics"
	"sentistream/schema"
)

// source is what the column source says of a review that came by POST.
const source = "POST " + ReviewsPath

// Accepted is the answer once Kafka has a request's rows.
type Accepted struct {
	Accepted int           `json:"accepted" doc:"The reviews and deletes that Kafka has."`
	Rejected []RejectedRow `json:"rejected" doc:"The rows that could not be read. They go to the table rejects."`
}

func (r *Routes) publish(ctx context.Context, rows []schema.Event) (any, error) {
	answer := Accepted{Rejected: []RejectedRow{}}
	now := time.Now()
	for i, row := range rows {
		switch e := row.(type) {
		case *schema.Review:
			e.Source, e.Position, e.IngestedAt = source, int64(i+1), now
			answer.Accepted++
		case *schema.Reject:
			e.Stage, e.Source, e.Position, e.RejectedAt = schema.StageScore, source, int64(i+1), now
			answer.Rejected = append(answer.Rejected, RejectedRow{i + 1, e.Reason})
		}
	}
	select {
	case publisher := <-r.publishers:
		defer func() { r.publishers <- publisher }()
		if err := publisher.Publish(ctx, rows); err != nil {
			return nil, err
		}
	case <-ctx.Done(): // the routes have been closed
		return nil, ctx.Err()
	}
	metrics.Published.Add(float64(answer.Accepted))
	metrics.Rejects.WithLabelValues(schema.StageScore).Add(float64(len(answer.Rejected)))
	return answer, nil
}

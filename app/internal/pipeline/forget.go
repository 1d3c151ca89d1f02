package pipeline

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"sentistream/app/internal/insights/alerts"
	"sentistream/internal/database"
	"sentistream/internal/embedded"
	"sentistream/internal/erasure"
	"sentistream/internal/kafka"
	"sentistream/internal/query"
	"sentistream/internal/retry"
	"sentistream/producers"
	"sentistream/schema"
	"sentistream/sinks"

	"github.com/twmb/franz-go/pkg/kgo"
)

// scorerPatience is how long an erasure waits for running scorers to publish the batches that they hold.
const scorerPatience = time.Minute

// A Forgetting carries out an erasure everywhere that sentistream can reach.
type Forgetting struct {
	sinks.Erasure
	DB *database.DB
	// EmbeddedDatabase says that DB's files are in the data directory.
	EmbeddedDatabase bool
	// EmbeddedKafka is nil if a real cluster is used. Events there stay until its retention ends.
	EmbeddedKafka *kafka.Cluster
	// Dir is the data directory of EmbeddedKafka.
	Dir *embedded.Dir
}

// Forgotten says what an erasure covered.
type Forgotten struct {
	sinks.ErasureCounts
	// Waiting counts the messages in the embedded Kafka that name an erased id, but that may also hold other
	// reviews and have not been consumed.
	Waiting int `json:"waiting_in_kafka"`
}

// Run can be repeated, and then finishes whatever an interrupted run left.
func (f Forgetting) Run(ctx context.Context) (waiting int, err error) {
	// A cluster refuses an insert while another waits for its quorum, so each step may need several tries.
	const tries = 10
	finish := func() error {
		return retry.Times(ctx, "erasing", tries, func() error { return sinks.FinishErasures(ctx, f.DB) })
	}
	if err := retry.Times(ctx, "recording the erasure", tries, func() error { return f.Record(ctx, f.DB) }); err != nil {
		return 0, err
	}
	seenByEveryRun := time.Now().Add(2 * erasure.MaxAge)
	if err := finish(); err != nil {
		return 0, err
	}
	if err := alerts.Recheck(ctx, f.DB); err != nil {
		return 0, fmt.Errorf("bring the alerts up to date: %w", err)
	}
	if f.EmbeddedKafka != nil {
		if err := retry.Sleep(ctx, time.Until(seenByEveryRun)); err != nil {
			return 0, err
		}
		if waiting, err = f.purgeKafka(ctx); err != nil {
			return 0, fmt.Errorf("remove the reviews from the embedded Kafka: %w", err)
		}
		// A sink that stored an erased reject and then died would meet it again in Kafka, but for the purge.
		if err := finish(); err != nil {
			return 0, err
		}
	}
	if f.EmbeddedDatabase {
		err = f.awaitOldParts(ctx)
	}
	return waiting, err
}

func (f Forgetting) purgeKafka(ctx context.Context) (waiting int, err error) {
	unlock, err := f.Dir.LockPurges(ctx)
	if err != nil {
		return 0, err
	}
	defer unlock()
	tombstones, err := erasure.Load(ctx, f.DB)
	if err != nil {
		return 0, f.DB.Diagnose(err)
	}
	cluster := f.EmbeddedKafka
	purge := func(topic string, newEvent func() schema.Event) error {
		certain := func(r *kgo.Record) bool {
			event := newEvent()
			return cluster.Decode(ctx, r, event) == nil && tombstones.Covers(event)
		}
		suspect := func(r *kgo.Record) bool {
			event := newEvent()
			if cluster.Decode(ctx, r, event) == nil {
				return tombstones.Covers(event)
			}
			review, err := producers.ParseJSON(r.Value, kafka.Identity(r))
			return tombstones.Mentions(r.Value) || (err == nil && tombstones.Covers(review))
		}
		n, err := embedded.Purge{Cluster: cluster, Topic: topic, Suspect: suspect, Certain: certain}.Run(ctx)
		waiting += n
		return err
	}
	if err := purge(cluster.Raw, func() schema.Event { return new(schema.Review) }); err != nil {
		return 0, err
	}
	if err := awaitRunningScorers(ctx, cluster); err != nil {
		return 0, err
	}
	if err := purge(cluster.Scored, func() schema.Event { return new(schema.ScoredReview) }); err != nil {
		return 0, err
	}
	err = purge(cluster.Rejected, func() schema.Event { return new(schema.Reject) })
	return waiting, err
}

// awaitRunningScorers lets scorers publish the erased reviews that they had polled, so that those are purged too.
func awaitRunningScorers(ctx context.Context, cluster *kafka.Cluster) error {
	status, err := cluster.Status(ctx)
	if err != nil || len(status.Scorers) == 0 {
		return err
	}
	patience, cancel := context.WithTimeout(ctx, scorerPatience)
	defer cancel()
	if kafka.Await(patience, cluster.ScorerBacklog) != nil && ctx.Err() == nil {
		slog.Warn("the scorers are still behind, and may yet publish an erased review to the embedded Kafka; " +
			"it will not be stored, but run this again once they have caught up")
	}
	return ctx.Err()
}

// awaitOldParts returns when ClickHouse has deleted the files of the parts that are inactive now. Running sinks
// keep replacing other parts, which are not waited for.
func (f Forgetting) awaitOldParts(ctx context.Context) error {
	replaced, err := f.inactiveParts(ctx)
	for err == nil && len(replaced) > 0 {
		// This wakes the thread that deletes them, which otherwise sleeps for up to five minutes.
		if err := f.DB.Exec(ctx, "SYSTEM START CLEANUP"); err != nil {
			return fmt.Errorf("delete the replaced files: %w", f.DB.Diagnose(err))
		}
		if err := retry.Sleep(ctx, 100*time.Millisecond); err != nil {
			return err
		}
		var inactive []string
		inactive, err = f.inactiveParts(ctx)
		replaced = slices.DeleteFunc(replaced, func(part string) bool { return !slices.Contains(inactive, part) })
	}
	return err
}

func (f Forgetting) inactiveParts(ctx context.Context) ([]string, error) {
	return query.Value[[]string](ctx, f.DB, statement("inactive_parts"), nil)
}

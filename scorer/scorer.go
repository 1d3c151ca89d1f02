// Package scorer takes reviews from Kafka in batches, cleans and classifies them, and publishes the verdicts.
package scorer

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"sentistream/consumers"
	"sentistream/internal/kafka"
	"sentistream/internal/metrics"
	"sentistream/models"
	"sentistream/schema"
)

// A Scorer is one member of the scorers' group.
type Scorer struct {
	Cluster    *kafka.Cluster
	Classifier models.Classifier
	Filter     Filter
	// Consumer's BatchSize defaults to the classifier's, its BatchWait to 20 ms, and its InFlight to 3,
	// or to 1 for a classifier with one worker on the CPU.
	Consumer consumers.Options
	// ReadRecord returns the reviews and rejects in a JSON message or a tombstone, as producers.MessageReader's does.
	// It is called in each partition's order. Without it, ReadJSON and ParseJSON, JSON messages are rejected.
	ReadRecord func(r *kgo.Record, id string) []schema.Event
	// ReadJSON is used if ReadRecord is nil. It gets only a message's value.
	ReadJSON func(payload []byte, id string) []schema.Event
	// ParseJSON is used if ReadJSON is nil. It reads one review a message, and an anonymous one takes the id given.
	ParseJSON func(payload []byte, id string) (*schema.Review, error)

	publisher *kafka.Publisher
	mu        sync.Mutex
	counts    Counts
}

// Counts say what became of the events that a Scorer has handled.
type Counts struct {
	Scored   int64 `json:"scored"`
	Filtered int64 `json:"filtered"`
	Rejected int64 `json:"rejected"`
	// UnsupportedLanguage counts those of the Scored that are in a language which no model knows.
	UnsupportedLanguage int64 `json:"unsupported_language"`
	// WithoutWords counts those of the Scored that have only stars.
	WithoutWords int64 `json:"without_words"`
	// Deletes counts the deletes that were passed on. They are not among the Scored.
	Deletes int64 `json:"deletes"`
}

// Counts may be called while the Scorer runs.
func (s *Scorer) Counts() Counts {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.counts
}

// BatchSize is the most reviews that it takes at once.
func (s *Scorer) BatchSize() int { return cmp.Or(s.Consumer.BatchSize, s.Classifier.Info().BatchSize) }

// Run scores reviews until ctx ends, and then finishes the batches in flight.
func (s *Scorer) Run(ctx context.Context) error {
	opts := s.Consumer
	opts.BatchSize = s.BatchSize()
	opts.BatchWait = cmp.Or(opts.BatchWait, 20*time.Millisecond)
	opts.InFlight = cmp.Or(opts.InFlight, s.defaultInFlight())
	s.publisher = s.Cluster.NewPublisher()
	defer s.publisher.Close()
	return consumers.RunPipelined(ctx, s.Cluster, s.Cluster.ScorerGroup, []string{s.Cluster.Raw}, opts, s.newJob)
}

// defaultInFlight keeps the device busy: while it works on one batch, the next is decoded, cleaned and tokenized,
// and the last is published. On the CPU, other batches also fill the cores that one slow review would leave idle.
// A scorer with one worker is meant to use one core, so it takes one batch at a time.
func (s *Scorer) defaultInFlight() int {
	if info := s.Classifier.Info(); info.Device == "cpu" && info.Workers == 1 {
		return 1
	}
	return 3
}

// A job is one batch on its way through a Scorer.
type job struct {
	scorer *Scorer
	batch  *decodedBatch

	events []schema.Event // to publish
	counts Counts
	tokens int
}

func (s *Scorer) newJob(ctx context.Context, records []*kgo.Record) (consumers.Job, error) {
	batch, err := s.decode(ctx, records)
	return &job{scorer: s, batch: batch}, err
}

// Prepare cleans and classifies the reviews.
func (j *job) Prepare(ctx context.Context) error {
	reviews := j.batch.reviews
	outcomes, err := Judge(ctx, j.scorer.Classifier, j.scorer.Filter, reviews)
	if err != nil {
		return err
	}
	j.events = slices.Grow(j.batch.rejects, len(reviews))
	j.counts.Rejected = int64(len(j.events))
	now := time.Now()
	for i, o := range outcomes {
		if errors.Is(o.Err, errNothingToRead) && reviews[i].Rating > 0 {
			o = Outcome{Verdict: models.Verdict{Label: schema.Neutral, Score: 0.5, Level: 3, Model: schema.NoModel}}
			j.counts.WithoutWords++
		} else if o.Model == schema.NoModel {
			j.counts.UnsupportedLanguage++
		}
		switch {
		case reviews[i].Version.Deleted:
			j.events = append(j.events, &schema.ScoredReview{Review: *reviews[i]})
			j.counts.Deletes++
		case o.Err == nil:
			j.events = append(j.events, &schema.ScoredReview{
				Review: *reviews[i], Label: o.Label, Score: o.Score, Level: o.Level, Model: o.Model, ScoredAt: now,
				Language: o.Language, Aspects: o.Aspects, Complaints: o.Complaints,
			})
			j.counts.Scored++
			j.tokens += o.Tokens
		case errors.Is(o.Err, ErrFiltered):
			j.counts.Filtered++
		default:
			j.events = append(j.events, kafka.Reject(schema.StageScore, j.batch.origins[i], reviews[i].ID, o.Err))
			j.counts.Rejected++
		}
	}
	return nil
}

// Finish publishes the verdicts and the rejects.
func (j *job) Finish(ctx context.Context) error {
	if err := j.scorer.publisher.Publish(ctx, j.events); err != nil {
		return err
	}
	j.scorer.count(j.counts, j.tokens)
	return nil
}

func (s *Scorer) count(batch Counts, tokens int) {
	metrics.Scored.Add(float64(batch.Scored))
	metrics.Filtered.Add(float64(batch.Filtered))
	metrics.Rejects.WithLabelValues(schema.StageScore).Add(float64(batch.Rejected))
	metrics.UnsupportedLanguage.Add(float64(batch.UnsupportedLanguage))
	metrics.Tokens.Add(float64(tokens))
	s.mu.Lock()
	defer s.mu.Unlock()
	s.counts.Scored += batch.Scored
	s.counts.Filtered += batch.Filtered
	s.counts.Rejected += batch.Rejected
	s.counts.UnsupportedLanguage += batch.UnsupportedLanguage
	s.counts.WithoutWords += batch.WithoutWords
	s.counts.Deletes += batch.Deletes
}

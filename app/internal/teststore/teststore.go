// Package teststore gives tests of the read side a database that a real sink has filled.
package teststore

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"sentistream/consumers"
	"sentistream/internal/database"
	"sentistream/internal/embedded"
	"sentistream/internal/kafka"
	"sentistream/internal/testkit"
	"sentistream/schema"
	"sentistream/sinks"
)

// A Store is the embedded services, with a sink running.
type Store struct {
	Dir     *embedded.Dir
	DB      *database.DB
	Cluster *kafka.Cluster
	Sink    *sinks.Sink

	t     testing.TB
	added int
}

// New returns an empty Store. A process can have only one at a time.
func New(t testing.TB) *Store {
	dir := testkit.Dir(t)
	s := &Store{Dir: dir, DB: testkit.Database(t, dir, database.DefaultName), Cluster: testkit.Cluster(t, dir, 2), t: t}
	testkit.Check(sinks.Migrate(t.Context(), s.DB))
	s.Sink = &sinks.Sink{Cluster: s.Cluster, DB: s.DB, Consumer: consumers.Options{BatchWait: 20 * time.Millisecond}}
	ctx, stop := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- s.Sink.Run(ctx) }()
	t.Cleanup(func() {
		stop()
		testkit.Check(<-done)
	})
	return s
}

// Add returns once the reviews are queryable. It numbers those that have no id.
func (s *Store) Add(reviews ...*schema.ScoredReview) {
	events := make([]schema.Event, len(reviews))
	for i, r := range reviews {
		s.added++
		if r.ID == "" {
			r.ID = fmt.Sprint("r", s.added)
		}
		events[i] = r
	}
	s.Publish(events...)
}

// Publish returns once the sink has handled the events.
func (s *Store) Publish(events ...schema.Event) {
	publisher := s.Cluster.NewPublisher()
	defer publisher.Close()
	testkit.Check(publisher.Publish(s.t.Context(), events))
	testkit.Check(kafka.Await(s.t.Context(), s.Cluster.SinkBacklog))
}

// Day returns noon of a day, counted from the first of 2025.
func Day(n int) time.Time { return time.Date(2025, 1, 1+n, 12, 0, 0, 0, time.UTC) }

// Review returns one on whose verdict the stars and the model agree.
func Review(product string, day int, negative bool, text string) *schema.ScoredReview {
	r := &schema.ScoredReview{
		Review: schema.Review{ProductID: product, Time: Day(day), IngestedAt: time.Now(), Rating: 5, Text: text},
		Label:  schema.Positive, Score: 1, Level: 5, Model: "test", ScoredAt: time.Now(),
	}
	if negative {
		r.Rating = 1
		r.Label = schema.Negative
		r.Score = 0
		r.Level = 1
	}
	return r
}

// Mention gives a review an aspect with this label for each of the terms, which its text must hold.
func Mention(r *schema.ScoredReview, label string, terms ...string) *schema.ScoredReview {
	list := slices.Collect(r.Aspects.All())
	for _, term := range terms {
		list = append(list, schema.Aspect{Term: term, Label: label, Offset: int32(strings.Index(r.TitleAndText(), term))})
	}
	r.Aspects = schema.NewAspects(list...)
	return r
}

// Complain gives a review a complaint of this kind for each of the phrases, which its text must hold.
func Complain(r *schema.ScoredReview, kind string, phrases ...string) *schema.ScoredReview {
	list := slices.Collect(r.Complaints.All())
	for _, phrase := range phrases {
		list = append(list,
			schema.Complaint{Phrase: phrase, Kind: kind, Offset: int32(strings.Index(r.TitleAndText(), phrase))})
	}
	r.Complaints = schema.NewComplaints(list...)
	return r
}

// Run returns n reviews, one a day, with the negative ones spread evenly. Each text is one of two.
func Run(product string, firstDay, n, negative int, praise, complaint string) (reviews []*schema.ScoredReview) {
	for i := range n {
		bad, text := i*negative%n < negative, praise
		if bad {
			text = complaint
		}
		reviews = append(reviews, Review(product, firstDay+i, bad, text))
	}
	return reviews
}

// Initials is a topic model whose topic is a title's first byte, for tests of what is done with topics.
type Initials struct {
	// Seen counts the titles that it was given.
	Seen    int
	Version string
}

// Name is the same for all.
func (*Initials) Name() string { return "initials" }

// Setup goes by the Version.
func (m *Initials) Setup() string { return "initials" + m.Version }

// Sort puts the Version after each topic.
func (m *Initials) Sort(_ context.Context, titles []string) (topics []string, scores []float32, err error) {
	for _, title := range titles {
		topics = append(topics, title[:1]+m.Version)
	}
	m.Seen += len(titles)
	return topics, make([]float32, len(titles)), nil
}

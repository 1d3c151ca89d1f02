package kafka

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"sentistream/internal/retry"
	"sentistream/schema"
)

// pacedGap keeps the sends of a paced stream apart. Without it each review would have a request of its
// own and wake a scorer, which takes more of the processor than sending flat out.
const pacedGap = 10 * time.Millisecond

// Pace waits until the next event is due, and until pacedGap has passed since the last send began.
func Pace(ctx context.Context, last, due time.Time) error {
	return retry.Sleep(ctx, max(time.Until(due), pacedGap-time.Since(last)))
}

// A Publisher writes events to their topics. It is not safe for concurrent use.
type Publisher struct {
	cluster *Cluster
	client  *kgo.Client    // nil until needed, and after a failure
	ids     map[string]int // by topic, once its schema is announced; the registry's id, if there is one
	encoded []byte         // the batch's keys and values; reused, as the client is done with them when Send returns
}

// NewPublisher does not touch the network.
func (c *Cluster) NewPublisher() *Publisher { return &Publisher{cluster: c, ids: map[string]int{}} }

// Close drops the connections. The Publisher can be used again.
func (p *Publisher) Close() {
	if p.client != nil {
		p.client.Close()
		p.client = nil
	}
}

// Publish returns nil once every in-sync replica has the events. It waits out outages.
func (p *Publisher) Publish(ctx context.Context, events []schema.Event) error {
	records, pointers := make([]kgo.Record, len(events)), make([]*kgo.Record, len(events))
	p.encoded = p.encoded[:0]
	for i, e := range events {
		topic, key := p.route(e)
		id, err := p.announce(ctx, topic, e)
		if err != nil {
			return err
		}
		start := len(p.encoded)
		p.encoded = append(p.encoded, key...)
		if p.cluster.cfg.Registry != nil {
			p.encoded = schema.AppendConfluent(p.encoded, id, e)
		} else {
			p.encoded = schema.Append(p.encoded, e)
		}
		both := p.encoded[start:]
		records[i], pointers[i] = kgo.Record{Topic: topic, Key: both[:len(key)], Value: both[len(key):]}, &records[i]
	}
	return p.Send(ctx, pointers)
}

// route keys each event by its id, which spreads the load evenly whichever product is popular.
func (p *Publisher) route(e schema.Event) (topic, key string) {
	switch e := e.(type) {
	case *schema.Review:
		return p.cluster.Raw, e.ID
	case *schema.ScoredReview:
		return p.cluster.Scored, e.ID
	case *schema.Product:
		return p.cluster.Products, e.ID
	default:
		return p.cluster.Rejected, e.(*schema.Reject).ID
	}
}

// announce makes an event's schema known to readers of other versions, before its first use.
func (p *Publisher) announce(ctx context.Context, topic string, e schema.Event) (id int, err error) {
	id, announced := p.ids[topic]
	if announced {
		return id, nil
	}
	if registry := p.cluster.cfg.Registry; registry != nil {
		err = retry.Do(ctx, "finding a schema's id", func() (err error) {
			id, err = registry.idFor(ctx, topic, e.Schema())
			return err
		})
	} else {
		err = p.Send(ctx, []*kgo.Record{p.cluster.schemaRecord(e.Schema())})
	}
	if err == nil {
		p.ids[topic] = id
	}
	return id, err
}

// Send is Publish for records that are already encoded.
func (p *Publisher) Send(ctx context.Context, records []*kgo.Record) error {
	if len(records) == 0 {
		return nil
	}
	return retry.Do(ctx, "publishing", func() error {
		if err := p.connect(ctx); err != nil {
			return err
		}
		stalled := time.AfterFunc(requestTimeout, func() { slog.Warn("Kafka has not taken a batch yet; waiting for it") })
		results := p.client.ProduceSync(ctx, records...)
		stalled.Stop()
		err := results.FirstErr()
		if err == nil {
			return nil
		}
		records = nil
		for _, failed := range results {
			r := failed.Record
			if failed.Err != nil {
				records = append(records, &kgo.Record{Topic: r.Topic, Key: r.Key, Value: r.Value, Headers: r.Headers})
			}
		}
		p.Close() // a client refuses for good a topic that was recreated
		clear(p.ids)
		return p.cluster.Diagnose(fmt.Errorf("topic %s: %w", records[0].Topic, err))
	})
}

func (p *Publisher) connect(ctx context.Context) (err error) {
	if p.client != nil {
		return nil
	}
	if _, err := p.cluster.EnsureTopics(ctx); err != nil {
		return err
	}
	compression := kgo.SnappyCompression()
	if p.cluster.cfg.Dial != nil { // the embedded broker shares our cores, and has no network to spare
		compression = kgo.NoCompression()
	}
	// Idempotence and acks from all replicas are franz-go's defaults.
	p.client, err = p.cluster.NewClient(
		kgo.ProducerBatchCompression(compression),
		kgo.MaxBufferedRecords(1<<20), // callers bound their batches
		kgo.MetadataMinAge(500*time.Millisecond),
		// A record that is given up on may have been written all the same. The sink drops its double.
		kgo.AllowIdempotentProduceCancellation(),
	)
	return err
}

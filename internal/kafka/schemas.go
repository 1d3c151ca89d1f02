package kafka

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"sentistream/schema"
)

// directory finds the schemas of other versions: by fingerprint in the schemas topic, where every
// publisher puts its own, and by id in the registry.
type directory struct {
	cluster *Cluster

	mu      sync.Mutex
	schemas map[uint64]string
	readTo  topicEnd
}

type topicEnd struct {
	id     [16]byte
	offset int64
}

func (c *Cluster) schemaRecord(text string) *kgo.Record {
	return &kgo.Record{Topic: c.schemasTopic, Key: []byte(schema.DeriveID(text)), Value: []byte(text)}
}

func (d *directory) ByFingerprint(ctx context.Context, fingerprint uint64) (string, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	err := d.refresh(ctx)
	// With a registry no Role needs the schemas topic, so one stray event must not stop a stage that cannot read it.
	if d.cluster.cfg.Registry != nil && isAny(err, kerr.TopicAuthorizationFailed, kerr.UnknownTopicOrPartition) {
		return "", fmt.Errorf("%w: unknown schema; its writer must use the schema registry", schema.ErrInvalid)
	}
	if err != nil {
		return "", err
	}
	if text, ok := d.schemas[fingerprint]; ok {
		return text, nil
	}
	return "", fmt.Errorf("%w: unknown schema; its writer must first publish it to %s",
		schema.ErrInvalid, d.cluster.schemasTopic)
}

// refresh reads the schemas topic, which is tiny, if it has grown.
func (d *directory) refresh(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	c := d.cluster
	ids, err := c.EnsureTopics(ctx)
	if err != nil {
		return err
	}
	admin := kadm.NewClient(c.client)
	starts, startsErr := admin.ListStartOffsets(ctx, c.schemasTopic)
	ends, endsErr := admin.ListEndOffsets(ctx, c.schemasTopic)
	if err := errors.Join(startsErr, endsErr, starts.Error(), ends.Error()); err != nil {
		return c.Diagnose(err)
	}
	end := topicEnd{ids[c.schemasTopic], ends[c.schemasTopic][0].Offset}
	if end == d.readTo {
		return nil
	}
	client, err := c.NewClient(kgo.KeepControlRecords(),
		kgo.ConsumePartitions(map[string]map[int32]kgo.Offset{c.schemasTopic: {0: kgo.NewOffset().AtStart()}}))
	if err != nil {
		return err
	}
	defer client.Close()
	schemas := map[uint64]string{}
	for next := starts[c.schemasTopic][0].Offset; next < end.offset; {
		fetches := client.PollFetches(ctx)
		if err := fetches.Err(); err != nil {
			return c.Diagnose(err)
		}
		for r := range fetches.RecordsAll() {
			next = r.Offset + 1
			for _, fingerprint := range schema.Fingerprints(string(r.Value)) {
				schemas[fingerprint] = string(r.Value)
			}
		}
	}
	d.schemas, d.readTo = schemas, end
	return nil
}

func (d *directory) ByID(ctx context.Context, id int) (string, error) {
	registry := d.cluster.cfg.Registry
	if registry == nil {
		return "", fmt.Errorf(
			"%w: it looks like the Confluent wire format; start this stage with --schema-registry", schema.ErrInvalid)
	}
	return registry.schemaByID(ctx, id)
}

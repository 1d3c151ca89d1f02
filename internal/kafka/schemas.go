package kafka

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"sync"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/sr"

	"sentistream/internal/retry"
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
	if err := d.refresh(ctx); err != nil {
		return "", err
	}
	if text, ok := d.schemas[fingerprint]; ok {
		return text, nil
	}
	return "", fmt.Errorf(
		"%w: unknown schema; its writer must first publish it to %s",
		schema.ErrInvalid,
		d.cluster.schemasTopic,
	)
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
	found, err := registry.client.SchemaByID(ctx, id)
	const schemaNotFound = 40403 // a bare 404 is a proxy or a wrong address, which is an outage
	if refusal := new(sr.ResponseError); errors.As(err, &refusal) && refusal.ErrorCode == schemaNotFound {
		return "", fmt.Errorf("%w: unknown to the schema registry", schema.ErrInvalid)
	}
	return found.Schema, explainRegistry(err)
}

// A Registry is a Confluent-compatible schema registry.
type Registry struct{ client *sr.Client }

// NewRegistry takes credentials from the address, if it has any. It does not touch the network.
func NewRegistry(address string) (*Registry, error) {
	u, err := url.Parse(address)
	if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
		// err would show the password
		return nil, errors.New("--schema-registry is not an address like https://user:password@host:8081")
	}
	opts := []sr.ClientOpt{sr.HTTPClient(&http.Client{Timeout: requestTimeout}), sr.UserAgent("sentistream")}
	if u.User != nil {
		password, _ := u.User.Password()
		opts = append(opts, sr.BasicAuth(u.User.Username(), password))
		u.User = nil
	}
	client, err := sr.NewClient(append(opts, sr.URLs(u.String()))...)
	return &Registry{client}, err
}

// Ping checks that the registry answers.
func (r *Registry) Ping(ctx context.Context) error {
	_, err := r.client.Subjects(ctx)
	return explainRegistry(err)
}

func (r *Registry) register(ctx context.Context, topic, text string) (int, error) {
	id, err := r.client.RegisterSchema(ctx, topic+"-value", sr.Schema{Schema: text, Type: sr.TypeAvro}, -1, -1)
	return id, explainRegistry(err)
}

func explainRegistry(err error) error {
	if err == nil {
		return nil
	}
	err = fmt.Errorf("schema registry: %w; check --schema-registry, its credentials and the subject's compatibility", err)
	if refusal := new(sr.ResponseError); errors.As(err, &refusal) {
		switch refusal.StatusCode {
		case http.StatusUnauthorized, http.StatusForbidden, http.StatusConflict, http.StatusUnprocessableEntity:
			return retry.Permanent(err)
		}
	}
	return err
}

package kafka

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/twmb/franz-go/pkg/sr"

	"sentistream/internal/retry"
	"sentistream/schema"
)

// The registry's own error codes. A 404 without one of them is a proxy or a wrong address, which is an outage.
const (
	subjectNotFound = 40401
	versionNotFound = 40402
	schemaNotFound  = 40403
)

// maxReferences bounds the requests that one event can cause.
const maxReferences = 200

// RegistryConfig says how to reach a schema registry.
type RegistryConfig struct {
	// URL may hold a user and a password.
	URL string
	// Password, if set, replaces the URL's.
	Password string
	// TLS, if set, replaces the defaults that an https URL gets.
	TLS *tls.Config
}

// A Registry is a Confluent-compatible schema registry.
type Registry struct{ client *sr.Client }

// NewRegistry does not touch the network. Its errors never quote the URL, which may hold a password.
func NewRegistry(cfg RegistryConfig) (*Registry, error) {
	u, err := url.Parse(cfg.URL)
	switch {
	case err != nil || !isHTTP(u) || hasStrayAt(u):
		return nil, errors.New("--schema-registry is not an address like https://user@host:8081; " +
			"give a password with special characters in SENTISTREAM_SCHEMA_REGISTRY_PASSWORD")
	case cfg.TLS != nil && u.Scheme != "https":
		return nil, errors.New("--schema-registry-ca needs an https:// address in --schema-registry")
	case cfg.Password != "" && u.User == nil:
		return nil, errors.New("the schema registry's password needs a user: --schema-registry https://user@host:8081")
	}
	opts := []sr.ClientOpt{sr.HTTPClient(newHTTPClient(cfg.TLS)), sr.UserAgent("sentistream")}
	if u.User != nil {
		password, _ := u.User.Password()
		opts = append(opts, sr.BasicAuth(u.User.Username(), cmp.Or(cfg.Password, password)))
		u.User = nil
	}
	client, err := sr.NewClient(append(opts, sr.URLs(u.String()))...)
	return &Registry{client}, err
}

func isHTTP(u *url.URL) bool { return u.Host != "" && (u.Scheme == "http" || u.Scheme == "https") }

// hasStrayAt notices a password such as 12/34, which turns the user into a host and the real host into a path.
func hasStrayAt(u *url.URL) bool { return strings.Contains(u.Path+u.RawQuery+u.Fragment, "@") }

func newHTTPClient(cfg *tls.Config) *http.Client {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	if cfg != nil {
		transport.TLSClientConfig = cfg
	}
	return &http.Client{Timeout: requestTimeout, Transport: transport}
}

// Ping checks that the registry answers.
func (r *Registry) Ping(ctx context.Context) error {
	_, err := r.client.Subjects(ctx)
	return diagnoseRegistry(err)
}

// idFor returns the id of a schema under a topic's subject. It registers the schema only if a lookup does not find it,
// so a user who may only read can publish once someone else has registered the schema.
func (r *Registry) idFor(ctx context.Context, topic, text string) (int, error) {
	subject := topic + "-value"
	avro := sr.Schema{Schema: text, Type: sr.TypeAvro}
	found, err := r.client.LookupSchema(ctx, subject, avro)
	if err == nil {
		return found.ID, nil
	}
	// A user who may only write is refused the lookup, so any refusal leads on to registering.
	if status := refusalOf(err).StatusCode; status/100 != 4 {
		return 0, diagnoseRegistry(fmt.Errorf("looking up the schema of %s: %w", subject, err))
	}
	id, err := r.client.RegisterSchema(ctx, subject, avro, -1, -1)
	if err != nil {
		return 0, diagnoseRegistry(fmt.Errorf("registering the schema of %s: %w", subject, err))
	}
	return id, nil
}

// schemaByID returns an Avro schema that stands alone: the types that it takes from other subjects are written into it.
func (r *Registry) schemaByID(ctx context.Context, id int) (string, error) {
	found, err := r.client.SchemaByID(ctx, id)
	switch {
	case refusalOf(err).ErrorCode == schemaNotFound:
		return "", fmt.Errorf("%w: unknown to the schema registry", schema.ErrInvalid)
	case err != nil:
		return "", diagnoseRegistry(err)
	case found.Type != sr.TypeAvro:
		return "", fmt.Errorf("%w: its type is %s; write Avro, or JSON without the registry's header",
			schema.ErrInvalid, found.Type)
	case len(found.References) == 0:
		return found.Schema, nil
	}
	referenced, err := r.follow(ctx, found.References)
	if err != nil {
		return "", err
	}
	text, err := inlineTypes(found.Schema, referenced)
	if err != nil {
		return "", fmt.Errorf("%w: %w", schema.ErrInvalid, err)
	}
	return text, nil
}

// follow fetches the schemas that references lead to, directly or through each other.
func (r *Registry) follow(ctx context.Context, queue []sr.SchemaReference) (texts []string, err error) {
	fetched := map[sr.SubjectVersion]bool{}
	for ; len(queue) > 0; queue = queue[1:] {
		next := sr.SubjectVersion{Subject: queue[0].Subject, Version: queue[0].Version}
		if fetched[next] {
			continue
		}
		if len(fetched) == maxReferences {
			return nil, fmt.Errorf("%w: it refers to more than %d schemas", schema.ErrInvalid, maxReferences)
		}
		fetched[next] = true
		// An event can outlive a schema that has been soft-deleted.
		found, err := r.client.SchemaByVersion(sr.WithParams(ctx, sr.ShowDeleted), next.Subject, next.Version)
		if code := refusalOf(err).ErrorCode; code == subjectNotFound || code == versionNotFound {
			return nil, fmt.Errorf("%w: it refers to version %d of the subject %q, which the schema registry lacks",
				schema.ErrInvalid, next.Version, next.Subject)
		}
		if err != nil {
			return nil, diagnoseRegistry(fmt.Errorf("following a reference to %q: %w", next.Subject, err))
		}
		texts = append(texts, found.Schema.Schema)
		queue = append(queue, found.References...)
	}
	return texts, nil
}

// refusalOf returns the registry's answer within err, or a zero one.
func refusalOf(err error) *sr.ResponseError {
	if refusal, ok := errors.AsType[*sr.ResponseError](err); ok {
		return refusal
	}
	return new(sr.ResponseError)
}

// diagnoseRegistry adds a hint for the user, and marks errors that a retry cannot fix.
func diagnoseRegistry(err error) error {
	if err == nil {
		return nil
	}
	hinted := func(hint string) error { return fmt.Errorf("schema registry: %w; %s", err, hint) }
	switch refusalOf(err).StatusCode {
	case http.StatusUnauthorized:
		return retry.Permanent(hinted("check the user in --schema-registry, and SENTISTREAM_SCHEMA_REGISTRY_PASSWORD"))
	case http.StatusForbidden:
		return retry.Permanent(hinted("grant this user the subject, or have the schema registered beforehand"))
	case http.StatusConflict, http.StatusUnprocessableEntity:
		return retry.Permanent(hinted("check the subject's compatibility level and mode"))
	}
	if errors.As(err, new(*tls.CertificateVerificationError)) {
		return retry.Permanent(hinted("name the registry's certificate authority with --schema-registry-ca"))
	}
	return hinted("check --schema-registry")
}

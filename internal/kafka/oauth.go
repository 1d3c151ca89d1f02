package kafka

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/sasl"
	"github.com/twmb/franz-go/pkg/sasl/oauth"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"sentistream/internal/retry"
)

// assumedLifetime is that of a token whose issuer does not say when it expires.
const assumedLifetime = time.Minute

// OAuth says where the tokens of SASL/OAUTHBEARER come from: TokenFile if that is set, and otherwise TokenURL.
type OAuth struct {
	// TokenFile is read for each connection, so another program can renew it.
	TokenFile string
	// TokenURL issues tokens for the client credentials grant.
	TokenURL               string
	ClientID, ClientSecret string
	Scopes                 []string
	// TLS, if set, replaces the defaults that an https TokenURL gets.
	TLS *tls.Config
	// Extensions go to the broker with each token.
	Extensions map[string]string
}

// A tokenError is a failure to get a token. It has its own hint, and never holds a token or a secret.
type tokenError struct{ error }

func (e tokenError) Unwrap() error { return e.error }

// Mechanism does not touch the network.
func (o OAuth) Mechanism() (sasl.Mechanism, error) {
	token := func(context.Context) (string, error) { return readToken(o.TokenFile) }
	if o.TokenFile == "" {
		issuer, err := newTokenIssuer(o)
		if err != nil {
			return nil, err
		}
		token = issuer.token
	}
	return oauth.Oauth(func(ctx context.Context) (oauth.Auth, error) {
		text, err := token(ctx)
		if err != nil {
			return oauth.Auth{}, tokenError{err}
		}
		return oauth.Auth{Token: text, Extensions: o.Extensions}, nil
	}), nil
}

// readToken's errors are worth a retry, as the program that writes the file may not have done so yet.
func readToken(path string) (string, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return "", fmt.Errorf("reading the OAuth token: %w; check --kafka-oauth-token-file", err)
	}
	words := strings.Fields(string(text))
	if len(words) != 1 {
		return "", fmt.Errorf("--kafka-oauth-token-file: %s must hold one token and nothing else", path)
	}
	return words[0], nil
}

// A tokenIssuer shares one token among all connections. It renews the token halfway through its life: a broker ends a
// session when its token expires, and the other half is time to outlast an outage of the endpoint.
type tokenIssuer struct {
	grant  clientcredentials.Config
	client *http.Client

	mu                 sync.Mutex
	current            string
	renewAt, expiresAt time.Time
}

func newTokenIssuer(o OAuth) (*tokenIssuer, error) {
	if u, err := url.Parse(o.TokenURL); err != nil || !isHTTP(u) || u.User != nil {
		return nil, errors.New("--kafka-oauth-url takes a token endpoint like https://host/oauth2/token, with no user")
	}
	issuer := &tokenIssuer{client: newHTTPClient(o.TLS), grant: clientcredentials.Config{
		ClientID: o.ClientID, ClientSecret: o.ClientSecret, TokenURL: o.TokenURL, Scopes: o.Scopes,
	}}
	// A redirect could carry the secret to another host.
	issuer.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return issuer, nil
}

func (i *tokenIssuer) token(ctx context.Context) (string, error) {
	i.mu.Lock()
	defer i.mu.Unlock()
	now := time.Now()
	if now.Before(i.renewAt) {
		return i.current, nil
	}
	issued, err := i.grant.Token(context.WithValue(ctx, oauth2.HTTPClient, i.client))
	switch {
	case err == nil:
		i.current = issued.AccessToken
		i.expiresAt = issued.Expiry
		if issued.Expiry.IsZero() {
			i.expiresAt = now.Add(assumedLifetime)
		}
	case time.Now().Before(i.expiresAt):
		slog.Warn("using the last OAuth token while it is valid", "error", diagnoseIssuer(err))
	default:
		return "", diagnoseIssuer(err)
	}
	i.renewAt = now.Add(i.expiresAt.Sub(now) / 2)
	return i.current, nil
}

// diagnoseIssuer leaves out the body of a refusal, which may repeat the request with its secret.
func diagnoseIssuer(err error) error {
	if errors.As(err, new(*tls.CertificateVerificationError)) {
		return retry.Permanent(fmt.Errorf(
			"getting an OAuth token: %w; name the endpoint's certificate authority with --kafka-oauth-ca", err))
	}
	refusal, answered := errors.AsType[*oauth2.RetrieveError](err)
	if !answered {
		return fmt.Errorf("getting an OAuth token: %w; check --kafka-oauth-url", err)
	}
	status := refusal.Response.StatusCode
	answer := strings.TrimSpace(fmt.Sprintf("%d %.40s", status, refusal.ErrorCode))
	err = fmt.Errorf("getting an OAuth token: the endpoint answered %q", answer)
	if status >= 500 || status == http.StatusTooManyRequests || status == http.StatusRequestTimeout {
		return err
	}
	return retry.Permanent(fmt.Errorf(
		"%w; check --kafka-oauth-url, --kafka-oauth-scope, --kafka-user and SENTISTREAM_KAFKA_PASSWORD", err))
}

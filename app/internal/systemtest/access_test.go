package systemtest

import (
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/sr/srfake"

	"sentistream/app/internal/monitor"
	. "sentistream/internal/testkit"
)

// An identityProvider signs tokens for the client credentials grant, and serves the key that checks them.
type identityProvider struct {
	key *rsa.PrivateKey
	// toSink counts the tokens issued to the user "sink", which are short-lived.
	toSink atomic.Int32
}

var base64URL = base64.RawURLEncoding.EncodeToString

func (p *identityProvider) token(user string, seconds int64) string {
	now := time.Now().Unix()
	claims := Must(json.Marshal(map[string]any{"sub": user, "iss": "test", "aud": "kafka", "iat": now - 3600, "exp": now + seconds}))
	signed := base64URL([]byte(`{"alg":"RS256","kid":"1"}`)) + "." + base64URL(claims)
	digest := sha256.Sum256([]byte(signed))
	return signed + "." + base64URL(Must(rsa.SignPKCS1v15(nil, p.key, crypto.SHA256, digest[:])))
}

func (p *identityProvider) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	user, secret, _ := r.BasicAuth()
	switch {
	case r.URL.Path == "/keys":
		fmt.Fprintf(w, `{"keys": [{"kty": "RSA", "kid": "1", "alg": "RS256", "e": "AQAB", "n": %q}]}`, base64URL(p.key.N.Bytes()))
	case secret != kafkaPassword || r.FormValue("grant_type") != "client_credentials" || r.FormValue("scope") != "reviews":
		w.WriteHeader(http.StatusUnauthorized)
		fmt.Fprintf(w, `{"error": "invalid_client", "error_description": %q}`, r.FormValue("client_secret")+" is wrong")
	default:
		seconds := int64(600)
		if user == "sink" {
			seconds = 10
			p.toSink.Add(1)
		}
		fmt.Fprintf(w, `{"access_token": %q, "token_type": "Bearer", "expires_in": %d}`, p.token(user, seconds), seconds)
	}
}

// newGuardedWorld has an Apache Kafka with an authorizer. Its second listener takes the provider's signed tokens.
func newGuardedWorld(t *testing.T, c certificate, keysURL string) (w *world, guardedAddr string) {
	const prefix, classes = "listener.name.sasl_ssl.oauthbearer.sasl.", "org.apache.kafka.common.security.oauthbearer."
	dir := t.TempDir()
	guardedAddr = FreeAddr()
	return newWorldOn(t, dir, NewApacheCluster(t, dir, 1, ApacheOptions{
		Listeners: map[string]string{"SASL_SSL": guardedAddr},
		JavaArgs:  []string{"-Dorg.apache.kafka.sasl.oauthbearer.allowed.urls=" + keysURL},
		Properties: []string{
			"authorizer.class.name=org.apache.kafka.metadata.authorizer.StandardAuthorizer", "super.users=User:ANONYMOUS",
			"ssl.keystore.type=PEM", "ssl.keystore.location=" + c.both,
			"sasl.enabled.mechanisms=OAUTHBEARER", "connections.max.reauth.ms=3600000", // a session ends with its token
			prefix + "jaas.config=" + classes + "OAuthBearerLoginModule required;",
			prefix + "server.callback.handler.class=" + classes + "OAuthBearerValidatorCallbackHandler",
			"sasl.oauthbearer.jwks.endpoint.url=" + keysURL,
			"sasl.oauthbearer.expected.issuer=test", "sasl.oauthbearer.expected.audience=kafka",
		},
	})), guardedAddr
}

// grantDocumentedACLs gives a user named after each command the rights of its row in the manual.
// A user with "-registry" after that name gets them without the schemas topic.
func grantDocumentedACLs(t *testing.T, admin *kadm.Client) {
	_, table, _ := strings.Cut(string(Must(os.ReadFile("../../../docs/clusters.md"))), "| command | Read | Write | Describe |\n")
	table, _, _ = strings.Cut(table, "\n\n")
	quoted := regexp.MustCompile("`([\\w.-]+)[^`]*`")
	granted := 0
	grant := func(user, resource string, operation kadm.ACLOperation) {
		acl := kadm.NewACLs().Allow("User:" + user).Operations(operation).ResourcePatternType(kadm.ACLPatternLiteral)
		if strings.HasPrefix(resource, "reviews.") {
			acl.Topics(resource)
		} else {
			acl.Groups(resource)
		}
		Check(Must(admin.CreateACLs(t.Context(), acl))[0].Err)
		granted++
	}
	for row := range strings.Lines(table) {
		cells := strings.Split(row, "|")
		for _, command := range quoted.FindAllStringSubmatch(cells[1], -1) {
			for i, operation := range []kadm.ACLOperation{kadm.OpRead, kadm.OpWrite, kadm.OpDescribe} {
				for _, resource := range quoted.FindAllStringSubmatch(cells[2+i], -1) {
					grant(command[1], resource[1], operation)
					if resource[1] != "reviews.schemas" {
						grant(command[1]+"-registry", resource[1], operation)
					}
				}
			}
		}
	}
	Eventually(t, "the broker has the ACLs", func() bool {
		all := kadm.NewACLs().AnyResource().Allow().AllowHosts().Operations().ResourcePatternType(kadm.ACLPatternAny)
		return len(Must(admin.DescribeACLs(t.Context(), all))[0].Described) == granted
	})
}

// refused expects a command to fail with a hint, and to show no password and no token.
func (w *world) refused(p *Process, hint string) {
	w.t.Helper()
	code := p.Wait()
	if code == 0 || strings.Contains(p.Stderr(), "hunter2") || strings.Contains(p.Stderr(), "eyJ") {
		w.t.Errorf("exit %d:\n%s", code, p.Stderr())
	}
	containsAll(w.t, p.Stderr(), hint)
}

func TestOAuthAndACLsOnCluster(t *testing.T) {
	needCluster(t)
	c := newCertificate(t)
	provider := &identityProvider{key: Must(rsa.GenerateKey(rand.Reader, 2048))}
	keys := httptest.NewServer(provider)
	t.Cleanup(keys.Close)
	endpoint := httptest.NewUnstartedServer(provider)
	endpoint.TLS = c.server
	endpoint.StartTLS()
	t.Cleanup(endpoint.Close)
	w, guardedAddr := newGuardedWorld(t, c, keys.URL+"/keys")
	client := Must(w.cluster.NewClient())
	defer client.Close()
	admin := kadm.NewClient(client)
	grantDocumentedACLs(t, admin)

	broker := []string{"--brokers", guardedAddr, "--kafka-ca", c.cert, "--kafka-sasl", "oauthbearer", "--verbose"}
	credentials := func(user string) []string {
		return slices.Concat(broker, []string{
			"--kafka-user", user, "--kafka-password-file", WriteFile(t, "secret", kafkaPassword), "--kafka-oauth-url", endpoint.URL,
			"--kafka-oauth-ca", c.cert, "--kafka-oauth-scope", "reviews", "--kafka-oauth-extension", "logicalCluster=a",
		})
	}
	as := func(user, command string, args ...string) *Process {
		return w.start(slices.Concat(strings.Fields(command), credentials(user), args)...)
	}
	withToken := func(token string, args ...string) *Process {
		return w.start(slices.Concat(args, broker, []string{"--kafka-oauth-token-file", WriteFile(t, "token", token+"\n")})...)
	}

	file := w.reviews(50)
	w.refused(as("replay", "replay", file, "--kafka-password-file", WriteFile(t, "wrong", "hunter2-wrong")), "401 invalid_client")
	w.refused(as("replay", "replay", file, "--kafka-oauth-ca", ""), "--kafka-oauth-ca")
	w.refused(withToken(provider.token("replay", -600), "replay", file), "has not expired")
	w.refused(withToken("", "replay", file), "one token")
	w.refused(as("sink", "replay", file), "Write on topics reviews.raw, reviews.rejected, reviews.products, reviews.schemas")
	w.refused(as("replay", "sink"), "Read on groups sentistream-sink")

	monitorAddr := FreeAddr()
	scorer, sink := as("score", "score", "--listen", monitorAddr), as("sink", "sink")
	withToken(provider.token("replay", 600), "replay", file).Succeed()
	w.audit()
	check := w.kafkaCheck(credentials("doctor")...)
	if !check.OK || !strings.Contains(check.Warning, "run three brokers") {
		t.Errorf("doctor says %+v", check)
	}
	Check(monitor.Probe(t.Context(), monitorAddr))
	resp := Must(http.Get("http://" + monitorAddr + "/metrics")) //nolint:bodyclose // it is, below
	defer resp.Body.Close()
	containsAll(t, string(Must(io.ReadAll(resp.Body))), `sentistream_lag{group="sentistream-scorer"} 0`)

	// The sink outlives its first tokens. Events of an unknown schema make both stages read the schemas topic.
	issued := provider.toSink.Load()
	Eventually(t, "the sink renews its token", func() bool { return provider.toSink.Load() >= issued+2 })
	unknownSchema := []byte("\xc3\x01no such schema")
	w.send(w.cluster.Raw, unknownSchema)
	w.send(w.cluster.Scored, unknownSchema)
	w.settle()
	if resent := as("rejects", "rejects resend").Succeed(); !strings.Contains(resent, "2") {
		t.Errorf("resend says %s", resent)
	}
	w.settle()
	scorer.Interrupt()
	sink.Interrupt()
	as("run", "run", w.reviews(20)).Succeed()

	registry := srfake.New()
	defer registry.Close()
	as("score-registry", "score", "--schema-registry", registry.URL())
	as("sink-registry", "sink", "--schema-registry", registry.URL())
	w.send(w.cluster.Raw, unknownSchema)
	as("replay-registry", "replay", w.reviews(20), "--schema-registry", registry.URL()).Succeed()
	w.settle()
	Check(Audit(t.Context(), w.db, w.ids))
	containsAll(t, fmt.Sprint(w.rejects()), "must first publish it to reviews.schemas", "must use the schema registry")

	Check(Must(admin.DeleteTopics(t.Context(), w.cluster.Products)).Error())
	w.refused(as("replay", "replay", file), "reviews.products: it does not exist, and this user may not create it")
}

package systemtest

import (
	"encoding/binary"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/sr"

	. "sentistream/internal/testkit"
)

const registryPassword = "hunter2/@:%"

// guardRegistry puts TLS and two users before a registry: "writer", and "reader", who may not register schemas.
func guardRegistry(t *testing.T, registry string, c certificate) (addressFor func(user string) string) {
	forward := httputil.NewSingleHostReverseProxy(Must(url.Parse(registry)))
	front := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch user, password, _ := r.BasicAuth(); {
		case password != registryPassword:
			http.Error(w, "{}", http.StatusUnauthorized)
		case user != "writer" && r.Method == http.MethodPost && strings.HasSuffix(r.URL.Path, "/versions"):
			http.Error(w, "{}", http.StatusForbidden)
		default:
			forward.ServeHTTP(w, r)
		}
	}))
	front.TLS = c.server
	front.StartTLS()
	t.Cleanup(front.Close)
	return func(user string) string { return strings.Replace(front.URL, "://", "://"+user+"@", 1) }
}

func TestApicurioOnCluster(t *testing.T) {
	needCluster(t)
	registry := StartApicurio(t)
	c := newCertificate(t)
	addressFor := guardRegistry(t, registry, c)
	w := newWorldOn(t, t.TempDir(), nil)
	passwordFile := WriteFile(t, "password", registryPassword+"\n")
	as := func(user string, args ...string) *Process {
		return w.start(slices.Concat([]string{
			args[0], "--schema-registry", addressFor(user), "--schema-registry-ca", c.cert, "--schema-registry-password-file", passwordFile,
		}, args[1:])...)
	}

	file := w.reviews(50)
	w.refused(as("reader", "replay", file), "registered beforehand")
	w.refused(as("writer", "replay", file, "--schema-registry-ca", ""), "--schema-registry-ca")
	w.refused(as("writer", "replay", file, "--schema-registry-password-file", WriteFile(t, "wrong", "hunter2")), "SENTISTREAM_SCHEMA_REGISTRY_PASSWORD")
	for _, password := range []string{"hunter2/x", "12/hunter2"} {
		w.refused(as("writer:"+password, "replay", file), "special characters")
	}
	as("writer", "score")
	as("reader", "sink")
	as("writer", "replay", file).Succeed()
	as("reader", "replay", w.reviews(50)).Succeed()

	// Another producer's review refers to a record, and that record to an enum.
	client := Must(sr.NewClient(sr.URLs(registry)))
	register := func(subject string, s sr.Schema) []byte {
		return binary.BigEndian.AppendUint32([]byte{0}, uint32(Must(client.RegisterSchema(t.Context(), subject, s, -1, -1))))
	}
	register("tier", sr.Schema{Schema: `{"type": "enum", "name": "Tier", "namespace": "shop", "symbols": ["FREE", "GOLD"]}`})
	register("meta", sr.Schema{
		Schema:     `{"type": "record", "name": "Meta", "namespace": "shop", "fields": [{"name": "tier", "type": "shop.Tier"}]}`,
		References: []sr.SchemaReference{{Name: "shop.Tier", Subject: "tier", Version: 1}},
	})
	referring := register("shop-value", sr.Schema{
		Schema: `{"type": "record", "name": "Review", "namespace": "sentistream", "fields": [
			{"name": "meta", "type": "shop.Meta"}, {"name": "review_id", "type": "string"}, {"name": "text", "type": "string"}]}`,
		References: []sr.SchemaReference{{Name: "shop.Meta", Subject: "meta", Version: 1}},
	})
	w.send(w.cluster.Raw, append(referring, "\x02"+"\x06ref"+"\x08good"...))
	w.ids = append(w.ids, "ref")
	w.audit()

	jsonSchema := register("json-value", sr.Schema{Schema: `{"$schema": "http://json-schema.org/draft-07/schema#", "type": "object"}`, Type: sr.TypeJSON})
	w.send(w.cluster.Raw, append(jsonSchema, `{"text": "good"}`...), []byte("\x00\x00\x00\x30\x39body"))
	w.settle()
	containsAll(t, fmt.Sprint(w.rejects()), "its type is JSON", "unknown to the schema registry")
}

package systemtest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"math/big"
	"net"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"

	. "sentistream/internal/testkit"
)

const kafkaPassword = "hunter2-kafka"

// A certificate is self-signed, and serves as authority, server and client.
type certificate struct {
	cert, key, both string
	server          *tls.Config
}

func newCertificate(t *testing.T) certificate {
	key := Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), Subject: pkix.Name{CommonName: "test"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour), IsCA: true, BasicConstraintsValid: true,
	}
	certPEM := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: Must(x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key))})
	keyPEM := pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: Must(x509.MarshalPKCS8PrivateKey(key))})
	pool := x509.NewCertPool()
	pool.AppendCertsFromPEM(certPEM)
	return certificate{
		WriteFile(t, "cert.pem", string(certPEM)), WriteFile(t, "key.pem", string(keyPEM)), WriteFile(t, "both.pem", string(keyPEM)+string(certPEM)),
		&tls.Config{Certificates: []tls.Certificate{Must(tls.X509KeyPair(certPEM, keyPEM))}, ClientCAs: pool},
	}
}

// securedBrokers returns an address that wants a client certificate, and one that wants SASL over TLS.
func securedBrokers(t *testing.T, c certificate) (mutual, sasl string) {
	if ApacheJars() != "" {
		mutual, sasl = FreeAddr(), FreeAddr()
		const jaas = "sasl.jaas.config=org.apache.kafka.common.security."
		NewApacheKafka(t, t.TempDir(), ApacheOptions{
			Listeners: map[string]string{"SSL": mutual, "SASL_SSL": sasl},
			Properties: []string{
				"ssl.keystore.type=PEM", "ssl.keystore.location=" + c.both, "ssl.truststore.type=PEM", "ssl.truststore.location=" + c.cert,
				"listener.name.ssl.ssl.client.auth=required", "sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
				"listener.name.sasl_ssl.plain." + jaas + `plain.PlainLoginModule required user_shop="` + kafkaPassword + `";`,
				"listener.name.sasl_ssl.scram-sha-256." + jaas + "scram.ScramLoginModule required;",
				"listener.name.sasl_ssl.scram-sha-512." + jaas + "scram.ScramLoginModule required;",
			},
			FormatArgs: []string{
				"--add-scram", "SCRAM-SHA-256=[name=shop,password=" + kafkaPassword + "]", "--add-scram", "SCRAM-SHA-512=[name=shop,password=" + kafkaPassword + "]",
			},
		})
		return mutual, sasl
	}
	start := func(opts ...kfake.Opt) string {
		cluster := Must(kfake.NewCluster(append(opts, kfake.NumBrokers(1))...))
		t.Cleanup(cluster.Close)
		return cluster.ListenAddrs()[0]
	}
	demanding := c.server.Clone()
	demanding.ClientAuth = tls.RequireAndVerifyClientCert
	return start(kfake.TLS(demanding)), start(kfake.TLS(c.server), kfake.EnableSASL(), kfake.Superuser("PLAIN", "shop", kafkaPassword),
		kfake.Superuser("SCRAM-SHA-256", "shop", kafkaPassword), kfake.Superuser("SCRAM-SHA-512", "shop", kafkaPassword))
}

func TestSecurityOnKafka(t *testing.T) {
	t.Parallel()
	c := newCertificate(t)
	mutual, sasl := securedBrokers(t, c)
	file, _ := reviewFile(t, 0, 10)
	run := func(password string, args ...string) *Process {
		p := Start(t, []string{"SENTISTREAM_KAFKA_PASSWORD=" + password}, sentistream,
			slices.Concat([]string{"run", file, "--model", tinyModel, "--json", "--verbose", "--partitions", "2"}, args)...)
		if p.Wait(); strings.Contains(p.Stdout()+p.Stderr(), "hunter2") {
			t.Errorf("%v shows the password", args)
		}
		return p
	}
	works := func(password string, args ...string) {
		t.Helper()
		if s := numbers(run(password, args...).Succeed()); s["stored"] != 10 {
			t.Errorf("%v: %v", args, s)
		}
	}
	refused := func(hint, password string, args ...string) {
		t.Helper()
		p := run(password, args...)
		if containsAll(t, p.Stderr(), hint); p.Wait() != 1 {
			t.Errorf("%v exited with %d", args, p.Wait())
		}
	}
	as := func(mechanism string, more ...string) []string {
		return append([]string{"--brokers", sasl, "--kafka-ca", c.cert, "--kafka-user", "shop", "--kafka-sasl", mechanism}, more...)
	}
	works("", "--brokers", mutual, "--kafka-ca", c.cert, "--kafka-cert", c.cert, "--kafka-key", c.key)
	works(kafkaPassword, as("plain")...)
	works(kafkaPassword, as("scram-sha-256")...)
	works("", as("scram-sha-512", "--kafka-password-file", WriteFile(t, "password", kafkaPassword+"\n"))...)
	refused("--kafka-cert", "", "--brokers", mutual, "--kafka-ca", c.cert)
	refused("--kafka-ca", "", "--brokers", mutual, "--kafka-tls")
	refused("--kafka-tls", "", "--brokers", mutual)
	refused("--kafka-sasl", "hunter2-wrong", as("scram-sha-256")...)
}

func TestClickHouseOverTLS(t *testing.T) {
	t.Parallel()
	w, c := newWorld(t), newCertificate(t)
	front := httptest.NewUnstartedServer(w.proxy)
	front.TLS = c.server
	front.StartTLS()
	defer front.Close()
	w.start("run", w.reviews(20), "--clickhouse", front.URL, "--clickhouse-ca", c.cert).Succeed()
	w.audit()

	for hint, args := range map[string][]string{
		"--clickhouse-ca":                 {"--clickhouse", front.URL},
		"SENTISTREAM_CLICKHOUSE_PASSWORD": {"--clickhouse-password-file", WriteFile(t, "password", "hunter2")},
		"that the server is up":           {"--clickhouse", "http://default:hunter2@" + FreeAddr()},
		"and that the server is up":       {"--clickhouse", "clickhouse://default:hunter2@" + FreeAddr()},
		"is not a DSN":                    {"--clickhouse", "http://default:hunter2%zz/@" + FreeAddr()},
	} {
		p := w.start(append([]string{"trends", "--verbose"}, args...)...)
		if p.Wait() == 0 || strings.Contains(p.Stderr(), "hunter2") || strings.Contains(p.Stderr(), w.password) {
			t.Errorf("%v: exit %d\n%s", args, p.Wait(), p.Stderr())
		}
		containsAll(t, p.Stderr(), hint)
	}
}

package cli

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"sentistream/internal/database"
)

// Passwords have no flags, as anyone on the machine can read a command line.
const (
	kafkaPasswordVariable      = "SENTISTREAM_KAFKA_PASSWORD"
	registryPasswordVariable   = "SENTISTREAM_SCHEMA_REGISTRY_PASSWORD"
	clickhousePasswordVariable = "SENTISTREAM_CLICKHOUSE_PASSWORD"
)

type clickhouseFlags struct {
	dsn, ca, passwordFile string
	cluster, retention    string
}

func (c *clickhouseFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&c.ca, "clickhouse-ca", "", "PEM `file` of the server's certificate authority")
	flags.StringVar(&c.passwordFile, "clickhouse-password-file", "",
		"`file` that holds the password, in place of "+clickhousePasswordVariable)
}

func (c *clickhouseFlags) validate() error {
	if c.dsn == "" {
		if c.cluster != "" || c.ca != "" {
			return errors.New("the embedded ClickHouse has no cluster or TLS; name a server with --clickhouse")
		}
		return nil
	}
	return database.Config{DSN: c.dsn, Cluster: c.cluster}.Validate()
}

func (c *clickhouseFlags) config() (cfg database.Config, err error) {
	cfg = database.Config{DSN: c.dsn, Cluster: c.cluster}
	if c.ca != "" {
		if cfg.TLS, err = tlsConfig("--clickhouse", c.ca, "", ""); err != nil {
			return cfg, err
		}
	}
	cfg.Password, err = secret(clickhousePasswordVariable, c.passwordFile)
	return cfg, err
}

func (c *clickhouseFlags) retentionDays() (uint16, error) {
	if c.retention == "" || c.retention == "forever" {
		return 0, nil
	}
	days, err := strconv.ParseUint(strings.TrimSuffix(c.retention, "d"), 10, 14)
	if err != nil || days == 0 {
		return 0, errors.New("--retention takes up to 16,383 days, as in 90d, or forever")
	}
	return uint16(days), nil
}

// clusterFlags are the ClickHouse flags of commands that change tables.
type clusterFlags struct{ *clickhouseFlags }

func (c clusterFlags) register(flags *pflag.FlagSet) {
	c.clickhouseFlags.register(flags)
	flags.StringVar(&c.cluster, "clickhouse-cluster", "", "keep the tables replicated on this `cluster`")
}

// tableFlags are the ClickHouse flags of commands that create tables.
type tableFlags struct{ *clickhouseFlags }

func (t tableFlags) register(flags *pflag.FlagSet) {
	clusterFlags(t).register(flags)
	flags.StringVar(&t.retention, "retention", "",
		"drop reviews and rejects this long after they are stored: `90d` or forever; unchanged if not given")
}

func (t tableFlags) validate() error {
	_, err := t.retentionDays()
	return errors.Join(err, t.clickhouseFlags.validate())
}

func secret(variable, file string) (string, error) {
	file = cmp.Or(file, os.Getenv(variable+"_FILE"))
	if file == "" {
		return os.Getenv(variable), nil
	}
	text, err := os.ReadFile(file)
	if err != nil {
		return "", fmt.Errorf("reading a secret: %w", err)
	}
	return strings.TrimRight(string(text), "\r\n"), nil
}

func tlsConfig(flagPrefix, ca, cert, key string) (*tls.Config, error) {
	cfg := &tls.Config{MinVersion: tls.VersionTLS12}
	if ca != "" {
		pem, err := os.ReadFile(ca)
		if err != nil {
			return nil, fmt.Errorf("%s-ca: %w", flagPrefix, err)
		}
		if cfg.RootCAs = x509.NewCertPool(); !cfg.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf(
				"%s-ca: %s holds no PEM certificate; export one from a Java store with keytool -exportcert -rfc", flagPrefix, ca)
		}
	}
	if cert != "" {
		pair, err := tls.LoadX509KeyPair(cert, key)
		if err != nil {
			return nil, fmt.Errorf("%s-cert and %[1]s-key: %w", flagPrefix, err)
		}
		cfg.Certificates = []tls.Certificate{pair}
	}
	return cfg, nil
}

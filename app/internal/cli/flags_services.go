package cli

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
	"github.com/twmb/franz-go/pkg/sasl/plain"
	"github.com/twmb/franz-go/pkg/sasl/scram"

	"sentistream/internal/database"
	"sentistream/internal/kafka"
)

// Passwords have no flags, as anyone on the machine can read a command line.
const (
	kafkaPasswordVariable      = "SENTISTREAM_KAFKA_PASSWORD"
	clickhousePasswordVariable = "SENTISTREAM_CLICKHOUSE_PASSWORD"
)

var topicPrefix = regexp.MustCompile(`^[\w.-]{0,200}$`)

type kafkaFlags struct {
	brokers                  []string
	tls                      bool
	ca, cert, key            string
	sasl, user, passwordFile string
	registry, prefix         string
	partitions               int32
	replication              int16
}

func (k *kafkaFlags) register(flags *pflag.FlagSet) {
	flags.BoolVar(&k.tls, "kafka-tls", false, "reach the brokers over TLS")
	flags.StringVar(&k.ca, "kafka-ca", "", "PEM `file` of the brokers' certificate authority; implies --kafka-tls")
	flags.StringVar(&k.cert, "kafka-cert", "", "PEM `file` of a client certificate, for mutual TLS")
	flags.StringVar(&k.key, "kafka-key", "", "PEM `file` of that certificate's key")
	flags.StringVar(&k.sasl, "kafka-sasl", "", "plain, scram-sha-256 or scram-sha-512")
	flags.StringVar(&k.user, "kafka-user", "", "SASL user")
	flags.StringVar(&k.passwordFile, "kafka-password-file", "",
		"`file` that holds the SASL password, in place of "+kafkaPasswordVariable)
	flags.StringVar(&k.registry, "schema-registry", "",
		"`URL` of a schema registry; events are then written in the Confluent wire format")
	topicFlags{k}.register(flags)
	flags.Int16Var(&k.replication, "replication", 0, "replicas of a new topic; 0 is one for each broker, up to 3")
}

// topicFlags are the Kafka flags that apply to the embedded broker alone.
type topicFlags struct{ *kafkaFlags }

func (k topicFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&k.prefix, "topic-prefix", "", "goes before the name of every topic and group")
	flags.Int32Var(&k.partitions, "partitions", kafka.DefaultPartitions, "partitions of a new topic")
}

func (k *kafkaFlags) usesTLS() bool { return k.tls || k.ca != "" || k.cert != "" }

func (k *kafkaFlags) validate() error {
	switch k.sasl = strings.ToLower(k.sasl); {
	case k.sasl != "" && k.sasl != "plain" && k.sasl != "scram-sha-256" && k.sasl != "scram-sha-512":
		return errors.New("--kafka-sasl takes plain, scram-sha-256 or scram-sha-512")
	case (k.sasl == "") != (k.user == ""):
		return errors.New("--kafka-sasl and --kafka-user go together")
	case (k.cert == "") != (k.key == ""):
		return errors.New("--kafka-cert and --kafka-key go together")
	case len(k.brokers) == 0 && (k.usesTLS() || k.sasl != ""):
		return errors.New("the embedded Kafka has no TLS or SASL; name a cluster with --brokers")
	case !topicPrefix.MatchString(k.prefix):
		return errors.New("--topic-prefix may hold only letters, digits, '.', '_' and '-'")
	case k.partitions < 1 || k.partitions > 4096 || k.replication < 0:
		return errors.New("--partitions takes 1 to 4096, and --replication 0 or more")
	}
	for _, broker := range k.brokers {
		if broker == "" || strings.ContainsAny(broker, "/@ ") {
			return errors.New("--brokers takes host:port,host:port, with no scheme or user")
		}
	}
	if k.registry == "" {
		return nil
	}
	_, err := kafka.NewRegistry(k.registry)
	return err
}

func (k *kafkaFlags) config() (cfg kafka.Config, err error) {
	cfg = kafka.Config{Brokers: k.brokers, Prefix: k.prefix, Partitions: k.partitions, Replication: k.replication}
	if k.registry != "" {
		cfg.Registry, _ = kafka.NewRegistry(k.registry) // validated
	}
	if k.usesTLS() {
		if cfg.TLS, err = tlsConfig("--kafka", k.ca, k.cert, k.key); err != nil {
			return cfg, err
		}
	}
	if k.sasl == "" {
		return cfg, nil
	}
	password, err := secret(kafkaPasswordVariable, k.passwordFile)
	if err == nil && password == "" {
		err = errors.New("--kafka-sasl needs a password; set " + kafkaPasswordVariable + " or --kafka-password-file")
	}
	switch auth := (scram.Auth{User: k.user, Pass: password}); k.sasl {
	case "plain":
		cfg.SASL = plain.Auth{User: k.user, Pass: password}.AsMechanism()
	case "scram-sha-256":
		cfg.SASL = auth.AsSha256Mechanism()
	default:
		cfg.SASL = auth.AsSha512Mechanism()
	}
	return cfg, err
}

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

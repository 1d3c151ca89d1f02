package cli

import (
	"errors"
	"regexp"
	"strings"

	"github.com/spf13/pflag"

	"sentistream/internal/kafka"
)

var topicPrefix = regexp.MustCompile(`^[\w.-]{0,200}$`)

type kafkaFlags struct {
	brokers       []string
	tls           bool
	ca, cert, key string
	sasl          saslFlags
	registry      registryFlags
	prefix        string
	partitions    int32
	replication   int16
}

func (k *kafkaFlags) register(flags *pflag.FlagSet) {
	flags.BoolVar(&k.tls, "kafka-tls", false, "reach the brokers over TLS")
	flags.StringVar(&k.ca, "kafka-ca", "", "PEM `file` of the brokers' certificate authority; implies --kafka-tls")
	flags.StringVar(&k.cert, "kafka-cert", "", "PEM `file` of a client certificate, for mutual TLS")
	flags.StringVar(&k.key, "kafka-key", "", "PEM `file` of that certificate's key")
	k.sasl.register(flags)
	k.registry.register(flags)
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
	if err := k.sasl.validate(); err != nil {
		return err
	}
	switch {
	case (k.cert == "") != (k.key == ""):
		return errors.New("--kafka-cert and --kafka-key go together")
	case len(k.brokers) == 0 && (k.usesTLS() || k.sasl.name != ""):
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
	return k.registry.validate()
}

func (k *kafkaFlags) config() (cfg kafka.Config, err error) {
	cfg = kafka.Config{Brokers: k.brokers, Prefix: k.prefix, Partitions: k.partitions, Replication: k.replication}
	if cfg.Registry, err = k.registry.open(); err != nil {
		return cfg, err
	}
	if k.usesTLS() {
		if cfg.TLS, err = tlsConfig("--kafka", k.ca, k.cert, k.key); err != nil {
			return cfg, err
		}
	}
	cfg.SASL, err = k.sasl.mechanism()
	return cfg, err
}

type registryFlags struct{ url, ca, passwordFile string }

func (r *registryFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&r.url, "schema-registry", "",
		"`URL` of a schema registry; events are then written in the Confluent wire format")
	flags.StringVar(&r.ca, "schema-registry-ca", "", "PEM `file` of the registry's certificate authority")
	flags.StringVar(&r.passwordFile, "schema-registry-password-file", "",
		"`file` that holds the password of the URL's user, in place of "+registryPasswordVariable)
}

func (r *registryFlags) validate() error {
	if r.url != "" {
		_, err := kafka.NewRegistry(kafka.RegistryConfig{URL: r.url})
		return err
	}
	if r.ca != "" || r.passwordFile != "" {
		return errors.New("--schema-registry-ca and --schema-registry-password-file need --schema-registry")
	}
	return nil
}

// open returns nil if no registry is named.
func (r *registryFlags) open() (_ *kafka.Registry, err error) {
	if r.url == "" {
		return nil, nil
	}
	cfg := kafka.RegistryConfig{URL: r.url}
	if r.ca != "" {
		if cfg.TLS, err = tlsConfig("--schema-registry", r.ca, "", ""); err != nil {
			return nil, err
		}
	}
	if cfg.Password, err = secret(registryPasswordVariable, r.passwordFile); err != nil {
		return nil, err
	}
	return kafka.NewRegistry(cfg)
}

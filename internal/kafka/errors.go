package kafka

import (
	"crypto/tls"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/twmb/franz-go/pkg/kerr"

	"sentistream/internal/retry"
)

// Diagnose adds a hint for the user to an error, and marks errors that a retry cannot fix.
func (c *Cluster) Diagnose(err error) error {
	if err == nil {
		return nil
	}
	err = fmt.Errorf("Kafka at %s: %w", strings.Join(c.cfg.Brokers, ","), err) //nolint:staticcheck // a name
	switch {
	case errors.As(err, new(tokenError)):
		return err
	case isAny(err, kerr.SaslAuthenticationFailed) && c.cfg.SASL != nil && c.cfg.SASL.Name() == "OAUTHBEARER":
		return retry.Permanent(fmt.Errorf(
			"%w; check that the token has not expired, and has the issuer, audience and scope that the broker wants", err))
	case isAny(err, kerr.SaslAuthenticationFailed, kerr.UnsupportedSaslMechanism, kerr.IllegalSaslState):
		return retry.Permanent(fmt.Errorf("%w; check --kafka-sasl, --kafka-user and SENTISTREAM_KAFKA_PASSWORD", err))
	case errors.Is(err, errMayNotCreate):
		return retry.Permanent(fmt.Errorf("%w; have the topic created, or grant this user Create on it", err))
	case isDenied(err):
		return retry.Permanent(fmt.Errorf("%w; this command needs %s", err, c.rights()))
	case isAny(err, kerr.InvalidReplicationFactor, kerr.InvalidPartitions, kerr.InvalidTopicException,
		kerr.PolicyViolation):
		return retry.Permanent(fmt.Errorf("%w; check --replication, --partitions and --topic-prefix", err))
	case errors.Is(err, kerr.CoordinatorNotAvailable):
		return fmt.Errorf("%w; if that lasts, check that offsets.topic.replication.factor brokers are up", err)
	case errors.As(err, new(*tls.CertificateVerificationError)):
		return retry.Permanent(fmt.Errorf("%w; name the broker's certificate authority with --kafka-ca", err))
	case c.cfg.Dial != nil || errors.As(err, new(*kerr.Error)):
		return err
	}
	return fmt.Errorf("%w; check --brokers, and whether the broker wants --kafka-tls, --kafka-cert or --kafka-sasl", err)
}

// isDenied reports whether the user lacks a right.
func isDenied(err error) bool {
	return isAny(err, kerr.TopicAuthorizationFailed, kerr.GroupAuthorizationFailed, kerr.ClusterAuthorizationFailed)
}

func isAny(err error, targets ...error) bool {
	return slices.ContainsFunc(targets, func(target error) bool { return errors.Is(err, target) })
}

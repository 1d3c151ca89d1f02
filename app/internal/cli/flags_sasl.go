package cli

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"github.com/twmb/franz-go/pkg/sasl"
	"github.com/twmb/franz-go/pkg/sasl/plain"
	"github.com/twmb/franz-go/pkg/sasl/scram"

	"sentistream/internal/kafka"
)

const oauthBearer = "oauthbearer"

var (
	saslMechanisms = []string{"plain", "scram-sha-256", "scram-sha-512", oauthBearer}
	// saslExtension is the grammar of RFC 7628, section 3.1.
	saslExtension = regexp.MustCompile(`^[A-Za-z]+=[ -~]+$`)
)

type saslFlags struct {
	name, user, passwordFile     string
	tokenURL, tokenFile, tokenCA string
	scopes, extensions           []string
}

func (s *saslFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&s.name, "kafka-sasl", "", "plain, scram-sha-256, scram-sha-512 or oauthbearer")
	flags.StringVar(&s.user, "kafka-user", "", "SASL user, or OAuth client id")
	flags.StringVar(&s.passwordFile, "kafka-password-file", "",
		"`file` that holds the SASL password or OAuth client secret, in place of "+kafkaPasswordVariable)
	flags.StringVar(&s.tokenURL, "kafka-oauth-url", "", "`URL` of a token endpoint, for the client credentials grant")
	flags.StringVar(&s.tokenCA, "kafka-oauth-ca", "", "PEM `file` of that endpoint's certificate authority")
	flags.StringSliceVar(&s.scopes, "kafka-oauth-scope", nil, "`scopes` to ask that endpoint for")
	flags.StringVar(&s.tokenFile, "kafka-oauth-token-file", "",
		"`file` that holds a token, in place of --kafka-oauth-url; read for each connection")
	flags.StringSliceVar(&s.extensions, "kafka-oauth-extension", nil, "`name=value` pairs to send with the token")
}

func (s *saslFlags) validate() error {
	s.name = strings.ToLower(s.name)
	forEndpoint := s.tokenURL != "" || s.tokenCA != "" || len(s.scopes) > 0
	badExtension := func(pair string) bool { return !saslExtension.MatchString(pair) || strings.HasPrefix(pair, "auth=") }
	switch {
	case s.name != "" && !slices.Contains(saslMechanisms, s.name):
		return errors.New("--kafka-sasl takes plain, scram-sha-256, scram-sha-512 or oauthbearer")
	case s.name != oauthBearer && (forEndpoint || s.tokenFile != "" || len(s.extensions) > 0):
		return errors.New("the --kafka-oauth flags need --kafka-sasl oauthbearer")
	case s.name == oauthBearer && s.tokenURL == "" && s.tokenFile == "":
		return errors.New("--kafka-sasl oauthbearer needs --kafka-oauth-url or --kafka-oauth-token-file")
	case slices.ContainsFunc(s.extensions, badExtension):
		return errors.New("--kafka-oauth-extension takes name=value, with a name of letters other than auth")
	case s.tokenFile != "" && (forEndpoint || s.user != ""):
		return errors.New("--kafka-oauth-token-file goes with none of --kafka-user, --kafka-oauth-url, " +
			"--kafka-oauth-ca and --kafka-oauth-scope")
	case s.tokenFile == "" && (s.name == "") != (s.user == ""):
		return errors.New("--kafka-sasl and --kafka-user go together")
	}
	return nil
}

// mechanism returns nil if none is named.
func (s *saslFlags) mechanism() (sasl.Mechanism, error) {
	if s.name == "" {
		return nil, nil
	}
	if s.tokenFile != "" {
		return s.oauth("")
	}
	password, err := secret(kafkaPasswordVariable, s.passwordFile)
	if err != nil {
		return nil, err
	}
	if password == "" {
		return nil, errors.New("--kafka-sasl needs a password; set " + kafkaPasswordVariable + " or --kafka-password-file")
	}
	switch s.name {
	case "plain":
		return plain.Auth{User: s.user, Pass: password}.AsMechanism(), nil
	case "scram-sha-256":
		return scram.Auth{User: s.user, Pass: password}.AsSha256Mechanism(), nil
	case "scram-sha-512":
		return scram.Auth{User: s.user, Pass: password}.AsSha512Mechanism(), nil
	default:
		return s.oauth(password)
	}
}

func (s *saslFlags) oauth(clientSecret string) (_ sasl.Mechanism, err error) {
	o := kafka.OAuth{
		TokenFile: s.tokenFile, TokenURL: s.tokenURL, ClientID: s.user, ClientSecret: clientSecret, Scopes: s.scopes,
		Extensions: map[string]string{},
	}
	for _, pair := range s.extensions {
		name, value, _ := strings.Cut(pair, "=")
		o.Extensions[name] = value
	}
	if o.TLS, err = tlsConfig("--kafka-oauth", s.tokenCA, "", ""); err != nil {
		return nil, err
	}
	return o.Mechanism()
}

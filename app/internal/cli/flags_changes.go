package cli

import (
	"errors"
	"net/http"

	"github.com/spf13/pflag"

	"sentistream/app/internal/ingest"
	"sentistream/internal/kafka"
	"sentistream/models"
	"sentistream/producers"
)

const ingestTokenVariable = "SENTISTREAM_INGEST_TOKEN"

// storingFlags are the part of how rows are read that matters only where they are stored.
type storingFlags struct{ options *producers.ReadOptions }

func (s storingFlags) register(flags *pflag.FlagSet) {
	flags.BoolVar(&s.options.Update, "update", false,
		"let a newer version of a stored review replace it, and a delete remove it")
	flags.StringArrayVar(&s.options.Attributes, "attribute", nil,
		"keep this `column` of your own, such as country, to filter by; repeatable")
}

func (s storingFlags) validate() error { return s.options.Validate() }

type ingestFlags struct {
	on    bool
	token string
}

func (i *ingestFlags) register(flags *pflag.FlagSet) {
	flags.BoolVar(&i.on, "ingest", false,
		"take reviews by POST on --listen, from clients with the token in "+ingestTokenVariable)
}

func (i *ingestFlags) validate() (err error) {
	if !i.on {
		return nil
	}
	if i.token, err = secret(ingestTokenVariable, ""); err != nil {
		return err
	}
	if i.token == "" {
		return errors.New(
			"--ingest needs a token; set " + ingestTokenVariable + " to, say, what `openssl rand -hex 16` prints")
	}
	return nil
}

// ingestRoutes returns nil without --ingest.
func (a *app) ingestRoutes(
	f ingestFlags, o producers.ReadOptions, cluster *kafka.Cluster, model models.Classifier,
) http.Handler {
	if !f.on {
		return nil
	}
	routes := ingest.New(ingest.Options{
		Token: f.token, Reader: producers.NewMessageReader(o), Cluster: cluster, Classifier: model,
	})
	a.onClose(routes.Close)
	return routes
}

package cli

import (
	"errors"
	"time"

	"github.com/spf13/pflag"

	"sentistream/app/internal/insights/alerts"
	"sentistream/consumers"
	"sentistream/scorer"
)

type filterFlags struct{ scorer.Filter }

func (f *filterFlags) register(flags *pflag.FlagSet) {
	flags.IntVar(&f.MinWords, "min-words", 0, "leave out reviews with fewer words")
	flags.BoolVar(&f.VerifiedOnly, "verified-only", false, "leave out reviews that are not marked as verified purchases")
}

func (f *filterFlags) validate() error {
	if f.MinWords < 0 {
		return errors.New("--min-words cannot be negative")
	}
	return nil
}

type consumerFlags struct{ consumers.Options }

func (c *consumerFlags) register(flags *pflag.FlagSet) {
	flags.IntVar(&c.BatchSize, "batch-size", 0,
		"most reviews in a batch (default: what suits the model; 100,000 in a sink)")
	flags.DurationVar(&c.BatchWait, "batch-wait", 0, "how long a batch waits to fill (default 20ms; 100ms in a sink)")
	flags.DurationVar(&c.SessionTimeout, "session-timeout", 10*time.Second,
		"how long the partitions of a dead member stay idle")
	flags.DurationVar(&c.RebalanceTimeout, "rebalance-timeout", time.Minute,
		"how long the group waits for a member; a batch may take half of it")
}

func (c *consumerFlags) validate() error {
	switch {
	case c.BatchSize < 0 || c.BatchSize > 200_000 || c.BatchWait < 0:
		return errors.New("--batch-size takes up to 200000, and --batch-wait cannot be negative")
	case c.SessionTimeout < time.Second || c.RebalanceTimeout < time.Second:
		return errors.New("--session-timeout and --rebalance-timeout take 1s or more")
	}
	return nil
}

type alertFlags struct {
	url     string
	kinds   []string
	webhook *alerts.Webhook
}

func (f *alertFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&f.url, "webhook", "",
		"post alerts to this Slack-compatible `URL`; as it is a secret, prefer SENTISTREAM_WEBHOOK")
	flags.StringSliceVar(&f.kinds, "webhook-kinds", alerts.Kinds, "the `kinds` of alert that the webhook gets")
}

func (f *alertFlags) validate() (err error) {
	if f.url == "" {
		f.url, err = secret(variableOf("webhook"), "")
	}
	if f.url != "" {
		f.webhook, err = alerts.NewWebhook(f.url, f.kinds)
	}
	return err
}

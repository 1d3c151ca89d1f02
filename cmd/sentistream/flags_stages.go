package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"sentistream/consumers"
	"sentistream/insights/alerts"
	"sentistream/internal/database"
	"sentistream/internal/kafka"
	"sentistream/internal/sample"
	"sentistream/models"
	"sentistream/producers"
	"sentistream/scorer"
	"sentistream/sinks"
)

// inputFlags say what to read, and how.
type inputFlags struct {
	producers.ReadOptions
	columns []string
	sample  bool
}

func (in *inputFlags) register(flags *pflag.FlagSet) {
	flags.BoolVar(&in.sample, "sample", false, "read the built-in, model-written sample")
	flags.StringArrayVar(&in.columns, "column", nil, "name a column, as `role=NAME`, such as text=body; repeatable; role= leaves one out")
	flags.StringVar(&in.DateOrder, "date-order", "", "dmy or mdy, for dates such as 01/02/2024")
	flags.StringVar(&in.Encoding, "encoding", "", "character set of the files, if not UTF-8, UTF-16 or Windows-1252")
	flags.Int64Var(&in.Limit, "limit", 0, "stop after this many rows")
}

func (in *inputFlags) validate() (err error) {
	if in.Columns, err = parseColumns("--column", "text=body", in.columns); err != nil {
		return err
	}
	return in.Validate()
}

func parseColumns(flag, example string, pairs []string) (map[string]string, error) {
	columns := map[string]string{}
	for _, pair := range pairs {
		role, name, ok := strings.Cut(pair, "=")
		if !ok {
			return nil, fmt.Errorf("%s takes role=NAME, as in %[1]s %s", flag, example)
		}
		columns[role] = name
	}
	return columns, nil
}

// checkSources wants files, or exactly one of the sample and the command's own other source.
func (in *inputFlags) checkSources(files []string, other bool, otherFlag string) error {
	given := 0
	for _, source := range []bool{len(files) > 0, in.sample, other} {
		if source {
			given++
		}
	}
	if given != 1 {
		return errors.New("give one source of reviews: files (- for standard input)" + otherFlag + " or --sample")
	}
	return nil
}

func (in *inputFlags) open(ctx context.Context, files []string) (*producers.Input, error) {
	if in.sample {
		return producers.OpenBytes(sample.Name, sample.Reviews, in.ReadOptions), nil
	}
	return producers.Open(ctx, files, in.ReadOptions)
}

// replayFlags add how fast and how many.
type replayFlags struct {
	inputFlags
	rate, speed float64
}

func (r *replayFlags) register(flags *pflag.FlagSet) {
	r.inputFlags.register(flags)
	flags.Int64Var(&r.Total, "total", 0, "go round the input, with fresh ids, until this many reviews are sent")
	flags.Float64Var(&r.rate, "rate", 0, "reviews a second; 0 is as fast as they go")
	flags.Float64Var(&r.speed, "speed", 0, "send in order of review time, this many times faster than life")
}

func (r *replayFlags) validate() error {
	switch {
	case !(r.rate >= 0 && r.speed >= 0) || math.IsInf(r.rate+r.speed, 0):
		return errors.New("--rate and --speed take a number that is not negative")
	case r.speed > 0 && (r.rate > 0 || r.Total > 0):
		return errors.New("--speed follows the reviews' own times, so it goes with neither --rate nor --total")
	}
	return r.inputFlags.validate()
}

func (r *replayFlags) replay(cluster *kafka.Cluster) *producers.Replay {
	return &producers.Replay{Cluster: cluster, Rate: r.rate, Speed: r.speed}
}

type modelFlags struct{ models.Options }

func (m *modelFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&m.Model, "model", models.DefaultModel, "cascade, distilbert, linear, a Hugging Face name or a path")
	m.registerRuntime(flags)
}

func (m *modelFlags) registerRuntime(flags *pflag.FlagSet) {
	flags.Float64Var(&m.Confidence, "confidence", models.DefaultConfidence, "how sure the cascade's linear model must be to answer: 0.5 is fastest, 1 most accurate")
	flags.IntVar(&m.MaxTokens, "max-tokens", 0, fmt.Sprintf("tokens that a transformer reads, from both ends of a review (default: %d in the cascade, else the first 512)", models.CascadeTokens))
	flags.BoolVar(&m.DropTokens, "drop-tokens", false, "let a transformer drop the least important tokens near its end: faster, and a little less accurate")
	registerDevice(flags, &m.Precision, &m.Device, &m.Workers)
}

func registerDevice(flags *pflag.FlagSet, precision, device *string, workers *int) {
	flags.StringVar(precision, "precision", "", "int8, fp16 or fp32 (default int8 on a CPU, fp16 on a GPU)")
	flags.StringVar(device, "device", "auto", "auto, cpu or cuda[:N]")
	flags.IntVar(workers, "workers", 0, "texts classified at once; 0 is one for each core")
}

func (m *modelFlags) validate() error { return m.Validate() }

func (a *app) openModel(ctx context.Context, m *modelFlags) (models.Classifier, error) {
	classifier, err := models.Open(ctx, m.Options)
	if err != nil {
		return nil, err
	}
	a.onClose(func() { _ = classifier.Close() })
	info := classifier.Info()
	slog.Info("using "+info.Name, "precision", info.Precision, "device", info.Device, "workers", info.Workers)
	return classifier, nil
}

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
	flags.IntVar(&c.BatchSize, "batch-size", 0, "most reviews in a batch (default: what suits the model; 100,000 in a sink)")
	flags.DurationVar(&c.BatchWait, "batch-wait", 0, "how long a batch waits to fill (default 20ms; 100ms in a sink)")
	flags.DurationVar(&c.SessionTimeout, "session-timeout", 10*time.Second, "how long the partitions of a dead member stay idle")
	flags.DurationVar(&c.RebalanceTimeout, "rebalance-timeout", time.Minute, "how long a batch may hold up a rebalance")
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
	webhook *alerts.Webhook
}

func (f *alertFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&f.url, "webhook", "", "post alerts to this Slack-compatible `URL`; as it is a secret, prefer SENTISTREAM_WEBHOOK")
}

func (f *alertFlags) validate() (err error) {
	if f.url != "" {
		f.webhook, err = alerts.NewWebhook(f.url)
	}
	return err
}

func (f *alertFlags) watcher(db *database.DB, sink *sinks.Sink) *alerts.Watcher {
	return &alerts.Watcher{DB: db, Webhook: f.webhook, Leads: sink.Leads}
}

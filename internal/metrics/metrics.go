// Package metrics defines what a process tells Prometheus. Dashboards and alerts rely on these names.
package metrics

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"sentistream/schema"
)

// Registry holds the metrics. Prometheus's default registry is left to the program that imports the stages.
var Registry = prometheus.NewRegistry()

var factory = promauto.With(Registry)

// WithProcess also gathers Go's and the process's own metrics.
var WithProcess = prometheus.Gatherers{Registry, prometheus.DefaultGatherer}

// The metrics. Each process counts its own work; sum them across processes.
var (
	Published  = counter("published_total", "Reviews that replay has published.")
	Scored     = counter("scored_total", "Reviews that the scorer has classified and published.")
	Filtered   = counter("filtered_total", "Reviews that the scorer's filters have left out.")
	Tokens     = counter("tokens_total", "Tokens that the model has read.")
	Stored     = counter("stored_total", "Reviews that the sink has stored.")
	Duplicates = counter("duplicates_total", "Reviews that the sink has left out because they were stored already.")
	Updated    = counter("updated_total", "Stored reviews that the sink has replaced by a newer version.")
	Deleted    = counter("deleted_total", "Stored reviews that the sink has deleted.")
	Rescored   = counter("rescored_total", "Stored reviews that the sink has given a new verdict.")

	UnsupportedLanguage = counter(
		"unsupported_language_total", "Reviews that the scorer has passed on as neutral, as no model knows their language.")

	Rejects = factory.NewCounterVec(prometheus.CounterOpts{
		Name: "sentistream_rejects_total", Help: "Inputs that a stage has rejected.",
	}, []string{"stage"})

	InputWarnings = factory.NewCounterVec(prometheus.CounterOpts{
		Name: "sentistream_input_warnings_total",
		Help: "Warnings about files' rows and JSON messages that were not rejected.",
	}, []string{"kind"})

	BatchSize = factory.NewHistogramVec(prometheus.HistogramOpts{
		Name:    "sentistream_batch_size",
		Help:    "Events in a consumer's batch.",
		Buckets: prometheus.ExponentialBuckets(1, 2, 17),
	}, []string{"group"})

	Busy = factory.NewCounterVec(prometheus.CounterOpts{
		Name: "sentistream_busy_seconds_total", Help: "Time in which a consumer has had a batch. A rate of 1 is always.",
	}, []string{"group"})

	// DiskFree is filled in at each scrape. It has no series while it is unknown.
	DiskFree = factory.NewGaugeVec(prometheus.GaugeOpts{
		Name: "sentistream_disk_free_ratio", Help: "The share of ClickHouse's disk that is free.",
	}, nil)

	Inference = seconds("inference_seconds", "Time that the model takes for a batch.")
	Latency   = seconds("end_to_end_latency_seconds", "Time from a review being published to its being queryable.")

	// Lag is filled in at each scrape by whoever serves the metrics.
	Lag = factory.NewGaugeVec(prometheus.GaugeOpts{
		Name: "sentistream_lag", Help: "Events that a consumer group has yet to commit. Every process reports the same " +
			"figure: take the max.",
	}, []string{"group"})
)

// The kinds of InputWarnings.
const (
	UnreadableValue    = "value"
	DoubtfulColumn     = "column"
	DifferingDuplicate = "duplicate"
)

func init() {
	// Create each series at 0, since Prometheus cannot compute a rate for one that first appears at 1.
	for _, stage := range []string{schema.StageReplay, schema.StageScore, schema.StageSink} {
		Rejects.WithLabelValues(stage)
	}
	for _, kind := range []string{UnreadableValue, DoubtfulColumn, DifferingDuplicate} {
		InputWarnings.WithLabelValues(kind)
	}
}

func counter(name, help string) prometheus.Counter {
	return factory.NewCounter(prometheus.CounterOpts{Name: "sentistream_" + name, Help: help})
}

func seconds(name, help string) prometheus.Histogram {
	return factory.NewHistogram(prometheus.HistogramOpts{
		Name: "sentistream_" + name, Help: help,
		Buckets: []float64{.005, .01, .025, .05, .1, .25, .5, .75, 1, 2.5, 5, 10, 30, 60, 300, 1800},
	})
}

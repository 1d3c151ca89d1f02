package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/output"
)

func (a *app) liveCommand() *cobra.Command {
	return a.define(&cobra.Command{
		Use:     "live",
		Short:   "Show the rates, lag, latency and scorers at this moment",
		Example: "  sentistream insights live",
	}, nil, func(ctx context.Context, _ []string) error {
		db, err := a.openForReading(ctx)
		if err != nil {
			return err
		}
		cluster, err := a.watchKafka(ctx)
		if err != nil {
			return err
		}
		ctx, stop := context.WithCancel(ctx)
		defer stop()
		live, err := insights.StartPulse(ctx, db, cluster).Read(ctx)
		if err != nil {
			return err
		}
		return a.print(live, func(w io.Writer) { aligned(w, func(w io.Writer) { printLive(w, live) }) })
	}, &a.kafka, &a.clickhouse)
}

func printLive(w io.Writer, live insights.Live) {
	fmt.Fprintf(w, "stored\t%d reviews, %s negative; %d rejects\n", live.Stored, percent(live.Negative, live.Stored), live.Rejects)
	fmt.Fprintf(w, "a second\t%s in, %.1f out\n", orDash("%.1f", live.In), live.Out)
	fmt.Fprintf(w, "latency\tp50 %s, p99 %s\n", orDash("%.2f s", live.LatencyP50), orDash("%.2f s", live.LatencyP99))
	if live.Kafka == nil {
		fmt.Fprintln(w, "lag\tunknown: Kafka does not answer, or --clickhouse was given without --brokers")
		return
	}
	fmt.Fprintf(w, "lag\t%d to score, %d to store\n", live.Kafka.ScorerLag, live.Kafka.SinkLag)
	for _, s := range live.Kafka.Scorers {
		fmt.Fprintf(w, "scorer\t%s on %s: partitions %v, lag %d\n", output.Line(s.ID), output.Line(s.Host), s.Partitions, s.Lag)
	}
}

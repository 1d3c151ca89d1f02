package cli

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/spf13/cobra"

	"sentistream/app/internal/monitor"
	"sentistream/app/internal/pipeline"
	"sentistream/app/internal/report"
	"sentistream/internal/kafka"
	"sentistream/internal/progress"
	"sentistream/producers"
)

type replayCommandFlags struct {
	input     replayFlags
	products  productFlags
	listen    listenFlags
	watch     string
	settle    time.Duration
	fromStart bool
}

func (a *app) replayCommand() *cobra.Command {
	f := new(replayCommandFlags)
	cmd := &cobra.Command{
		Use:         "replay FILE...",
		Short:       "Publish review files to Kafka",
		Args:        cobra.ArbitraryArgs,
		Annotations: map[string]string{afterInterrupt: "; the same command resumes the replay"},
	}
	cmd.Flags().StringVar(&f.watch, "watch", "", "replay each file that lands in this `folder`, once, until Ctrl-C")
	cmd.Flags().DurationVar(&f.settle, "settle", 2*time.Second,
		"how long a watched file must stay unchanged to count as whole")
	cmd.Flags().BoolVar(&f.fromStart, "from-start", false, "send every row, whatever an earlier replay has sent")
	return a.define(cmd,
		func(files []string) error {
			if f.watch != "" && (f.input.Limit > 0 || f.input.Total > 0) {
				return errors.New("--watch sends each file whole and once, so it goes with neither --limit nor --total")
			}
			return f.input.checkSources(files, f.watch != "" || f.products.alone(&f.input, files), ", --watch")
		},
		func(ctx context.Context, files []string) error {
			if f.watch != "" { // Ctrl-C is how it ends, even while it starts
				return unlessStopped(ctx, a.replay(ctx, f, files))
			}
			return a.replay(ctx, f, files)
		},
		&f.input, storingFlags{&f.input.ReadOptions}, &f.products, &f.listen, &a.kafka)
}

func (a *app) replay(ctx context.Context, f *replayCommandFlags, files []string) error {
	in, err := f.input.open(ctx, files)
	if err != nil {
		return err
	}
	catalogue, err := f.products.open(ctx, &f.input)
	if err != nil {
		return err
	}
	server, err := a.listen(&f.listen)
	if err != nil {
		return err
	}
	cluster, err := a.openKafkaAs(ctx, kafka.Producer, failFast)
	if err != nil {
		return err
	}
	server.Ready(monitor.Parts{Cluster: cluster})
	replay := f.input.replay(cluster)
	replay.FromStart = f.fromStart
	if dir, err := a.dataDirectory(); err == nil {
		replay.StateDir = dir.ReplaysPath()
	} else if f.watch != "" {
		return err
	} else {
		slog.Warn("this replay cannot be resumed", "error", err)
	}

	var products producers.ProductCounts
	if catalogue != nil {
		if products, err = producers.PublishProducts(ctx, cluster, catalogue); err != nil {
			return err
		}
	}
	began := time.Now()
	bar := progress.Follow(
		"replaying",
		func() (int64, int64) {
			c := replay.Counts()
			return c.Read, max(pipeline.Expected(replay, in)-c.Resumed, 0)
		},
	)
	if f.watch != "" {
		err = unlessStopped(ctx, replay.Watch(ctx, f.watch, f.settle, f.input.ReadOptions))
	} else {
		err = replay.Run(ctx, in)
	}
	bar.Stop()
	if err != nil {
		return err
	}
	result := report.ReplayResult{Counts: replay.Counts(), ProductCounts: products, Seconds: time.Since(began).Seconds()}
	result.ReviewsPerSecond = float64(result.Published) / result.Seconds
	return printResult(a, result, report.Replay)
}

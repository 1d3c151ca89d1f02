// Stages streams files of reviews through a replay, a scorer and a sink, on the embedded Kafka and ClickHouse.
// It uses only what another module can import.
//
//	go run ./examples/stages DATA_DIR FILE...
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"golang.org/x/sync/errgroup"

	"sentistream/connect"
	"sentistream/models"
	"sentistream/producers"
	"sentistream/scorer"
	"sentistream/sinks"
)

func main() {
	if len(os.Args) < 3 {
		log.Fatal("usage: stages DATA_DIR FILE...")
	}
	if err := run(context.Background(), os.Args[1], os.Args[2:]); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, folder string, files []string) error {
	dir, err := connect.OpenDataDir(folder)
	if err != nil {
		return err
	}
	defer dir.Close()
	cluster, err := connect.Kafka(ctx, connect.KafkaOptions{DataDir: dir}) // or Brokers
	if err != nil {
		return err
	}
	defer cluster.Close()
	db, err := connect.ClickHouse(ctx, connect.ClickHouseOptions{DataDir: dir}) // or DSN
	if err != nil {
		return err
	}
	defer db.Close()
	if err := sinks.Migrate(ctx, db); err != nil {
		return err
	}
	if err := stream(ctx, cluster, db, files); err != nil {
		return err
	}

	var reviews, negative uint64
	const count = "SELECT sum(reviews), sum(negative) FROM sentiment_by_day"
	if err := db.QueryRow(ctx, count).Scan(&reviews, &negative); err != nil {
		return fmt.Errorf("count the reviews: %w", err)
	}
	fmt.Printf("%d reviews, %d negative\n", reviews, negative)
	return nil
}

// stream returns once every review of the files is queryable.
func stream(ctx context.Context, cluster *connect.Cluster, db *connect.DB, files []string) error {
	input, err := producers.Open(ctx, files, producers.ReadOptions{})
	if err != nil {
		return err
	}
	model, err := models.Open(ctx, models.Options{Model: "linear"})
	if err != nil {
		return err
	}
	defer model.Close()
	replay := producers.Replay{Cluster: cluster}
	score := scorer.Scorer{Cluster: cluster, Classifier: model}
	sink := sinks.Sink{Cluster: cluster, DB: db}

	// A scorer and a sink run until their context ends. They then finish their batches, and return nil.
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	stages, ctx := errgroup.WithContext(ctx)
	stages.Go(func() error { return score.Run(ctx) })
	stages.Go(func() error { return sink.Run(ctx) })
	stages.Go(func() error {
		if err := replay.Run(ctx, input); err != nil {
			return err
		}
		if err := connect.Drain(ctx, cluster); err != nil {
			return err
		}
		stop()
		return nil
	})
	return stages.Wait()
}

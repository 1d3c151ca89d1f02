package sinks

import (
	"context"

	"github.com/ClickHouse/clickhouse-go/v2"

	"sentistream/internal/database"
	"sentistream/internal/query"
)

// A sink of an earlier release would fold a replacement as one more review, and would store a deleted review again. So
// before the first change, both tables get a constraint that refuses its inserts. The constraint's name is what that
// sink then logs, and its events wait in Kafka.
const (
	fenceName = "reviews_have_changed_so_upgrade_this_sink"
	// fencePass is the log_comment of our own inserts.
	fencePass = "sentistream knows versions"
)

func fenceOutEarlierSinks(ctx context.Context, db *database.DB) error {
	everyReplica := clickhouse.Context(ctx, clickhouse.WithSettings(clickhouse.Settings{"alter_sync": 2}))
	for _, table := range []string{"window_totals", "reviews"} {
		fenced, err := db.HasConstraint(ctx, table, fenceName)
		if err != nil {
			return err
		}
		if !fenced {
			if err := query.Exec(everyReplica, db, statement("fence").FilledIn(table, fenceName, fencePass), nil); err != nil {
				return err
			}
		}
	}
	return nil
}

package cli

import (
	"context"
	"fmt"
	"os"

	"sentistream/app/internal/repair"
	"sentistream/internal/database"
	"sentistream/internal/embedded"
	"sentistream/internal/kafka"
	"sentistream/internal/retry"
	"sentistream/sinks"
)

// A retryPolicy says what to do when a service is unavailable at start-up.
type retryPolicy func(ctx context.Context, what string, attempt func() error) error

// Commands that a person waits for fail at once. Stages wait, so that they can be started in any order.
var (
	failFast retryPolicy = func(_ context.Context, _ string, attempt func() error) error { return attempt() }
	waitOut  retryPolicy = retry.Do
)

func (a *app) dataDirectory() (_ *embedded.Dir, err error) {
	if a.dir == nil {
		if a.dir, err = embedded.Open(a.dataDir); err != nil {
			return nil, err
		}
		a.onClose(a.dir.Close)
	}
	return a.dir, nil
}

func (a *app) connectKafka(ctx context.Context, role kafka.Role) (*kafka.Cluster, error) {
	cfg, err := a.kafka.config()
	if err != nil {
		return nil, err
	}
	cfg.Role = role
	if len(cfg.Brokers) == 0 {
		dir, err := a.dataDirectory()
		if err != nil {
			return nil, err
		}
		if err := dir.ReachKafka(ctx, &cfg); err != nil {
			return nil, err
		}
	}
	cluster, err := kafka.New(cfg)
	if err != nil {
		return nil, err
	}
	a.onClose(cluster.Close)
	return cluster, nil
}

// openKafka returns the cluster, with its topics made.
func (a *app) openKafka(ctx context.Context, try retryPolicy) (*kafka.Cluster, error) {
	return a.openKafkaAs(ctx, kafka.WholePipeline, try)
}

// openKafkaAs is openKafka for a command that needs only some of the topics.
func (a *app) openKafkaAs(ctx context.Context, role kafka.Role, try retryPolicy) (*kafka.Cluster, error) {
	cluster, err := a.connectKafka(ctx, role)
	if err != nil {
		return nil, err
	}
	return cluster, try(ctx, "reaching Kafka", func() error { return cluster.Prepare(ctx) })
}

// watchKafka is for commands that only show the lag. It changes nothing on a real cluster, and returns
// nil beside a real ClickHouse if no cluster is named, as the embedded one would be another pipeline's.
func (a *app) watchKafka(ctx context.Context) (*kafka.Cluster, error) {
	switch {
	case len(a.kafka.brokers) > 0:
		return a.connectKafka(ctx, kafka.Observer)
	case a.clickhouse.dsn != "":
		return nil, nil
	}
	return a.openKafka(ctx, failFast)
}

func (a *app) connectDatabase(ctx context.Context) (*database.DB, error) {
	cfg, err := a.clickhouse.config()
	if err != nil {
		return nil, err
	}
	if cfg.DSN == "" {
		dir, err := a.dataDirectory()
		if err != nil {
			return nil, err
		}
		if err := dir.ReachClickHouse(ctx, &cfg); err != nil {
			return nil, err
		}
	}
	db, err := database.New(cfg)
	if err != nil {
		return nil, err
	}
	a.onClose(func() { _ = db.Close() })
	return db, nil
}

// openForWriting returns the database, with its tables up to date.
func (a *app) openForWriting(ctx context.Context, try retryPolicy) (*database.DB, error) {
	db, err := a.connectDatabase(ctx)
	if err != nil {
		return nil, err
	}
	return db, try(ctx, "preparing ClickHouse", func() error {
		if err := sinks.Migrate(ctx, db); err != nil {
			return err
		}
		repair.WarnOfDetachedParts(ctx, db)
		if a.clickhouse.retention == "" {
			return nil
		}
		days, _ := a.clickhouse.retentionDays()
		return sinks.SetRetention(ctx, db, days)
	})
}

// openForReading changes nothing on a real server: a reader may lack the right, and would not know its cluster.
func (a *app) openForReading(ctx context.Context) (*database.DB, error) {
	if a.clickhouse.dsn == "" {
		return a.openForWriting(ctx, failFast)
	}
	db, err := a.connectDatabase(ctx)
	if err != nil {
		return nil, err
	}
	if err := db.CheckReplicated(ctx); retry.IsPermanent(err) { // the command itself reports an outage
		return nil, err
	}
	if err := db.CheckRestored(ctx); retry.IsPermanent(err) {
		return nil, err
	}
	return db, nil
}

// embeddedDataDir is the folder of the embedded database, or "" if a real server is used.
func (a *app) embeddedDataDir() string {
	if a.clickhouse.dsn != "" {
		return ""
	}
	return a.dataDir
}

// hasDataDir reports whether the data directory exists, without creating it.
func (a *app) hasDataDir() bool {
	_, err := os.Stat(a.dataDir)
	return err == nil
}

// openForMaintenance returns a database that a sink has set up. A mistyped folder or database is refused, since
// a command that repairs or erases would succeed on a new, empty one.
func (a *app) openForMaintenance(ctx context.Context) (*database.DB, error) {
	if a.clickhouse.dsn == "" && !a.hasDataDir() {
		return nil, fmt.Errorf(
			"there is no data directory %s; name it with --data-dir, or a server with --clickhouse", a.dataDir)
	}
	db, err := a.openForReading(ctx)
	if err != nil {
		return nil, err
	}
	pending, err := sinks.Pending(ctx, db)
	if err == nil && len(pending) > 0 {
		err = fmt.Errorf(
			"database %s has no tables of this version; check its name, or start this version's sink on it first", db.Name)
	}
	return db, err
}

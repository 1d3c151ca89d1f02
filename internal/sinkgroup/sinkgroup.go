// Package sinkgroup ties the sinks' consumer group to one database.
//
// Kafka gives each event to one member of a group. Sinks of two databases would thus each store a part of the
// reviews, whether they run at once or one after the other. So each database has a random id, and is the owner that
// its sinks name to the group: see internal/kafka/owner.go.
package sinkgroup

import (
	"context"
	"crypto/rand"
	"embed"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"sentistream/internal/database"
	"sentistream/internal/kafka"
	"sentistream/internal/query"
	"sentistream/internal/retry"
)

//go:embed sql/*.sql
var sqlFiles embed.FS

var statement = query.Library{}.With(sqlFiles).Statement

// Check returns the owner that the database's sinks name. It fails with a kafka.OwnerError if the group is another
// database's. The tables and the topics must be there.
func Check(ctx context.Context, cluster *kafka.Cluster, db *database.DB) (owner string, err error) {
	owner, claims, err := inspect(ctx, cluster, db)
	if err != nil {
		return "", err
	}
	return owner, admit(ctx, cluster, db, owner, claims)
}

func admit(ctx context.Context, cluster *kafka.Cluster, db *database.DB, owner string, claims kafka.Claims) error {
	if err := claims.Admit(owner); err != nil {
		return err
	}
	if len(claims.Commits) > 0 || !slices.Contains(claims.Ownerless, cluster.Scored) {
		return nil
	}
	// The sinks of earlier releases name no database, but what they have committed was stored somewhere.
	unused, err := query.Value[bool](database.WithQuorum(ctx), db, statement("is_unused"), nil)
	if err != nil || !unused {
		return err
	}
	return retry.Permanent(kafka.OwnerError{Group: cluster.SinkGroup, Refused: owner})
}

// TakeOver gives the group to the database, unless it has the group already. The group starts again from the oldest
// events that Kafka has, so a database that was restored from a backup gets the reviews that came after that backup.
// While other sinks are in the group, TakeOver returns an error that is worth a retry.
func TakeOver(ctx context.Context, cluster *kafka.Cluster, db *database.DB) error {
	owner, claims, err := inspect(ctx, cluster, db)
	if err != nil {
		return err
	}
	hasGroup := slices.Contains(claims.Commits, owner) || slices.Contains(claims.Members, owner)
	if hasGroup && claims.Admit(owner) == nil {
		return nil
	}
	if len(claims.Members) > 0 {
		return fmt.Errorf("group %s still has members; stop the sinks of its earlier database", cluster.SinkGroup)
	}
	if err := cluster.GiveSinkGroup(ctx, owner, true); err != nil {
		return err
	}
	slog.Info("took over the sinks' group, from the oldest events in Kafka", "group", cluster.SinkGroup, "database", owner)
	return nil
}

// Give passes the group to the database, with its commits as they are. The group must have no members.
func Give(ctx context.Context, cluster *kafka.Cluster, db *database.DB) error {
	owner, _, err := inspect(ctx, cluster, db)
	if err != nil {
		return err
	}
	return cluster.GiveSinkGroup(ctx, owner, false)
}

// IDFile is the file in which the embedded ClickHouse keeps a database's id. Without it the database gets a new one.
const IDFile = "database_id.sql"

// CheckOrInherit is Check for a command that publishes its own reviews. If another database has the group, but no
// sink is running and no event is waiting, there is nothing to split: the group passes to this database as it is.
func CheckOrInherit(ctx context.Context, cluster *kafka.Cluster, db *database.DB) error {
	owner, claims, err := inspect(ctx, cluster, db)
	if err != nil {
		return err
	}
	refusal := admit(ctx, cluster, db, owner, claims)
	if !errors.As(refusal, new(kafka.OwnerError)) || len(claims.Members) > 0 {
		return refusal
	}
	toScore, toStore, err := cluster.Lags(ctx)
	if err != nil {
		return err
	}
	if toScore+toStore > 0 {
		return refusal
	}
	slog.Warn("the sinks' group last stored in another database, which keeps the earlier reviews; "+
		"its sinks need --take-over to get the group back", "group", cluster.SinkGroup, "now", owner)
	return cluster.GiveSinkGroup(ctx, owner, false)
}

func inspect(ctx context.Context, cluster *kafka.Cluster, db *database.DB) (string, kafka.Claims, error) {
	id, err := databaseID(ctx, db)
	if err != nil {
		return "", kafka.Claims{}, fmt.Errorf("read the database's id: %w", err)
	}
	claims, err := cluster.ReadClaims(ctx, cluster.SinkGroup, cluster.SinkTopics())
	return db.Name + "." + id, claims, err
}

// databaseID gives the database an id if it has none.
func databaseID(ctx context.Context, db *database.DB) (string, error) {
	id, err := query.Value[string](ctx, db, statement("id"), nil)
	if !database.IsMissing(err) {
		return id, err
	}
	const idLength = 10 // 50 bits
	create := statement("create_id")
	create.SQL = fmt.Sprintf(create.SQL, db.Name, db.OnCluster(), strings.ToLower(rand.Text()[:idLength]))
	if err := query.Exec(ctx, db, create, nil); err != nil {
		return "", err
	}
	return query.Value[string](ctx, db, statement("id"), nil)
}

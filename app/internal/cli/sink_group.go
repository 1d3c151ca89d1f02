package cli

import (
	"context"

	"github.com/spf13/pflag"

	"sentistream/internal/database"
	"sentistream/internal/kafka"
	"sentistream/internal/sinkgroup"
)

type takeOverFlags struct{ takeOver bool }

func (f *takeOverFlags) register(flags *pflag.FlagSet) {
	flags.BoolVar(&f.takeOver, "take-over", false,
		"take the sinks' Kafka group from another database, as after a restore, and store all that Kafka still has")
}

func (*takeOverFlags) validate() error { return nil }

// A groupClaim returns nil if the sinks' group is now the database's.
type groupClaim func(context.Context, *kafka.Cluster, *database.DB) error

func checkGroup(ctx context.Context, cluster *kafka.Cluster, db *database.DB) error {
	_, err := sinkgroup.Check(ctx, cluster, db)
	return err
}

// claimGroup refuses a group that is another database's, before anything is published or stored.
func (f *takeOverFlags) claimGroup(ctx context.Context, c *kafka.Cluster, db *database.DB, claim groupClaim) error {
	if f.takeOver {
		claim = sinkgroup.TakeOver
	}
	// Even a command that fails fast waits here: a new cluster takes a moment to elect the group's coordinator.
	return waitOut(ctx, "claiming the sinks' group", func() error { return claim(ctx, c, db) })
}

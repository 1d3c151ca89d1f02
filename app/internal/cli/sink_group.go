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

// claimGroup refuses a group that is another database's, before anything is published or stored.
// With mayInherit, an idle group with no backlog passes to this database.
func (f *takeOverFlags) claimGroup(
	ctx context.Context,
	cluster *kafka.Cluster,
	db *database.DB,
	mayInherit bool,
) error {
	// Even a command that fails fast waits here: a new cluster takes a moment to elect the group's coordinator.
	return waitOut(ctx, "claiming the sinks' group", func() error {
		switch {
		case f.takeOver:
			return sinkgroup.TakeOver(ctx, cluster, db)
		case mayInherit:
			return sinkgroup.CheckOrInherit(ctx, cluster, db)
		}
		_, err := sinkgroup.Check(ctx, cluster, db)
		return err
	})
}

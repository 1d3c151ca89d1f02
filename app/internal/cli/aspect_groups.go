package cli

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"

	"sentistream/app/internal/report"
	"sentistream/internal/aspects"
	"sentistream/internal/database"
	"sentistream/internal/namedlists"
)

func (a *app) aspectGroupsCommand() *cobra.Command {
	return parent("aspect-groups", "Say which terms count as one aspect", a.listGroupsCommand(), a.setGroupsCommand())
}

func (a *app) listGroupsCommand() *cobra.Command {
	list := func(ctx context.Context, db *database.DB) (map[string][]string, error) {
		groups, err := aspects.ReadGroups(ctx, db)
		return groups.ByName(), err
	}
	return databaseCommand(a, func() error { return nil }, list, report.AspectGroups, &cobra.Command{
		Use:     "list",
		Short:   "Print the groups that are in force, yours and the built-in ones",
		Example: "  sentistream aspect-groups list",
	})
}

func (a *app) setGroupsCommand() *cobra.Command {
	return a.define(&cobra.Command{
		Use:   "set FILE",
		Short: "Replace your own groups with those of a file",
		Long: `Replace your own groups with those of a file.
They come before the built-in ones, and apply to stored reviews too.

Each line is a name, a colon, and terms with commas between them, as in "lid: cap, cover, top".
The group called product holds the words for the product itself. An empty file removes your groups.`,
		Example: "  sentistream aspect-groups set groups.txt",
		Args:    cobra.ExactArgs(1),
	}, nil, func(ctx context.Context, args []string) error {
		lists, err := namedlists.ReadFile(args[0])
		if err != nil {
			return err
		}
		groups, err := aspects.NewGroups(lists)
		if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		db, err := a.openForMaintenance(ctx)
		if err != nil {
			return err
		}
		if err := aspects.SaveUserGroups(ctx, db, groups); err != nil {
			return err
		}
		slog.Info("stored your groups", "groups", len(groups.ByName()), "spellings", len(groups))
		return nil
	}, &a.clickhouse)
}

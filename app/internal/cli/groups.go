package cli

import (
	"context"
	"fmt"
	"io"
	"log/slog"

	"github.com/spf13/cobra"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/insights/alerts"
	"sentistream/app/internal/output"
	"sentistream/app/internal/report"
	"sentistream/internal/aspects"
	"sentistream/internal/database"
	"sentistream/internal/groupsets"
	"sentistream/internal/namedlists"
	"sentistream/internal/problems"
)

func (a *app) aspectGroupsCommand() *cobra.Command {
	list := a.listGroupsCommand(aspects.ReadGroups, &cobra.Command{
		Short: "Print the groups that are in force, yours and the built-in ones",
	})
	set := a.setGroupsCommand(aspects.NewGroups, aspects.SaveUserGroups, &cobra.Command{})
	return parent("aspect-groups", "Say which terms count as one aspect", list, set)
}

func (a *app) problemGroupsCommand() *cobra.Command {
	list := a.listGroupsCommand(problems.ReadGroups, &cobra.Command{
		Short: "Print your groups",
	})
	save := func(ctx context.Context, db *database.DB, groups groupsets.Set) error {
		if err := problems.SaveGroups(ctx, db, groups); err != nil {
			return err
		}
		return alerts.Recheck(ctx, db)
	}
	set := a.setGroupsCommand(problems.NewGroups, save, &cobra.Command{})
	return parent("problem-groups", "Merge and rename problems", list, set)
}

func (a *app) listGroupsCommand(
	read func(context.Context, *database.DB) (groupsets.Set, error), cmd *cobra.Command,
) *cobra.Command {
	cmd.Use = "list"
	list := func(ctx context.Context, db *database.DB) (map[string][]string, error) {
		groups, err := read(ctx, db)
		return groups.ByName(), err
	}
	return databaseCommand(a, func() error { return nil }, list, report.Groups, cmd)
}

func (a *app) setGroupsCommand(
	parse func([]namedlists.List) (groupsets.Set, error),
	save func(context.Context, *database.DB, groupsets.Set) error,
	cmd *cobra.Command,
) *cobra.Command {
	cmd.Use = "set FILE"
	cmd.Short = "Replace your own groups with those of a file"
	cmd.Args = cobra.ExactArgs(1)
	return a.define(cmd, nil, func(ctx context.Context, args []string) error {
		lists, err := namedlists.ReadFile(args[0])
		if err != nil {
			return err
		}
		groups, err := parse(lists)
		if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		db, err := a.openForMaintenance(ctx)
		if err != nil {
			return err
		}
		if err := save(ctx, db, groups); err != nil {
			return err
		}
		slog.Info("stored your groups", "groups", len(groups.ByName()), "spellings", len(groups))
		return nil
	}, &a.clickhouse)
}

func (a *app) watchWordsCommand() *cobra.Command {
	printWords := func(w io.Writer, words []string) {
		for _, word := range words {
			fmt.Fprintln(w, output.Line(word))
		}
	}
	list := databaseCommand(a, func() error { return nil }, problems.ReadWatchWords, printWords, &cobra.Command{
		Use:   "list",
		Short: "Print your watch words",
	})
	set := a.define(&cobra.Command{
		Use:   "set [WORD...]",
		Short: "Replace your watch words",
		Args:  cobra.ArbitraryArgs,
	}, insights.CheckWatchWords, func(ctx context.Context, words []string) error {
		db, err := a.openForMaintenance(ctx)
		if err != nil {
			return err
		}
		if err := problems.SaveWatchWords(ctx, db, words); err != nil {
			return err
		}
		slog.Info("stored your watch words", "words", len(words))
		return alerts.Recheck(ctx, db)
	}, &a.clickhouse)
	return parent("watch-words", "Say which words of your own raise a safety alert", list, set)
}

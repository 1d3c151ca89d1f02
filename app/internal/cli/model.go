package cli

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"sentistream/app/internal/report"
	"sentistream/models"
)

func (a *app) modelCommand() *cobra.Command {
	f := new(modelFlags)
	pull := a.define(&cobra.Command{
		Use:   "pull [MODEL]",
		Short: "Download a model and build its graph, so that later commands need no network",
		Args:  cobra.MaximumNArgs(1),
	}, nil, func(ctx context.Context, args []string) error {
		if len(args) == 1 {
			f.Model = args[0]
		}
		pulled, err := models.Pull(ctx, f.Options)
		if err != nil {
			return err
		}
		return a.printModels(pulled)
	}, f)
	list := a.define(&cobra.Command{
		Use: "list", Short: "List the models that are cached",
	}, nil, func(context.Context, []string) error {
		cached, err := models.List()
		if err != nil {
			return err
		}
		return a.printModels(cached)
	})
	return parent("model", "Download and list models", pull, list)
}

func (a *app) printModels(cached []models.Cached) error {
	return printResult(a, map[string]any{"models": cached},
		func(w io.Writer, _ map[string]any) { report.Models(w, cached) })
}

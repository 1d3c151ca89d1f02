package cli

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"sentistream/app/internal/output"
	"sentistream/models"
)

func (a *app) modelCommand() *cobra.Command {
	f := new(modelFlags)
	pull := a.define(&cobra.Command{
		Use:     "pull [MODEL]",
		Short:   "Download a model and build its graph, so that later commands need no network",
		Example: "  sentistream model pull\n  sentistream model pull distilbert --precision fp32",
		Args:    cobra.MaximumNArgs(1),
	}, nil, func(ctx context.Context, args []string) error {
		if len(args) == 1 {
			f.Model = args[0]
		}
		pulled, err := models.Pull(ctx, f.Options)
		if err != nil {
			return err
		}
		return a.print(map[string]any{"models": pulled}, func(w io.Writer) { printModels(w, pulled...) })
	}, f)
	list := a.define(&cobra.Command{
		Use: "list", Short: "List the models that are cached", Example: "  sentistream model list",
	}, nil, func(context.Context, []string) error {
		cached, err := models.List()
		if err != nil {
			return err
		}
		return a.print(map[string]any{"models": cached}, func(w io.Writer) { printModels(w, cached...) })
	})
	return parent("model", "Download and list models", pull, list)
}

func printModels(w io.Writer, cached ...models.Cached) {
	if len(cached) == 0 {
		fmt.Fprintln(w, "No models are cached. Fetch the default with: sentistream model pull")
		return
	}
	aligned(w, func(w io.Writer) {
		fmt.Fprintln(w, "name\trevision\tprecisions\tsize")
		for _, m := range cached {
			fmt.Fprintf(w, "%s\t%.12s\t%s\t%s\n", output.Line(m.Name), m.Revision, strings.Join(m.Precisions, ","), humanize.Bytes(uint64(m.Bytes)))
		}
	})
}

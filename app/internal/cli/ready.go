package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"sentistream/app/internal/monitor"
)

func (a *app) readyCommand() *cobra.Command {
	var listen string
	cmd := &cobra.Command{
		Use:   "ready",
		Short: "Exit 0 if a running stage is ready, for health checks",
	}
	cmd.Flags().StringVar(&listen, "listen", "", "the `address` that the stage listens on")
	return a.define(cmd, func([]string) error {
		if listen == "" {
			return errors.New("name the stage with the --listen that it was given")
		}
		return nil
	}, func(ctx context.Context, _ []string) error { return monitor.Probe(ctx, listen) })
}

package cli

import (
	"context"
	"fmt"
	"io"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"
)

// version is set by the Makefile. Without it, Go's own stamp serves.
var version string

func (a *app) versionCommand() *cobra.Command {
	return a.define(
		&cobra.Command{Use: "version", Short: "Print the version"},
		nil,
		func(context.Context, []string) error {
			if info, ok := debug.ReadBuildInfo(); ok && version == "" {
				version = info.Main.Version
			}
			platform := runtime.GOOS + "/" + runtime.GOARCH
			build := map[string]string{"version": version, "go": runtime.Version(), "platform": platform}
			return printResult(a, build, func(w io.Writer, _ map[string]string) {
				fmt.Fprintf(w, "sentistream %s (%s, %s)\n", version, runtime.Version(), platform)
			})
		},
	)
}

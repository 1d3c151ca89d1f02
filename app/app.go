// Package app is the sentistream program. Its commands, the dashboard and the rest of the read side
// are under internal/, so that the compiler keeps the stages from depending on them.
package app

import (
	"context"
	"io"

	"sentistream/app/internal/cli"
)

// Main runs one command line, without the program's name, and returns the exit code: 0 when done,
// 1 after a failure and 2 for wrong usage. Ending ctx stops the command as Ctrl-C does.
func Main(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	return cli.Execute(ctx, args, stdout, stderr)
}

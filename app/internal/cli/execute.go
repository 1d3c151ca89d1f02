// Package cli is the command line: it parses flags, opens connections, calls the other packages and prints results.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"

	"sentistream/app/internal/output"
)

const exitFailed, exitUsage = 1, 2

// Execute runs one command line. It is where errors become exit codes.
func Execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	a := &app{stdout: stdout, stderr: stderr}
	defer a.close()
	root := a.rootCommand()
	root.SetArgs(args)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	message := output.Line(err.Error())
	if !a.started {
		fmt.Fprintf(stderr, "sentistream: %s\nSee `%s --help`.\n", message, cmd.CommandPath())
		return exitUsage
	}
	if stopped(ctx, err) {
		message = "interrupted" + cmd.Annotations[afterInterrupt]
	}
	fmt.Fprintf(stderr, "sentistream: %s\n", message)
	return exitFailed
}

// stopped reports whether err says no more than that a signal ended the command.
func stopped(ctx context.Context, err error) bool {
	return ctx.Err() != nil && (errors.Is(err, context.Cause(ctx)) || errors.Is(err, context.Canceled))
}

// unlessStopped is for commands that run until they are told to stop, which is then no failure.
func unlessStopped(ctx context.Context, err error) error {
	if stopped(ctx, err) {
		return nil
	}
	return err
}

// Command sentistream streams product reviews through Kafka and a sentiment model into ClickHouse.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"sentistream/internal/output"
)

const exitFailed, exitUsage = 1, 2

var errInterrupted = errors.New("interrupted")

// gcPercent trades memory for speed: the Go heap is a few batches, and at the default it is collected after each.
const gcPercent = 200

func main() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	ctx, interrupt := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		<-signals
		signal.Stop(signals) // a second one kills, which loses nothing either
		interrupt(errInterrupted)
	}()
	os.Exit(execute(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// execute is where errors become exit codes.
func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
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
	return ctx.Err() != nil && (errors.Is(err, errInterrupted) || errors.Is(err, context.Canceled))
}

// unlessStopped is for commands that run until they are told to stop, which is then no failure.
func unlessStopped(ctx context.Context, err error) error {
	if stopped(ctx, err) {
		return nil
	}
	return err
}

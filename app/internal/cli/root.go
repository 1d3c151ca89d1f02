package cli

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sentistream/app/internal/output"
	"sentistream/internal/embedded"
	"sentistream/internal/progress"
)

// afterInterrupt is the annotation that says what a command leaves behind when it is stopped.
const afterInterrupt = "after-interrupt"

// An app is one invocation: its flags, and what it has opened.
type app struct {
	stdout, stderr io.Writer

	dataDir, logFormat string
	memoryLimit        string
	json, verbose      bool
	kafka              kafkaFlags
	clickhouse         clickhouseFlags

	started bool // past this point an error is a failure, and not wrong usage
	dir     *embedded.Dir
	closers []func()
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "sentistream",
		Short:         "Stream product reviews through Kafka and a sentiment model into ClickHouse",
		SilenceErrors: true, SilenceUsage: true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			if err := readEnvironment(cmd); err != nil {
				return err
			}
			return a.setUpLogs()
		},
	}
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	flags := root.PersistentFlags()
	flags.StringVar(&a.dataDir, "data-dir", "sentistream-data", "`folder` of the embedded Kafka and ClickHouse")
	flags.StringSliceVar(&a.kafka.brokers, "brokers", nil,
		"Kafka brokers as `host:port,...`, in place of the embedded one")
	flags.StringVar(&a.clickhouse.dsn, "clickhouse", "",
		"ClickHouse `DSN` (http://, https:// or clickhouse://), in place of the embedded one")
	flags.StringVar(&a.memoryLimit, "memory-limit", "",
		"most memory for this process, as a `size` such as 1GB, or none (default: the cgroup's limit)")
	flags.BoolVar(&a.json, "json", false, "print results as JSON")
	flags.StringVar(&a.logFormat, "log-format", "text", "text or json")
	flags.BoolVar(&a.verbose, "verbose", false, "log details too")
	root.AddCommand(
		a.runCommand(), a.replayCommand(), a.scoreCommand(), a.sinkCommand(), a.serveCommand(), a.localCommand(),
		a.queryCommand(), a.trendsCommand(), a.insightsCommand(), a.exportCommand(), a.rejectsCommand(),
		a.aspectGroupsCommand(), a.problemGroupsCommand(), a.watchWordsCommand(),
		a.rescoreCommand(), a.forgetCommand(), a.windowsCommand(),
		a.backupCommand(), a.restoreCommand(), a.repairCommand(),
		a.classifyCommand(), a.datasetCommand(), a.trainCommand(), a.evalCommand(), a.modelCommand(),
		a.benchCommand(), a.doctorCommand(), a.readyCommand(), a.versionCommand(),
	)
	addHelp(root)
	root.InitDefaultCompletionCmd()
	offerFlagValues(root)
	return root
}

// A flagGroup is flags that several commands share.
type flagGroup interface {
	register(*pflag.FlagSet)
	// validate touches nothing but the flags.
	validate() error
}

// define gives a command its flags and its action. An error from a group or from check is wrong usage, with exit
// code 2. An error from run is a failure, with exit code 1.
func (a *app) define(
	cmd *cobra.Command,
	check func(args []string) error,
	run func(ctx context.Context, args []string) error,
	groups ...flagGroup,
) *cobra.Command {
	for _, g := range groups {
		g.register(cmd.Flags())
	}
	if cmd.Args == nil {
		cmd.Args = cobra.NoArgs
	}
	cmd.PreRunE = func(cmd *cobra.Command, args []string) error {
		for _, g := range groups {
			if err := g.validate(); err != nil {
				return err
			}
		}
		if check != nil {
			if err := check(args); err != nil {
				return err
			}
		}
		return a.limitMemory(cmd, groups)
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		a.started = true
		return run(cmd.Context(), args)
	}
	return cmd
}

// parent makes a command that only holds others.
func parent(use, short string, children ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{
		Use:   use,
		Short: short,
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(children...)
	return cmd
}

func (a *app) setUpLogs() error {
	level := slog.LevelInfo
	if a.verbose {
		level = slog.LevelDebug
	}
	switch w := progress.Above(a.stderr); a.logFormat {
	case "text":
		slog.SetDefault(slog.New(output.NewLogHandler(w, level)))
	case "json":
		slog.SetDefault(slog.New(slog.NewJSONHandler(w, &slog.HandlerOptions{Level: level})))
	default:
		return errors.New("--log-format takes text or json")
	}
	return nil
}

func (a *app) onClose(f func()) { a.closers = append(a.closers, f) }

func (a *app) close() {
	for _, f := range slices.Backward(a.closers) {
		f()
	}
}

// results returns standard output. On a terminal it removes control characters, which a review may hold.
func (a *app) results() io.Writer {
	if !output.IsTerminal(a.stdout) {
		return a.stdout
	}
	return progress.Above(output.Inert(a.stdout))
}

// printResult writes a result: as JSON under --json, and otherwise through text.
func printResult[R any](a *app, result R, text func(io.Writer, R)) error {
	if a.json {
		encoder := json.NewEncoder(a.results())
		encoder.SetEscapeHTML(false)
		return encoder.Encode(result)
	}
	w := bufio.NewWriter(a.results())
	text(w, result)
	return w.Flush()
}

package cli

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sentistream/app/internal/pipeline"
	"sentistream/app/internal/report"
	"sentistream/sinks"
)

type forgetFlags struct {
	sinks.Erasure
	usersFile, reviewsFile string
	yes                    bool
}

func (f *forgetFlags) register(flags *pflag.FlagSet) {
	flags.StringArrayVar(&f.Users, "user", nil, "erase every review with this user_id; repeatable")
	flags.StringArrayVar(&f.Reviews, "review", nil,
		"erase the review with this review_id, or this id in its source; repeatable")
	flags.StringVar(&f.usersFile, "users-from", "", "read user ids from this `file`, one a line")
	flags.StringVar(&f.reviewsFile, "reviews-from", "", "read review ids from this `file`, one a line")
	flags.BoolVar(&f.yes, "yes", false, "do not ask")
}

func (f *forgetFlags) validate() error {
	ids := slices.Concat(f.Users, f.Reviews)
	switch {
	case len(ids) == 0 && f.usersFile == "" && f.reviewsFile == "":
		return errors.New("name what to erase with --user, --review, --users-from or --reviews-from")
	case slices.Contains(ids, ""):
		return errors.New("--user and --review take an id that is not empty")
	}
	return nil
}

// readFiles adds the ids in the files.
func (f *forgetFlags) readFiles() error {
	users, usersErr := readLines(f.usersFile)
	reviews, reviewsErr := readLines(f.reviewsFile)
	f.Users = append(f.Users, users...)
	f.Reviews = append(f.Reviews, reviews...)
	if err := cmp.Or(usersErr, reviewsErr); err != nil {
		return fmt.Errorf("read the ids to erase: %w", err)
	}
	if len(f.Users)+len(f.Reviews) == 0 {
		return errors.New("the file of ids is empty; write one id a line")
	}
	return nil
}

// readLines returns a file's lines that are not blank, without their padding. It returns none for the path "".
func readLines(path string) (lines []string, err error) {
	if path == "" {
		return nil, nil
	}
	text, err := os.ReadFile(path)
	if !utf8.Valid(text) || bytes.ContainsRune(text, 0) {
		return nil, fmt.Errorf("%s is not UTF-8 text; save it so, with one id a line", path)
	}
	for line := range strings.Lines(strings.TrimPrefix(string(text), "\uFEFF")) {
		if line = strings.TrimSpace(line); line != "" {
			lines = append(lines, line)
		}
	}
	return lines, err
}

func (a *app) forgetCommand() *cobra.Command {
	f := new(forgetFlags)
	return a.define(&cobra.Command{
		Use:         "forget",
		Short:       "Erase reviews for good, by their ids or their authors'",
		Annotations: map[string]string{afterInterrupt: "; the same command finishes the erasure"},
	}, nil, func(ctx context.Context, _ []string) error { return a.forget(ctx, f) },
		f, &a.kafka, clusterFlags{&a.clickhouse})
}

func (a *app) forget(ctx context.Context, f *forgetFlags) error {
	if err := f.readFiles(); err != nil {
		return err
	}
	db, err := a.openForMaintenance(ctx)
	if err != nil {
		return err
	}
	counts, err := f.Preview(ctx, db)
	if err != nil {
		return err
	}
	if !f.yes {
		if err := a.confirm(ctx, report.ErasurePreview(counts)); err != nil {
			return err
		}
	}
	job := pipeline.Forgetting{Erasure: f.Erasure, DB: db, EmbeddedDatabase: a.clickhouse.dsn == ""}
	if len(a.kafka.brokers) == 0 && a.hasDataDir() {
		if job.EmbeddedKafka, err = a.openKafka(ctx, failFast); err != nil {
			return err
		}
		job.Dir = a.dir
	} else {
		slog.Info("events on a real Kafka cluster stay there until the topics' retention ends")
	}
	waiting, err := job.Run(ctx)
	if err != nil {
		return err
	}
	return printResult(a, pipeline.Forgotten{ErasureCounts: counts, Waiting: waiting}, report.Forgotten)
}

// confirm asks on standard error, and returns nil only if standard input answers yes.
func (a *app) confirm(ctx context.Context, consequence string) error {
	fmt.Fprintf(a.stderr, "%s Go ahead? [y/N] ", consequence)
	answered := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(os.Stdin).ReadString('\n') // the end of the input is a no
		answered <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case answer := <-answered:
		if answer == "y" || answer == "yes" {
			return nil
		}
	case <-ctx.Done():
	}
	fmt.Fprintln(a.stderr)
	return errors.New("nothing was changed; answer y, or add --yes")
}

package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"sentistream/app/internal/report"
	"sentistream/internal/database"
)

type localFlags struct {
	only                      string
	kafkaPort, clickhousePort uint16
}

func (a *app) localCommand() *cobra.Command {
	f := new(localFlags)
	cmd := &cobra.Command{
		Use:   "local",
		Short: "Run only the embedded Kafka and ClickHouse",
	}
	cmd.Flags().StringVar(&f.only, "only", "", "kafka or clickhouse, to run one without the other")
	cmd.Flags().Uint16Var(&f.kafkaPort, "kafka-port", 0, "loopback port (default: the last one used, else a free one)")
	cmd.Flags().Uint16Var(&f.clickhousePort, "clickhouse-port", 0,
		"loopback port for HTTP (default: the last one used, else a free one)")
	return a.define(cmd, func([]string) error {
		if f.only != "" && f.only != "kafka" && f.only != "clickhouse" {
			return errors.New("--only takes kafka or clickhouse")
		}
		a.kafka.brokers, a.clickhouse.dsn = nil, "" // the environment may name the very services that this starts
		return nil
	}, func(ctx context.Context, _ []string) error { return unlessStopped(ctx, a.local(ctx, f)) }, topicFlags{&a.kafka})
}

func (a *app) local(ctx context.Context, f *localFlags) error {
	dir, err := a.dataDirectory()
	if err != nil {
		return err
	}
	var at report.LocalAddresses
	if f.only != "clickhouse" {
		if at.Brokers, err = dir.Kafka.Serve(ctx, int(f.kafkaPort)); err != nil {
			return err
		}
		if _, err := a.openKafka(ctx, failFast); err != nil {
			return err
		}
	}
	if f.only != "kafka" {
		addr, err := dir.ClickHouse.Serve(ctx, int(f.clickhousePort))
		if err != nil {
			return err
		}
		if _, err := a.openForWriting(ctx, failFast); err != nil {
			return err
		}
		at.ClickHouse, at.PasswordFile = "http://default@"+addr+"/"+database.DefaultName, dir.PasswordPath()
		at.ReaderPasswordFile = dir.ReaderPasswordPath()
	}
	if err := printResult(a, at, report.Addresses); err != nil {
		return err
	}
	<-ctx.Done()
	return nil
}

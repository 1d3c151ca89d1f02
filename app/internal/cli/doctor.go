package cli

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"sentistream/app/internal/output"
	"sentistream/internal/database"
	"sentistream/internal/native"
	"sentistream/models"
	"sentistream/sinks"
)

type finding struct {
	Check  string `json:"check"`
	OK     bool   `json:"ok"`
	Detail string `json:"detail"`
}

func (a *app) doctorCommand() *cobra.Command {
	model := new(modelFlags)
	return a.define(&cobra.Command{
		Use:   "doctor",
		Short: "Check the libraries, model, broker and database, and say what to fix",
		Long: `Check the libraries, model, broker and database, and say what to fix.

It fetches what a run would, and creates topics that are missing. It changes no tables.`,
		Example: "  sentistream doctor\n  sentistream doctor --brokers kafka:9092 --clickhouse http://clickhouse:8123 --device cuda",
	}, nil, func(ctx context.Context, _ []string) error { return a.doctor(ctx, model) }, model, &a.kafka, &a.clickhouse)
}

func (a *app) doctor(ctx context.Context, model *modelFlags) error {
	var findings []finding
	var failed []string
	check := func(name string, look func(context.Context) (string, error)) {
		detail, err := look(ctx)
		if err != nil {
			detail, failed = err.Error(), append(failed, name)
		}
		findings = append(findings, finding{name, err == nil, detail})
	}
	check("ONNX Runtime", native.ONNXRuntime.Path)
	if a.clickhouse.dsn == "" {
		check("chDB", native.ChDB.Path)
	}
	check("uPlot", native.UPlot.Path)
	check("model", func(ctx context.Context) (string, error) { return checkModel(ctx, model.Options) })
	check("Kafka", a.checkKafka)
	check("ClickHouse", a.checkClickHouse)
	if err := a.print(map[string]any{"checks": findings}, func(w io.Writer) {
		for _, f := range findings {
			fmt.Fprintf(w, "%-4s  %-12s  %s\n", map[bool]string{true: "ok", false: "FAIL"}[f.OK], f.Check, output.Line(f.Detail))
		}
	}); err != nil || len(failed) == 0 {
		return err
	}
	return fmt.Errorf("these checks failed: %s", strings.Join(failed, ", "))
}

func checkModel(ctx context.Context, o models.Options) (string, error) {
	classifier, err := models.Open(ctx, o)
	if err != nil {
		return "", err
	}
	defer classifier.Close()
	verdicts, err := classifier.Classify(ctx, []models.Input{{Text: "Works perfectly, I love it."}})
	if err != nil {
		return "", err
	}
	info := classifier.Info()
	return fmt.Sprintf("%s, %s on %s with %d workers; a glowing review scores %.2f", info.Name, info.Precision, info.Device, info.Workers, verdicts[0].Score), nil
}

func (a *app) checkKafka(ctx context.Context) (string, error) {
	cluster, err := a.openKafka(ctx, failFast)
	if err != nil {
		return "", err
	}
	toScore, toStore, err := cluster.Lags(ctx)
	return fmt.Sprintf("%d events wait for a scorer, and %d for a sink", toScore, toStore), err
}

func (a *app) checkClickHouse(ctx context.Context) (string, error) {
	db, err := a.connectDatabase(ctx)
	if err != nil {
		return "", err
	}
	if pending, err := sinks.Pending(ctx, db); err != nil || len(pending) > 0 {
		return fmt.Sprintf("it answers; the next run or sink creates or upgrades the tables in %s", db.Name), err
	}
	return checkTotals(ctx, db)
}

func checkTotals(ctx context.Context, db *database.DB) (string, error) {
	var version string
	var rows, counted uint64
	err := db.QueryRow(ctx, "SELECT version(), ifNull((SELECT count() FROM reviews), 0), sum(reviews) FROM sentiment_by_day").Scan(&version, &rows, &counted)
	return fmt.Sprintf("version %s; %d reviews are stored, and the windows count %d", version, rows, counted), db.Diagnose(err)
}

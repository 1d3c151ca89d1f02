package monitor

import (
	"context"
	"fmt"
	"strings"

	"sentistream/app/internal/insights"
	"sentistream/internal/database"
	"sentistream/internal/kafka"
	"sentistream/internal/native"
	"sentistream/models"
	"sentistream/sinks"
)

// A Doctor checks each part that a run needs.
type Doctor struct {
	Model models.Options
	// EmbeddedDatabase says that chDB is needed.
	EmbeddedDatabase bool
	// OpenKafka and OpenDatabase may be nil, which skips their checks.
	OpenKafka    func(context.Context) (*kafka.Cluster, error)
	OpenDatabase func(context.Context) (*database.DB, error)
}

// A Check is the result for one part.
type Check struct {
	Name string `json:"check"`
	OK   bool   `json:"ok"`
	// Detail describes the part, or says what is wrong and how to fix it.
	Detail string `json:"detail"`
	// Warning names a risk in a part that works.
	Warning string `json:"warning,omitempty"`
}

// Checks are the results for all parts.
type Checks struct {
	Checks []Check `json:"checks"`
}

// Err names the checks that failed, or is nil.
func (c Checks) Err() error {
	var failed []string
	for _, check := range c.Checks {
		if !check.OK {
			failed = append(failed, check.Name)
		}
	}
	if len(failed) == 0 {
		return nil
	}
	return fmt.Errorf("these checks failed: %s", strings.Join(failed, ", "))
}

// Run makes every check, even after one has failed.
func (d Doctor) Run(ctx context.Context) (results Checks) {
	check := func(name string, describe func(context.Context) (string, error)) {
		results.Checks = append(results.Checks, outcome(name)(describe(ctx)))
	}
	check("ONNX Runtime", native.ONNXRuntime.Path)
	if d.EmbeddedDatabase {
		check("chDB", native.ChDB.Path)
	}
	check("uPlot", native.UPlot.Path)
	check("model", d.checkModel)
	if d.OpenKafka != nil {
		results.Checks = append(results.Checks, d.checkKafka(ctx))
	}
	if d.OpenDatabase != nil {
		results.Checks = append(results.Checks, d.checkClickHouse(ctx)...)
	}
	return results
}

// outcome makes a Check of a function's results.
func outcome(name string) func(detail string, err error) Check {
	return func(detail string, err error) Check {
		if err != nil {
			detail = err.Error()
		}
		return Check{Name: name, OK: err == nil, Detail: detail}
	}
}

func (d Doctor) checkModel(ctx context.Context) (string, error) {
	classifier, err := models.Open(ctx, d.Model)
	if err != nil {
		return "", err
	}
	defer classifier.Close()
	verdicts, err := classifier.Classify(ctx, []models.Input{{Text: "Works perfectly, I love it."}})
	if err != nil {
		return "", err
	}
	info := classifier.Info()
	return fmt.Sprintf("%s, %s on %s with %d workers; every stage has run, and a glowing review scores %.2f",
		info.Name, info.Precision, info.Device, info.Workers, verdicts[0].Score), nil
}

func (d Doctor) checkKafka(ctx context.Context) Check {
	failed := func(err error) Check { return Check{Name: "Kafka", Detail: err.Error()} }
	cluster, err := d.OpenKafka(ctx)
	if err != nil {
		return failed(err)
	}
	status, err := cluster.Status(ctx)
	if err != nil {
		return failed(err)
	}
	overruns, err := cluster.Overruns(ctx)
	if err != nil {
		return failed(err)
	}
	if len(overruns) > 0 {
		return failed(fmt.Errorf("%d commits are past the end of their partitions, so new events would be skipped: %s%s",
			len(overruns), overruns[0], runRepair))
	}
	warning, err := cluster.ReplicationWarning(ctx)
	if err != nil {
		return failed(err)
	}
	detail := fmt.Sprintf("%d events wait for a scorer, and %d for a sink", status.ToScore, status.ToStore)
	return Check{Name: "Kafka", OK: true, Detail: detail, Warning: strings.Join(unattended(status, warning), "; ")}
}

// unattended puts a warning for each group that has events and no member before another warning, which may be empty.
func unattended(s kafka.Status, other string) (warnings []string) {
	if s.ToScore > 0 && len(s.Scorers) == 0 {
		warnings = append(warnings, "events wait and no scorer is running: start `sentistream score`, or `run`")
	}
	if s.ToStore > 0 && len(s.Sinks) == 0 {
		warnings = append(warnings, "events wait and no sink is running: start `sentistream sink`, or `run`")
	}
	if other != "" {
		warnings = append(warnings, other)
	}
	return warnings
}

// checkClickHouse looks for damage only in tables of this version.
func (d Doctor) checkClickHouse(ctx context.Context) []Check {
	server := outcome("ClickHouse")
	db, err := d.OpenDatabase(ctx)
	if err != nil {
		return []Check{server("", err)}
	}
	pending, err := sinks.Pending(ctx, db)
	if err == nil {
		err = db.CheckRestored(ctx)
	}
	if err != nil || len(pending) > 0 {
		return []Check{server("it answers; the next run or sink creates or upgrades the tables in "+db.Name, err)}
	}
	totals, err := insights.CountStored(ctx, db)
	detail := fmt.Sprintf("version %s; %d reviews are stored, and the windows count %d",
		totals.ServerVersion, totals.Reviews, totals.InWindows)
	return []Check{
		server(detail, err),
		checkParts(ctx, db),
		outcome("windows")(checkWindows(ctx, db)),
		outcome("erasures")(checkErasures(ctx, db)),
	}
}

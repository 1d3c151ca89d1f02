// Package analyses runs the batch jobs over stored reviews, and keeps their results in ClickHouse: topics,
// segments, the graph of reviewers and products, and snapshots of the profile and the breakdowns.
package analyses

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"sentistream/app/internal/insights"
	"sentistream/internal/database"
	"sentistream/internal/query"
	"sentistream/sinks"
)

// The defaults of the commands, with which the dashboard computes too.
const (
	DefaultSeed  = 1
	DefaultLimit = 10
)

// ErrNotRun means that no result of an analysis is stored.
var ErrNotRun = errors.New("nothing is stored yet")

// An UnfitError says why the stored reviews do not allow an analysis. It holds nothing that a visitor may not see.
type UnfitError string

func (e UnfitError) Error() string { return string(e) }

var (
	errNoReviews error = UnfitError("no such reviews are stored; loosen the filters, or try `sentistream run --sample`")
	errNoTitles  error = UnfitError(
		"no such product has a title; load a catalogue with `sentistream run --products FILE`, or loosen the filters")
)

// A Run says when a stored result was computed, and which reviews it covers.
type Run struct {
	StartedAt time.Time `json:"analysed_at" doc:"Reviews that were stored later are not in it."`
	Scope     string    `json:"scope"      doc:"Its filters, in words. Empty if it covers all reviews."`
}

// A draft is a run that readers do not see yet. sinks/migrations/0004_analyses.sql has the rule.
type draft struct {
	Run
	db              *database.DB
	analysis, table string // the table is "" if its rows do not go by run
	id              uint64
}

// begin starts a run. Its id is the server's time, so that runs from several machines are in one order.
func begin(ctx context.Context, db *database.DB, analysis, table string, s insights.Filter) (draft, error) {
	now, err := query.Value[time.Time](ctx, db, statement("now"), nil)
	run := Run{StartedAt: now, Scope: s.String()}
	return draft{Run: run, db: db, analysis: analysis, table: table, id: uint64(now.UnixMicro())}, err
}

func (d draft) params() query.Params { return query.Params{"analysis": d.analysis, "run_id": d.id} }

// exec runs a statement that writes the draft's rows.
func (d draft) exec(ctx context.Context, name string, p query.Params) error {
	return query.Exec(database.WithNewToken(ctx), d.db, statement(name), p.With(d.params()))
}

// finish shows the run to readers, with its report, and removes the rows of the runs that began before it.
func (d draft) finish(ctx context.Context, setup string, report any) error {
	last, err := query.Value[uint64](database.WithQuorum(ctx), d.db, statement("last_run"), d.params())
	if err != nil {
		return err
	}
	if last > d.id { // that run may have removed some of this run's rows
		return errors.New("a later run of this analysis finished first, and its result is the one stored; run one at a time")
	}
	text, err := json.Marshal(report)
	if err != nil {
		return fmt.Errorf("encode the report: %w", err)
	}
	err = insertWithQuorum(ctx, d.db, "analysis_runs (analysis, run_id, setup, report)",
		[]string{d.analysis}, []uint64{d.id}, []string{setup}, []string{string(text)})
	if err != nil || d.table == "" {
		return err
	}
	if err := sinks.RemoveErasedCopies(ctx, d.db); err != nil { // of reviews that were erased during the run
		return err
	}
	if err := d.exec(ctx, "remove_earlier_runs", query.Params{"table": d.table}); err != nil {
		slog.Warn("earlier results stay on disk until the next run", "table", d.table, "error", err)
	}
	return nil
}

// insertWithQuorum writes the rows of an analysis.
func insertWithQuorum(ctx context.Context, db *database.DB, into string, columns ...any) error {
	if err := db.Insert(database.WithNewToken(ctx), into, columns...); err != nil {
		return fmt.Errorf("store the analysis: %w", db.Diagnose(err))
	}
	return nil
}

// lastReport reads what finish stored.
func lastReport[Report any](ctx context.Context, db *database.DB, analysis string) (report Report, err error) {
	text, err := query.Value[string](ctx, db, statement("last_report"), query.Params{"analysis": analysis})
	if err != nil {
		return report, err
	}
	if text == "" {
		return report, fmt.Errorf("%w; run `sentistream insights %s`", ErrNotRun, analysis)
	}
	return report, json.Unmarshal([]byte(text), &report)
}

package insights

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"

	"sentistream/internal/database"
)

// ErrNotRun means that no result of an analysis is stored.
var ErrNotRun = errors.New("nothing is stored yet")

var errNoReviews = errors.New("no such reviews are stored; loosen the filters, or try `sentistream run --sample`")

// A Run says what a stored result is of.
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

// withQuorum makes an analysis read what it wrote, whichever replicas answer.
func withQuorum(ctx context.Context) context.Context {
	return clickhouse.Context(ctx, clickhouse.WithSettings(clickhouse.Settings{
		"async_insert": 0, "insert_quorum": "auto", "insert_quorum_parallel": 0, "select_sequential_consistency": 1,
	}))
}

// begin goes by the server's clock, so that runs from several machines are in one order.
func begin(ctx context.Context, db *database.DB, analysis, table string, s Scope) (draft, error) {
	d := draft{Run: Run{Scope: s.String()}, db: db, analysis: analysis, table: table}
	err := db.QueryRow(ctx, "SELECT now64(6, 'UTC')").Scan(&d.StartedAt)
	d.id = uint64(d.StartedAt.UnixMicro())
	return d, db.Diagnose(err)
}

func (d draft) params() params { return params{"analysis": d.analysis, "run_id": d.id} }

// exec runs a statement of sql/ that writes the draft's rows.
func (d draft) exec(ctx context.Context, name string, p params) error {
	return d.db.Diagnose(d.db.Exec(withQuorum(ctx), statement(name), p.with(d.params()).named()...))
}

// finish shows the run to readers, with its report, and removes the rows of those that began before it.
func (d draft) finish(ctx context.Context, setup string, report any) error {
	var last uint64
	if err := d.db.QueryRow(withQuorum(ctx), "SELECT max(run_id) FROM analyses WHERE analysis = {analysis:String}", d.params().named()...).Scan(&last); err != nil {
		return d.db.Diagnose(err)
	} else if last > d.id { // it may have removed some of this run's rows
		return errors.New("a later run of this analysis finished first, and its result is the one stored; run one at a time")
	}
	text, err := json.Marshal(report)
	if err != nil {
		return err
	}
	if err := insertAgreed(ctx, d.db, "analysis_runs (analysis, run_id, setup, report)",
		[]string{d.analysis}, []uint64{d.id}, []string{setup}, []string{string(text)}); err != nil || d.table == "" {
		return err
	}
	if err := d.db.Exec(ctx, "ALTER TABLE "+d.table+" DELETE WHERE analysis = {analysis:String} AND run_id < {run_id:UInt64} SETTINGS mutations_sync = 1",
		d.params().named()...); err != nil {
		slog.Warn("earlier results stay on disk until the next run", "table", d.table, "error", d.db.Diagnose(err))
	}
	return nil
}

// lastReport reads what finish stored.
func lastReport[Report any](ctx context.Context, db *database.DB, analysis string) (report Report, err error) {
	var text string
	if err := db.QueryRow(ctx, "SELECT any(report) FROM analyses WHERE analysis = {analysis:String}", params{"analysis": analysis}.named()...).Scan(&text); err != nil {
		return report, db.Diagnose(err)
	}
	if text == "" {
		return report, fmt.Errorf("%w; run `sentistream insights %s`", ErrNotRun, analysis)
	}
	return report, json.Unmarshal([]byte(text), &report)
}

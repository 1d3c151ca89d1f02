// Package repair finds damage in the tables and the consumer groups, removes it, and says what is lost.
//
// After a repair the windows count exactly the stored reviews, so running an input again stores the lost reviews
// once. A batch number whose rows were dropped may be used again; the sink passes over its spent token by itself.
package repair

import (
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"sentistream/app/internal/insights/alerts"
	"sentistream/internal/database"
	"sentistream/internal/kafka"
	"sentistream/internal/query"
	"sentistream/sinks"
)

//go:embed sql/*.sql
var sqlFiles embed.FS

var statement = query.Library{}.With(sqlFiles).Statement

// A Repair can be repeated, and then finishes whatever an interrupted one left.
type Repair struct {
	DB *database.DB
	// Cluster may be nil, which leaves the consumer groups out.
	Cluster *kafka.Cluster
	// Confirm is asked before rows or totals are deleted, and stops the repair with an error.
	Confirm func(consequence string) error
	// ForgetReplays deletes the checkpoints of unfinished replays.
	ForgetReplays func() error
}

// A Result says what a repair did, and what is lost.
type Result struct {
	// Files are those of the embedded services that were written again.
	Files          []string        `json:"files"`
	DroppedParts   []Part          `json:"dropped_parts"`
	RebuiltWindows bool            `json:"rebuilt_windows"`
	Rewound        []kafka.Overrun `json:"rewound"`

	LostReviews    int64 `json:"lost_reviews"`
	LostTombstones int64 `json:"lost_tombstones"`
	// LostTotals counts the expired reviews that the windows no longer count.
	LostTotals int64 `json:"lost_totals"`
	// Inputs are the sources of the lost reviews. OtherInputs says that the list may be incomplete.
	Inputs      []Input `json:"inputs"`
	OtherInputs bool    `json:"other_inputs"`
}

// An Input is a file, or a partition of the raw topic, with the number of its reviews that are lost.
type Input struct {
	Source  string `json:"source"`
	Reviews int64  `json:"reviews"`
}

// Changed reports whether there was anything to repair.
func (r Result) Changed() bool {
	return len(r.Files)+len(r.DroppedParts)+len(r.Rewound) > 0 || r.RebuiltWindows || r.LostTombstones > 0
}

// LostRowsOf reports whether the table may have lost rows with a part.
func (r Result) LostRowsOf(table string) bool {
	return slices.ContainsFunc(r.DroppedParts, func(p Part) bool { return p.Table == table && p.lostRows() })
}

// Run returns what it has done so far, also with an error.
func (r Repair) Run(ctx context.Context) (Result, error) {
	result := Result{Files: []string{}, DroppedParts: []Part{}, Rewound: []kafka.Overrun{}, Inputs: []Input{}}
	if err := r.DB.CheckRestored(ctx); err != nil {
		return result, err
	}
	for _, step := range []func(context.Context, *Result) error{
		r.dropDamagedParts, r.migrate, r.resetErasures, r.rebuildWindows, r.rewindGroups,
	} {
		if err := step(ctx, &result); err != nil {
			return result, err
		}
	}
	return result, nil
}

func (r Repair) dropDamagedParts(ctx context.Context, result *Result) error {
	parts, err := DamagedParts(ctx, r.DB)
	if database.IsDenied(err) {
		slog.Warn("not every part can be checked", "error", err)
	} else if err != nil {
		return err
	}
	// To drop a part on one replica would drop the sound copies too.
	if i := slices.IndexFunc(parts, func(p Part) bool { return p.replicated && !p.Detached }); i >= 0 {
		return fmt.Errorf("part %s is damaged on this replica, which now fetches it from another; "+
			"run this again when `sentistream doctor` no longer names it", parts[i])
	}
	if len(parts) == 0 {
		return nil
	}
	consequence := "These damaged parts will be deleted, after saving the rows that can still be read: " +
		Names(parts) + "."
	if err := r.Confirm(consequence); err != nil {
		return err
	}
	if err := r.ForgetReplays(); err != nil {
		return err
	}
	for _, part := range parts {
		if !part.Detached {
			if part.Saved, part.Lost, err = salvageRows(ctx, r.DB, part); err != nil {
				return fmt.Errorf("salvage part %s: %w", part, err)
			}
		}
		if err := part.drop(ctx, r.DB); err != nil {
			return err
		}
		result.DroppedParts = append(result.DroppedParts, part)
	}
	return nil
}

// migrate also fills in again the table of migrations and the built-in groups of aspects.
func (r Repair) migrate(ctx context.Context, _ *Result) error { return sinks.Migrate(ctx, r.DB) }

// resetErasures forgets how many tombstones were carried out, if some are gone. Sinks would otherwise take that
// many new ones for done.
func (r Repair) resetErasures(ctx context.Context, result *Result) (err error) {
	if result.LostTombstones, err = MissingTombstones(ctx, r.DB); err != nil || result.LostTombstones == 0 {
		return err
	}
	return r.truncate(ctx, "erasure_runs")
}

func (r Repair) truncate(ctx context.Context, table string) error {
	if err := r.DB.Exec(ctx, "TRUNCATE TABLE `"+r.DB.Name+"`."+table+r.DB.OnCluster()); err != nil {
		return fmt.Errorf("empty %s: %w", table, r.DB.Diagnose(err))
	}
	return nil
}

func (r Repair) rebuildWindows(ctx context.Context, result *Result) error {
	drift, err := sinks.Recount(ctx, r.DB)
	if err != nil {
		return err
	}
	result.noteLosses(drift)
	// Windows that have lost their newest part agree with the batches that they still cover.
	if !drift.Differs && !result.LostRowsOf("window_totals") {
		if result.LostRowsOf("alert_states") {
			return alerts.Recheck(ctx, r.DB)
		}
		return nil
	}
	if drift.Expired > 0 {
		if r.Confirm(fmt.Sprintf("The windows are wrong. Counting them again drops the totals of %d expired reviews.",
			drift.Expired)) != nil {
			return errors.New("the windows were left as they are, and count a lost review twice if it is stored again")
		}
	}
	for _, input := range result.Inputs { // the old windows are the only record of them
		slog.Warn("reviews are lost", "source", input.Source, "reviews", input.Reviews)
	}
	if err := r.ForgetReplays(); err != nil {
		return err
	}
	if err := r.truncate(ctx, "alert_checks"); err != nil { // it notes a batch number that may be used again
		return err
	}
	if err := sinks.RebuildWindows(ctx, r.DB); err != nil {
		return err
	}
	result.RebuiltWindows = true
	result.LostTotals = drift.Expired
	return nil
}

func (r *Result) noteLosses(drift sinks.Drift) {
	r.LostReviews = drift.Missing
	var traced int64
	for source, reviews := range drift.MissingBySource {
		r.Inputs = append(r.Inputs, Input{source, reviews})
		traced += reviews
	}
	slices.SortFunc(r.Inputs, func(a, b Input) int { return cmp.Compare(a.Source, b.Source) })
	r.OtherInputs = traced < drift.Missing || r.LostRowsOf("reviews") && r.LostRowsOf("window_totals")
}

func (r Repair) rewindGroups(ctx context.Context, result *Result) error {
	if r.Cluster == nil {
		return nil
	}
	overruns, err := r.Cluster.Overruns(ctx)
	if err != nil || len(overruns) == 0 {
		return err
	}
	if err := r.ForgetReplays(); err != nil {
		return err
	}
	for _, overrun := range overruns {
		if err := r.Cluster.Rewind(ctx, overrun); err != nil {
			return err
		}
		result.Rewound = append(result.Rewound, overrun)
	}
	return nil
}

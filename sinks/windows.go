package sinks

import (
	"context"
	"errors"
	"fmt"

	"sentistream/internal/database"
	"sentistream/internal/query"
)

// foldRows bounds the memory of one fold, and ends it well within attemptTimeout. It is a variable for the tests.
var foldRows = 1_000_000

// fewBatches fit into one fold whatever their size, so their rows need not be counted first.
const fewBatches = 4

// A mark is a grain of window_totals whose rows say how far the windows have been folded.
const (
	allMark = "day"
	// Sinks of earlier releases leave these parts of the windows out. Each part catches up before the next full fold.
	undatedMark  = "undated_mark"
	unscoredMark = "unscored_mark"
)

// tokenPrefixes keep the marks' tokens apart. Sinks of earlier releases use the first two.
var tokenPrefixes = map[string]string{allMark: "", undatedMark: "undated ", unscoredMark: "unscored "}

// fold brings the windows up to date with every batch of reviews, whoever wrote it, and returns the position
// after that. It follows the rule of a table: each step's token is the last batch that the windows have counted.
//
// A materialized view could not do this. It would count the rows of a dropped insert whenever the winner's rows
// had not reached it yet.
func fold(ctx context.Context, db *database.DB) (position, error) {
	at, err := reviews.locate(ctx, db)
	if err != nil {
		return at, err
	}
	return foldFrom(ctx, db, at, 0)
}

// foldFrom is fold for a caller that knows a recent position. If the windows have moved on since, its first step
// adds nothing. onlyNew is a batch that the caller knows to have only new reviews, or 0.
func foldFrom(ctx context.Context, db *database.DB, at position, onlyNew uint64) (position, error) {
	goal := at.LastBatch
	for attempt := 0; ; {
		step, err := nextFold(ctx, db, at, goal)
		if err != nil || step.through == 0 {
			return at, err
		}
		if attempt == maxAttempts {
			return at, fmt.Errorf("the windows do not take batches %d to %d", step.folded+1, step.through)
		}
		name := "fold"
		// The first batch is counted together with any rows that were inserted by hand.
		if step == (foldStep{allMark, onlyNew - 1, onlyNew}) && onlyNew > 1 && attempt == 0 {
			name = "fold_new"
		}
		if err := step.run(ctx, db, statement(name), attempt); err != nil {
			return at, err
		}
		before := at
		if at, err = reviews.locate(ctx, db); err != nil {
			return at, err
		}
		attempt++
		if at.Folded+at.UndatedFolded+at.UnscoredFolded != before.Folded+before.UndatedFolded+before.UnscoredFolded {
			attempt = 0
		}
	}
}

// A foldStep moves a mark from folded to through. It has nothing to do if through is 0.
type foldStep struct {
	mark            string
	folded, through uint64
}

func nextFold(ctx context.Context, db *database.DB, at position, goal uint64) (step foldStep, err error) {
	switch {
	case at.UndatedFolded < at.Folded:
		step = foldStep{undatedMark, at.UndatedFolded, at.Folded}
	case at.UnscoredFolded < at.Folded:
		step = foldStep{unscoredMark, at.UnscoredFolded, at.Folded}
	case at.Folded < goal:
		step = foldStep{allMark, at.Folded, at.LastBatch}
	}
	if step.through-step.folded > fewBatches {
		p := query.Params{"folded": step.folded, "through": step.through, "most_rows": foldRows}
		step.through, err = query.Value[uint64](consistent(ctx, ""), db, statement("fold_step"), p)
	}
	return step, err
}

func (s foldStep) run(ctx context.Context, db *database.DB, fold query.Statement, attempt int) error {
	ctx = consistent(ctx, tokenPrefixes[s.mark]+token(s.folded, attempt))
	return query.Exec(ctx, db, fold, query.Params{"mark": s.mark, "folded": s.folded, "through": s.through})
}

// RebuildWindows empties the windows and counts the stored reviews again, a few million at a time. Sinks may run
// meanwhile. If it is interrupted, the next sink finishes it. The totals of reviews that have expired are lost.
func RebuildWindows(ctx context.Context, db *database.DB) error {
	// A fold or a sweep that began before the table was emptied can end after that, and the totals then show it.
	const tries = 3
	for range tries {
		if err := db.Exec(ctx, "TRUNCATE TABLE `"+db.Name+"`.window_totals"+db.OnCluster()); err != nil {
			return fmt.Errorf("empty the windows: %w", db.Diagnose(err))
		}
		if _, err := fold(ctx, db); err != nil {
			return err
		}
		if drift, err := Recount(ctx, db); !drift.Differs || err != nil {
			return err
		}
	}
	return errors.New("the windows still differ from the reviews; stop the sinks, and run this again")
}

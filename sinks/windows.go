package sinks

import (
	"context"
	"errors"
	"fmt"

	"sentistream/internal/database"
	"sentistream/internal/query"
)

// foldRows bounds the work of one fold, so that it ends well within attemptTimeout. It is a variable for the tests.
var foldRows = 4_000_000

// fewBatches fit into one fold whatever their size, so their rows need not be counted first.
const fewBatches = 4

// fold adds to the windows every batch of reviews that they lack, whoever wrote it, and returns the position
// after that. It follows the rule of a table: each step's token is the last batch that the windows have counted.
//
// A materialized view could not do this. It would count the rows of a dropped insert whenever the winner's rows
// had not reached it yet.
func fold(ctx context.Context, db *database.DB) (position, error) {
	at, err := reviews.locate(ctx, db)
	if err != nil {
		return at, err
	}
	return foldFrom(ctx, db, at)
}

// foldFrom is fold for a caller that knows a recent position. If the windows have moved on since, its first step
// adds nothing.
func foldFrom(ctx context.Context, db *database.DB, at position) (position, error) {
	goal := at.LastBatch
	for attempt := 0; ; {
		step, err := nextFold(ctx, db, at, goal)
		if err != nil || step.through == 0 {
			return at, err
		}
		if attempt == maxAttempts {
			return at, fmt.Errorf("the windows do not take batches %d to %d", step.folded+1, step.through)
		}
		if err := step.run(ctx, db, attempt); err != nil {
			return at, err
		}
		before := at
		if at, err = reviews.locate(ctx, db); err != nil {
			return at, err
		}
		attempt++
		if at.Folded != before.Folded || at.UndatedFolded != before.UndatedFolded {
			attempt = 0
		}
	}
}

// A foldStep adds the batches after folded, up to through. It has nothing to do if through is 0.
type foldStep struct {
	// undatedOnly lets the windows of undated reviews catch up with batches that version 4 of the sink folded.
	undatedOnly     bool
	folded, through uint64
}

func nextFold(ctx context.Context, db *database.DB, at position, goal uint64) (step foldStep, err error) {
	limit := func(folded, through uint64) (uint64, error) {
		p := query.Params{"folded": folded, "through": through, "most_rows": foldRows}
		return query.Value[uint64](consistent(ctx, ""), db, statement("fold_step"), p)
	}
	if at.UndatedFolded < at.Folded {
		step = foldStep{undatedOnly: true, folded: at.UndatedFolded}
		if step.through, err = limit(at.UndatedFolded, at.Folded); err != nil || step.through != 0 {
			return step, err
		}
	}
	step = foldStep{folded: at.Folded}
	switch {
	case at.Folded >= goal:
	case at.LastBatch-at.Folded <= fewBatches:
		step.through = at.LastBatch
	default:
		step.through, err = limit(at.Folded, at.LastBatch)
	}
	return step, err
}

func (s foldStep) run(ctx context.Context, db *database.DB, attempt int) error {
	mark, tokenPrefix := "day", ""
	if s.undatedOnly {
		mark, tokenPrefix = "undated_mark", "undated "
	}
	ctx = consistent(ctx, tokenPrefix+token(s.folded, attempt))
	return query.Exec(ctx, db, statement("fold"), query.Params{"mark": mark, "folded": s.folded, "through": s.through})
}

// RebuildWindows empties the windows and counts the stored reviews again, a few million at a time. Sinks may run
// meanwhile. If it is interrupted, the next sink finishes it. The totals of reviews that have expired are lost.
func RebuildWindows(ctx context.Context, db *database.DB) error {
	// A sink's fold that began before the table was emptied can land after that, and the totals then show it.
	const tries = 3
	for range tries {
		if err := db.Exec(ctx, "TRUNCATE TABLE `"+db.Name+"`.window_totals"+db.OnCluster()); err != nil {
			return fmt.Errorf("empty the windows: %w", db.Diagnose(err))
		}
		if _, err := fold(ctx, db); err != nil {
			return err
		}
		if matches, err := windowsMatch(ctx, db); matches || err != nil {
			return err
		}
	}
	return errors.New("the windows still differ from the reviews; stop the sinks, and run this again")
}

// windowsMatch compares the windows' total with a recount. It looks several times, as the two are not read at one
// instant, and a sink may fold a batch between them.
func windowsMatch(ctx context.Context, db *database.DB) (bool, error) {
	const looks = 5
	for range looks {
		drift, err := query.Value[int64](consistent(ctx, ""), db, statement("window_drift"), nil)
		if drift == 0 || err != nil {
			return err == nil, err
		}
	}
	return false, nil
}

package monitor

import (
	"context"
	"fmt"

	"sentistream/app/internal/repair"
	"sentistream/internal/database"
	"sentistream/sinks"
)

const runRepair = "; run `sentistream repair`"

// checkParts only warns a user who may not look, so that a reader's doctor still passes.
func checkParts(ctx context.Context, db *database.DB) Check {
	check := Check{Name: "parts", OK: true, Detail: "every file matches its checksum"}
	parts, err := repair.DamagedParts(ctx, db)
	switch {
	case len(parts) > 0:
		return Check{Name: check.Name, Detail: "damaged: " + repair.Names(parts) + runRepair}
	case database.IsDenied(err):
		check.Detail = "none is known to be damaged"
		check.Warning = "this user needs CHECK on the tables, and SELECT on system.detached_parts, to look at all parts"
	case err != nil:
		return Check{Name: check.Name, Detail: err.Error()}
	}
	return check
}

func checkWindows(ctx context.Context, db *database.DB) (string, error) {
	drift, err := sinks.Recount(ctx, db)
	switch {
	case err != nil:
		return "", err
	case drift.Differs && drift.Missing > 0:
		return "", fmt.Errorf("they count %d reviews that are not stored, and have not expired%s", drift.Missing, runRepair)
	case drift.Differs:
		return "", fmt.Errorf("they differ from a recount of the reviews%s", runRepair)
	case drift.Expired > 0:
		return fmt.Sprintf("they agree with the stored reviews, and also count %d that have expired", drift.Expired), nil
	}
	return "they equal a recount of the reviews", nil
}

func checkErasures(ctx context.Context, db *database.DB) (string, error) {
	missing, err := repair.MissingTombstones(ctx, db)
	if err == nil && missing > 0 {
		err = fmt.Errorf("%d tombstones are gone, so erased reviews can come back%s", missing, runRepair)
	}
	return "no tombstone is missing", err
}

package insights

import (
	"context"

	"sentistream/internal/database"
	"sentistream/internal/query"
)

// Totals are the sizes of the tables.
type Totals struct {
	Reviews uint64 `ch:"stored"`
	// InWindows is how many reviews the daily windows count. It includes reviews that have expired.
	InWindows     uint64 `ch:"in_windows"`
	Rejects       uint64 `ch:"rejected"`
	ServerVersion string `ch:"server_version"`
}

// CountStored returns the Totals.
func CountStored(ctx context.Context, db *database.DB) (Totals, error) {
	return query.Row[Totals](ctx, db, statement("totals"), nil)
}

package erasure

import (
	"context"
	"fmt"
	"time"

	"sentistream/internal/database"
)

// MaxAge is how long a Cache may go without a tombstone that has been recorded.
const MaxAge = 250 * time.Millisecond

// A Cache keeps the tombstones for a caller that needs them often. It is not safe for concurrent use.
type Cache struct {
	DB *database.DB

	set     Set
	rows    uint64
	checked time.Time
}

// Current returns the tombstones, and reads them again if some have been added.
func (c *Cache) Current(ctx context.Context) (Set, error) {
	if time.Since(c.checked) < MaxAge {
		return c.set, nil
	}
	now := time.Now()
	var rows uint64
	if err := c.DB.QueryRow(database.WithQuorum(ctx), "SELECT count() FROM erasures").Scan(&rows); err != nil {
		return nil, fmt.Errorf("count the erased ids: %w", c.DB.Diagnose(err))
	}
	if rows != c.rows {
		set, err := Load(ctx, c.DB)
		if err != nil {
			return nil, c.DB.Diagnose(err)
		}
		c.set, c.rows = set, rows
	}
	c.checked = now
	return c.set, nil
}

package sinks

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/cespare/xxhash/v2"

	"sentistream/internal/database"
	"sentistream/internal/query"
)

// A table is a log of numbered batches, and an insert's deduplication token is the compare-and-swap on it:
//
//  1. Read the number of the last batch, N.
//  2. Leave out the rows whose ids the table has.
//  3. Insert the rest as batch N+1, with N as the token. Of all the sinks that read N, ClickHouse lets one in and
//     silently drops the others.
//  4. Check that batch N+1 is those rows, by their number and a sum of hashes. If not, start over.
//
// So a batch only ever lands on exactly the rows that its lookup saw. A sink that wakes after its token
// was forgotten is stopped by the constraint lookup_is_fresh.
//
// Step 4 also covers a server killed between recording a token and committing its rows: it would drop
// every retry and report success. When an insert succeeds and N stays, the token is spent, and
// the next attempt number is used.
type table[E any] struct {
	name, idColumn string
	columns        []column[E]
}

// A position is the state of a table's log.
type position struct {
	LastBatch uint64 `ch:"last_batch"`
	// The last batches that the windows, and the windows of undated reviews, have counted.
	Folded        uint64 `ch:"folded"`
	UndatedFolded uint64 `ch:"undated_folded"`
	// Tombstones grows with every erasure.
	Tombstones uint64 `ch:"tombstones"`
	// Now is by the server's clock, which is the one that the constraint reads.
	Now time.Time `ch:"server_time"`
}

// maxAttempts ends a call that makes no headway, so that its caller pauses and says so.
const maxAttempts = 50

// consistent gives a statement what the protocol needs, whatever the server's defaults.
func consistent(ctx context.Context, token string) context.Context {
	settings := database.QuorumSettings()
	settings["max_query_size"] = 16 << 20 // a lookup lists a batch's ids
	settings["use_query_cache"] = 0
	if token != "" {
		const oneBlock = 1 << 40 // a token covers one block, and one block is one atomic part
		maps.Copy(settings, clickhouse.Settings{
			"insert_deduplication_token":                         token,
			"insert_deduplicate":                                 1,
			"max_insert_threads":                                 1,
			"max_insert_block_size":                              oneBlock,
			"min_insert_block_size_rows":                         oneBlock,
			"min_insert_block_size_bytes":                        oneBlock,
			"deduplicate_blocks_in_dependent_materialized_views": 1, // for views that users add
		})
	}
	return clickhouse.Context(ctx, clickhouse.WithSettings(settings))
}

func token(lastBatch uint64, attempt int) string { return fmt.Sprintf("%d/%d", lastBatch, attempt) }

func (t *table[E]) locate(ctx context.Context, db *database.DB) (position, error) {
	return query.Row[position](consistent(ctx, ""), db, statement(t.name+"_position"), nil)
}

// A screen looks at the rows before each lookup. It may delete some, and returns the ids of those that the table
// may have at this position. The others are certainly new, and need no lookup.
type screen func(ctx context.Context, at position) (suspects []string, err error)

// An appended says what became of the rows of an append.
type appended struct {
	// duplicates were in the table before the append wrote anything. It is -1 until the first lookup has run.
	duplicates int
	// batch holds the remaining rows. It is 0 if none remained.
	batch uint64
	// at is the position just after that batch.
	at position
}

// append stores each row whose id the table lacks. It deletes from rows those that the table has already, so
// that rows ends up as the new batch. After an error it can be called again with the same rows and result.
func (t *table[E]) append(
	ctx context.Context,
	db *database.DB,
	rows map[string]E,
	screen screen,
	result *appended,
) error {
	var unseen uint64 // the first batch that no lookup has covered
	for try, attempt := 0, 0; len(rows) > 0 && result.batch == 0; try++ {
		if try == maxAttempts {
			return fmt.Errorf("other sinks got to table %s first %d times running", t.name, maxAttempts)
		}
		at, err := t.locate(ctx, db)
		if err != nil {
			return err
		}
		if at.LastBatch+1 == unseen {
			attempt++
		} else {
			attempt = 0
		}
		suspects, err := screen(ctx, at)
		if err != nil {
			return err
		}
		before := len(rows)
		if err := t.lookUp(ctx, db, suspects, unseen, func(id string) { delete(rows, id) }); err != nil {
			return fmt.Errorf("look up stored ids: %w", db.Diagnose(err))
		}
		unseen = at.LastBatch + 1
		if result.duplicates < 0 { // a later lookup also finds what an insert stored without hearing so
			result.duplicates = before - len(rows)
		}
		if len(rows) == 0 {
			break
		}
		if err := t.insert(ctx, db, rows, at, attempt); err != nil {
			return err
		}
		landed, err := t.holds(ctx, db, at.LastBatch+1, rows)
		if err != nil {
			return err
		}
		if landed {
			at.LastBatch++
			result.batch, result.at = at.LastBatch, at
		}
	}
	return nil
}

// lookUp calls found for each of the ids that the table has in batch from or later, and perhaps for other ids
// that the table has.
func (t *table[E]) lookUp(
	ctx context.Context,
	db *database.DB,
	ids []string,
	from uint64,
	found func(id string),
) error {
	if len(ids) == 0 {
		return nil
	}
	hashes := make([]byte, 0, 21*len(ids))
	for _, id := range ids {
		hashes = strconv.AppendUint(append(hashes, ','), xxhash.Sum64String(id), 10)
	}
	rows, err := db.Query(consistent(ctx, ""), fmt.Sprintf(statement("look_up").SQL, t.idColumn, t.name, from, hashes[1:]))
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		var id string
		if err := rows.Scan(&id); err != nil {
			return err
		}
		found(id)
	}
	return rows.Err()
}

func (t *table[E]) insert(ctx context.Context, db *database.DB, rows map[string]E, at position, attempt int) error {
	columns := append(slices.Clone(t.columns),
		newColumn("batch", "UInt64", func(E) uint64 { return at.LastBatch + 1 }),
		newColumn("looked_up_at", "DateTime", func(E) time.Time { return at.Now }))
	return insert(consistent(ctx, token(at.LastBatch, attempt)), db, t.name, columns, slices.Collect(maps.Values(rows)))
}

// holds reports whether a batch has exactly these rows. It costs far less than looking each one up.
func (t *table[E]) holds(ctx context.Context, db *database.DB, batch uint64, rows map[string]E) (bool, error) {
	stored, err := query.Row[struct {
		Rows     uint64 `ch:"rows"`
		Checksum uint64 `ch:"checksum"`
	}](consistent(ctx, ""), db, statement("batch_checksum"), query.Params{"table": t.name, "batch": batch})
	var checksum uint64
	for id := range rows {
		checksum += xxhash.Sum64String(id)
	}
	return int(stored.Rows) == len(rows) && stored.Checksum == checksum, err
}

// Stored returns which of the review ids are stored.
func Stored(ctx context.Context, db *database.DB, ids []string) (map[string]bool, error) {
	stored := map[string]bool{}
	err := reviews.lookUp(ctx, db, ids, 0, func(id string) { stored[id] = true })
	return stored, db.Diagnose(err)
}

package sinks

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"

	"sentistream/internal/database"
	"sentistream/internal/query"
	"sentistream/internal/versions"
	"sentistream/schema"
)

// A table is a log of numbered batches, and an insert's deduplication token is the compare-and-swap on it:
//
//  1. Read the number of the last batch, N.
//  2. Look up what the table has, and plan the rows to add.
//  3. Insert those as batch N+1, with N as the token. Of all the sinks that read N, ClickHouse lets one in and
//     silently drops the others.
//  4. Check that batch N+1 is those rows, by their number and a sum of hashes. If not, start over.
//
// So a batch only ever lands on exactly the rows that its lookup saw. A sink that wakes after its token
// was forgotten is stopped by the constraint lookup_is_fresh.
//
// Step 4 also covers a server killed between recording a token and committing its rows: it would drop
// every retry and report success. When an insert succeeds and N stays, the token is spent, and
// the next attempt number is used.
type table[R any] struct {
	name    string
	columns []column[R]
	// hash is a row's part of the sum in step 4. It equals the one in the statement NAME_checksum.
	hash func(R) uint64
}

// A position is the state of a table's log.
type position struct {
	LastBatch uint64 `ch:"last_batch"`
	// The last batches that the windows have counted: all in all, and in the two parts that earlier releases lacked.
	Folded         uint64 `ch:"folded"`
	UndatedFolded  uint64 `ch:"undated_folded"`
	UnscoredFolded uint64 `ch:"unscored_folded"`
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
	settings["max_query_size"] = query.LongestStatement
	settings["log_comment"] = fencePass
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

func (t *table[R]) locate(ctx context.Context, db *database.DB) (position, error) {
	return query.Row[position](consistent(ctx, ""), db, statement(t.name+"_position"), nil)
}

// A plan returns the rows to add to a table that is at this position.
type plan[R any] func(ctx context.Context, at position) ([]R, error)

// An appended is a batch that has landed.
type appended[R any] struct {
	// rows is empty if the plan had none, and no batch was needed.
	rows []R
	// at is the position just after the batch.
	at position
}

// append stores the planned rows as one batch. After an error it can be called again: the next plan then finds any
// rows that have landed.
func (t *table[R]) append(ctx context.Context, db *database.DB, plan plan[R]) (*appended[R], error) {
	attempts := map[uint64]int{} // by the last batch
	for range maxAttempts {
		at, err := t.locate(ctx, db)
		if err != nil {
			return nil, err
		}
		rows, err := plan(ctx, at)
		if err != nil {
			return nil, err
		}
		if len(rows) == 0 {
			return &appended[R]{at: at}, nil
		}
		if err := t.insert(ctx, db, rows, at, attempts[at.LastBatch]); err != nil {
			return nil, err
		}
		attempts[at.LastBatch]++
		at.LastBatch++
		landed, err := t.holds(ctx, db, at.LastBatch, rows)
		if err != nil {
			return nil, err
		}
		if landed {
			return &appended[R]{rows, at}, nil
		}
	}
	return nil, fmt.Errorf("other sinks got to table %s first %d times running", t.name, maxAttempts)
}

func (t *table[R]) insert(ctx context.Context, db *database.DB, rows []R, at position, attempt int) error {
	columns := append(slices.Clone(t.columns),
		newColumn("batch", "UInt64", func(R) uint64 { return at.LastBatch + 1 }),
		newColumn("looked_up_at", "DateTime", func(R) time.Time { return at.Now }))
	return insert(consistent(ctx, token(at.LastBatch, attempt)), db, t.name, columns, rows)
}

// holds reports whether a batch has exactly these rows. It costs far less than looking each one up.
func (t *table[R]) holds(ctx context.Context, db *database.DB, batch uint64, rows []R) (bool, error) {
	stored, err := query.Row[struct {
		Rows     uint64 `ch:"rows"`
		Checksum uint64 `ch:"checksum"`
	}](consistent(ctx, ""), db, statement(t.name+"_checksum"), query.Params{"batch": batch})
	var checksum uint64
	for _, row := range rows {
		checksum += t.hash(row)
	}
	return int(stored.Rows) == len(rows) && stored.Checksum == checksum, err
}

// Stored returns which of the review ids are stored.
func Stored(ctx context.Context, db *database.DB, ids []string) (map[string]bool, error) {
	wanted := query.Column(ids, func(id string) *schema.Review { return &schema.Review{ID: id} })
	index, err := versions.LookUp(ctx, db, wanted, slices.Clone)
	if err != nil {
		return nil, err
	}
	stored := map[string]bool{}
	for _, id := range ids {
		if index.Latest(id).IsLive() {
			stored[id] = true
		}
	}
	return stored, nil
}

package sinks

import (
	"context"
	_ "embed"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/cespare/xxhash/v2"

	"sentistream/internal/database"
)

// A table is a log of numbered batches, and an insert's deduplication token is the compare-and-swap on it:
//
//  1. Read the number of the last batch, the head.
//  2. Leave out the rows whose ids the table has.
//  3. Insert the rest as batch head+1, with the head as the token. Of all the sinks that saw this head,
//     ClickHouse lets one in and silently drops the others.
//  4. Check that batch head+1 is those rows, by their number and a sum of hashes. If not, start over.
//
// So a batch only ever lands on exactly the rows that its lookup saw. A sink that wakes after its token
// was forgotten is stopped by the constraint lookup_is_fresh.
//
// Step 4 also covers a server killed between recording a token and committing its rows: it would drop
// every retry and report success. When an insert succeeds and the head stays, the token is spent, and
// the next attempt number is used.
//
// The windows are folded from stored batches under the same rule. A materialized view would count
// the rows of a dropped insert whenever the winner's had not reached it yet.
type table[E any] struct {
	name, idColumn string
	position       string // selects a position
	columns        []column[E]
}

type position struct {
	head, folded uint64
	now          time.Time // by the server's clock, which is the one that the constraint reads
}

// maxAttempts ends a call that makes no headway, so that its caller pauses and says so.
const maxAttempts = 50

var (
	//go:embed sql/fold.sql
	foldSQL string
	//go:embed sql/reviews_position.sql
	reviewsPositionSQL string
)

// consistent gives a statement what the protocol needs, whatever the server's defaults.
func consistent(ctx context.Context, token string, options ...clickhouse.QueryOption) context.Context {
	settings := clickhouse.Settings{
		"max_query_size":                16 << 20, // a lookup lists a batch's ids
		"use_query_cache":               0,
		"select_sequential_consistency": 1, // with the quorum, every replica reads every acknowledged batch
	}
	if token != "" {
		const oneBlock = 1 << 40 // a token covers one block, and one block is one atomic part
		maps.Copy(settings, clickhouse.Settings{
			"insert_deduplication_token":                         token,
			"insert_deduplicate":                                 1,
			"async_insert":                                       0,
			"insert_quorum":                                      "auto",
			"insert_quorum_parallel":                             0,
			"max_insert_threads":                                 1,
			"max_insert_block_size":                              oneBlock,
			"min_insert_block_size_rows":                         oneBlock,
			"min_insert_block_size_bytes":                        oneBlock,
			"deduplicate_blocks_in_dependent_materialized_views": 1, // for views that users add
		})
	}
	return clickhouse.Context(ctx, append(options, clickhouse.WithSettings(settings))...)
}

func token(head uint64, attempt int) string { return fmt.Sprintf("%d/%d", head, attempt) }

func (t *table[E]) locate(ctx context.Context, db *database.DB) (p position, err error) {
	err = db.QueryRow(consistent(ctx, ""), t.position).Scan(&p.head, &p.folded, &p.now)
	return p, err
}

// append stores each row whose id the table lacks, and deletes from rows those that it has seen stored.
// It calls known once, with how many were there before it wrote anything.
func (t *table[E]) append(ctx context.Context, db *database.DB, rows map[string]E, known func(int)) error {
	var unseen uint64 // the first batch that no lookup has covered
	for try, attempt := 0, 0; len(rows) > 0; try++ {
		if try == maxAttempts {
			return fmt.Errorf("other sinks got to table %s first %d times running", t.name, maxAttempts)
		}
		at, err := t.locate(ctx, db)
		if err != nil {
			return err
		}
		if at.head+1 == unseen {
			attempt++
		} else {
			attempt = 0
		}
		before := len(rows)
		if err := t.lookUp(
			ctx,
			db,
			slices.Collect(maps.Keys(rows)),
			unseen,
			func(id string) { delete(rows, id) },
		); err != nil {
			return err
		}
		unseen = at.head + 1
		if try == 0 {
			known(before - len(rows))
		}
		if len(rows) == 0 {
			break
		}
		if err := t.insert(ctx, db, rows, at, attempt); err != nil {
			return err
		}
		if landed, err := t.holds(ctx, db, at.head+1, rows); err != nil {
			return err
		} else if landed {
			clear(rows)
		}
	}
	return nil
}

// lookUp calls found for each of the ids that the table has in batch from or later, and perhaps for others that it has.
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
	// Digits in one literal parse far faster than a list, and a bound parameter is limited to 128 KiB.
	hashes := make([]byte, 0, 21*len(ids))
	for _, id := range ids {
		hashes = strconv.AppendUint(append(hashes, ','), xxhash.Sum64String(id), 10)
	}
	rows, err := db.Query(consistent(ctx, ""), fmt.Sprintf(
		"SELECT %s FROM %s WHERE batch >= %d AND id_hash IN (SELECT toUInt64(arrayJoin(splitByChar(',', '%s'))))",
		t.idColumn, t.name, from, hashes[1:]))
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
	columns := append(
		slices.Clone(t.columns),
		of(
			"batch",
			"UInt64",
			func(E) uint64 { return at.head + 1 },
		),
		of("looked_up_at", "DateTime", func(E) time.Time { return at.now }),
	)
	return insert(consistent(ctx, token(at.head, attempt)), db, t.name, columns, slices.Collect(maps.Values(rows)))
}

// holds reports whether a batch has exactly these rows. It costs far less than looking each one up.
func (t *table[E]) holds(ctx context.Context, db *database.DB, batch uint64, rows map[string]E) (bool, error) {
	var count, sum uint64
	err := db.QueryRow(consistent(ctx, ""), fmt.Sprintf(
		"SELECT count(), sumWithOverflow(id_hash) FROM %s WHERE batch = %d", t.name, batch)).Scan(&count, &sum)
	for id := range rows {
		sum -= xxhash.Sum64String(id)
	}
	return int(count) == len(rows) && sum == 0, err
}

// fold brings the windows up to at least the head of reviews as it is now, whoever wrote the batches.
func fold(ctx context.Context, db *database.DB) error {
	at, err := reviews.locate(ctx, db)
	for goal, attempt := at.head, 0; err == nil && at.folded < goal; {
		if attempt == maxAttempts {
			return fmt.Errorf("the windows do not take batches %d to %d", at.folded+1, at.head)
		}
		if err := db.Exec(consistent(ctx, token(at.folded, attempt), clickhouse.WithParameters(clickhouse.Parameters{
			"folded": strconv.FormatUint(at.folded, 10),
			"head":   strconv.FormatUint(at.head, 10),
		})), foldSQL); err != nil {
			return err
		}
		before := at.folded
		if at, err = reviews.locate(ctx, db); at.folded == before {
			attempt++
		} else {
			attempt = 0
		}
	}
	return err
}

// Stored returns which of the review ids are stored.
func Stored(ctx context.Context, db *database.DB, ids []string) (map[string]bool, error) {
	stored := map[string]bool{}
	err := reviews.lookUp(ctx, db, ids, 0, func(id string) { stored[id] = true })
	return stored, db.Diagnose(err)
}

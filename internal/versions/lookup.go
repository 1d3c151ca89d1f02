package versions

import (
	"context"
	"embed"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/cespare/xxhash/v2"

	"sentistream/internal/database"
	"sentistream/internal/query"
	"sentistream/schema"
)

//go:embed sql/*.sql
var sqlFiles embed.FS

// SQL holds this package's statements, and the pieces in current.sql that every reader of reviews needs.
var SQL = query.Library{}.With(sqlFiles)

var statement = SQL.Statement

// Millis returns a time as the tables' statements give and take it: 0 stands for none.
func Millis(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.UnixMilli()
}

// Time is the reverse of Millis.
func Time(millis int64) time.Time {
	if millis == 0 {
		return time.Time{}
	}
	return time.UnixMilli(millis).UTC()
}

// LookUp reads what is stored of the reviews. mayHave returns those of some ids that may be stored or deleted, and only
// they are read.
func LookUp(
	ctx context.Context, db *database.DB, reviews []*schema.Review, mayHave func(ids []string) []string,
) (*Index, error) {
	settings := database.QuorumSettings()
	settings["max_query_size"] = query.LongestStatement
	settings["use_query_cache"] = 0
	ctx = clickhouse.Context(ctx, clickhouse.WithSettings(settings))

	ix := &Index{latest: make(map[string]*Latest, len(reviews)), aliases: map[uint64][]alias{}}
	if err := ix.lookUpAliases(ctx, db, reviews); err != nil {
		return nil, err
	}
	ids := make([]string, 0, len(reviews))
	for _, r := range reviews {
		ids = ix.candidates(ids, r)
	}
	if ids = mayHave(ids); len(ids) == 0 {
		return ix, nil
	}
	hashes := query.Column(ids, xxhash.Sum64String)
	if err := ix.lookUpRows(ctx, db, hashes); err != nil {
		return nil, err
	}
	// The deletions come second: a sweep copies a delete there before it removes the delete's row.
	return ix, ix.lookUpDeletions(ctx, db, ids, hashes)
}

func (ix *Index) lookUpRows(ctx context.Context, db *database.DB, hashes []uint64) error {
	type storedRow struct {
		ID          string `ch:"review_id"`
		Batch       uint64 `ch:"batch"`
		ProductID   string `ch:"product_id"`
		Source      string `ch:"input"`
		ContentHash uint64 `ch:"content_hash"`
		UpdatedAt   int64  `ch:"updated"`
		Sequence    int64  `ch:"sequence"`
		Generation  int64  `ch:"generation"`
		Deleted     bool   `ch:"deleted"`
		IngestedAt  int64  `ch:"ingested"`
		StoredAt    int64  `ch:"stored"`
	}
	for row, err := range query.Stream[storedRow](ctx, db, statement("rows").WithNumbers(hashes), nil) {
		if err != nil {
			return err
		}
		if other := ix.latest[row.ID]; other != nil && other.Row.Batch > row.Batch {
			continue
		}
		ix.latest[row.ID] = &Latest{
			ProductID:   row.ProductID,
			Source:      row.Source,
			ContentHash: row.ContentHash,
			Version: schema.Version{
				UpdatedAt: Time(row.UpdatedAt), Sequence: row.Sequence, Generation: row.Generation, Deleted: row.Deleted,
			},
			Row: &Row{Batch: row.Batch, IngestedAt: Time(row.IngestedAt), StoredAt: Time(row.StoredAt), Deleted: row.Deleted},
		}
	}
	return nil
}

func (ix *Index) lookUpDeletions(ctx context.Context, db *database.DB, ids []string, hashes []uint64) error {
	type deletion struct {
		Hash      uint64 `ch:"id_hash"`
		ProductID string `ch:"product_id"`
		UpdatedAt int64  `ch:"updated"`
		Sequence  int64  `ch:"sequence"`
	}
	found, err := query.Rows[deletion](ctx, db, statement("deletions").WithNumbers(hashes), nil)
	if err != nil || len(found) == 0 {
		return err
	}
	idOf := make(map[uint64]string, len(ids))
	for i, id := range ids {
		idOf[hashes[i]] = id
	}
	for _, d := range found {
		id := idOf[d.Hash]
		version := schema.Version{UpdatedAt: Time(d.UpdatedAt), Sequence: d.Sequence, Deleted: true}
		// A row that is older than the delete is one that the sweep has yet to reach. It is out of the windows already.
		if other := ix.latest[id]; other == nil || version.After(other.Version) {
			ix.latest[id] = &Latest{ProductID: d.ProductID, Version: version}
		}
	}
	return nil
}

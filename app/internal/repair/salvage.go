package repair

import (
	"context"
	"fmt"

	"github.com/ClickHouse/clickhouse-go/v2"

	"sentistream/internal/database"
	"sentistream/internal/progress"
	"sentistream/internal/query"
)

const (
	// A part is copied in ranges of rows. A range that cannot be read is halved, down to a granule of reviews.
	usualRange, smallestRange = 8192, 2048
	// mostRanges keeps the tokens of one part within the table's deduplication window.
	mostRanges = 1000
)

// A salvage copies the rows of a damaged part that can still be read into new parts of the same table. Every block
// of a file has a checksum, so a row that can be read is right.
//
// The rows are stored twice until the part is dropped. Each range has a token of its own, so a salvage that starts
// again after an interruption adds no third copy.
type salvage struct {
	db   *database.DB
	part Part
	copy query.Statement
	bar  *progress.Bar
}

// salvageRows returns how many rows it has copied, and how many it could not.
func salvageRows(ctx context.Context, db *database.DB, part Part) (saved, lost uint64, err error) {
	rows, err := query.Value[uint64](ctx, db, statement("part_rows"), query.Params{"table": part.Table, "part": part.Name})
	if database.IsDamage(err) {
		return 0, 0, nil
	} else if err != nil {
		return 0, 0, err
	}
	columns, err := db.StoredColumns(ctx)
	if err != nil {
		return 0, 0, err
	}
	s := salvage{
		db:   db,
		part: part,
		copy: statement("salvage").FilledIn(part.Table, database.NameList(columns[part.Table])),
	}
	s.bar = progress.Start("salvaging "+part.String(), progress.Rows, int64(rows))
	defer s.bar.Stop()
	size := usualRange * (rows/(usualRange*mostRanges) + 1)
	for from := uint64(0); from < rows; from += size {
		n, err := s.copyRange(ctx, from, min(from+size, rows))
		if err != nil {
			return 0, 0, err
		}
		saved += n
	}
	return saved, rows - saved, nil
}

func (s salvage) copyRange(ctx context.Context, from, to uint64) (saved uint64, err error) {
	const oneBlock = 1 << 40
	once := clickhouse.Context(ctx, clickhouse.WithSettings(clickhouse.Settings{
		"insert_allow_materialized_columns": 1,
		"insert_deduplication_token":        fmt.Sprintf("salvage %s %d-%d", s.part.Name, from, to),
		"insert_deduplicate":                1,
		"min_insert_block_size_rows":        oneBlock,
		"min_insert_block_size_bytes":       oneBlock,
		"max_threads":                       1,
		"optimize_use_projections":          0, // the damage may be there, or in an index
		"use_skip_indexes":                  0,
	}))
	err = query.Exec(once, s.db, s.copy, query.Params{"part": s.part.Name, "from": from, "to": to})
	switch {
	case err == nil:
		saved = to - from
	case !database.IsDamage(err):
		return 0, err
	case to-from > smallestRange:
		middle := from + ((to-from-1)/smallestRange+1)/2*smallestRange
		first, err := s.copyRange(ctx, from, middle)
		if err != nil {
			return 0, err
		}
		second, err := s.copyRange(ctx, middle, to)
		return first + second, err
	}
	s.bar.Add(int64(to - from))
	return saved, nil
}

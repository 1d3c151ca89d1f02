package repair

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ClickHouse/clickhouse-go/v2"

	"sentistream/internal/database"
	"sentistream/internal/progress"
	"sentistream/internal/query"
	"sentistream/sinks"
)

// A Part is a damaged part of a table. Its rows cannot be read.
type Part struct {
	Table string `ch:"table" json:"table"`
	Name  string `ch:"name"  json:"name"`
	// Detached says that ClickHouse has set the part aside already.
	Detached bool `json:"detached"`

	onlyProjection bool // the rows are sound, and only the index of their ids is not
	replicated     bool
}

func (p Part) String() string { return p.Table + "/" + p.Name }

type table struct {
	Name       string `ch:"name"`
	Replicated bool   `ch:"replicated"`
}

// DamagedParts reads all of the tables' files, and compares them with their checksums. It also returns the parts that
// ClickHouse has detached as broken. A user who lacks a grant gets the parts that could be found, and an error for
// which database.IsDenied holds.
func DamagedParts(ctx context.Context, db *database.DB) (parts []Part, err error) {
	tables, err := query.Rows[table](ctx, db, statement("tables"), nil)
	if err != nil {
		return nil, err
	}
	_, ours := sinks.Schema()
	tables = slices.DeleteFunc(tables, func(t table) bool { return !slices.Contains(ours, t.Name) })
	for _, t := range tables {
		damaged, err := checkTable(ctx, db, t)
		if err != nil {
			return parts, fmt.Errorf("check the files of %s: %w", t.Name, db.Diagnose(err))
		}
		parts = append(parts, damaged...)
	}
	detached, err := query.Rows[Part](ctx, db, statement("detached"), nil)
	for _, p := range detached {
		if i := slices.IndexFunc(tables, func(t table) bool { return t.Name == p.Table }); i >= 0 {
			p.Detached = true
			p.replicated = tables[i].Replicated
			parts = append(parts, p)
		}
	}
	return parts, err
}

func checkTable(ctx context.Context, db *database.DB, t table) (parts []Part, err error) {
	bar := progress.Start("checking "+t.Name, progress.Parts, 0)
	defer bar.Stop()
	eachPart := clickhouse.WithSettings(clickhouse.Settings{"check_query_single_value_result": 0})
	rows, err := db.Query(clickhouse.Context(ctx, eachPart), "CHECK TABLE "+t.Name)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		var name, message string
		var passed uint8
		if err := rows.Scan(&name, &passed, &message); err != nil {
			return nil, err
		}
		bar.Add(1)
		if passed == 0 {
			onlyProjection := strings.Contains(message, "has broken projection")
			parts = append(parts, Part{Table: t.Name, Name: name, onlyProjection: onlyProjection, replicated: t.Replicated})
		}
	}
	return parts, rows.Err()
}

var safeName = regexp.MustCompile(`^[\w.-]+$`)

// drop deletes a part. A detached copy would keep users' text where `forget` does not reach.
func (p Part) drop(ctx context.Context, db *database.DB) error {
	if !safeName.MatchString(p.Name) {
		return fmt.Errorf("%q is not the name of a part; delete that folder of %s yourself", p.Name, p.Table)
	}
	drop := "DROP PART"
	if p.Detached {
		drop = "DROP DETACHED PART"
	}
	return alter(ctx, db, p.Table, drop+" '"+p.Name+"'")
}

// rebuildProjection makes the index of the reviews' ids again, from the reviews.
func rebuildProjection(ctx context.Context, db *database.DB) error {
	if err := alter(ctx, db, "reviews", "CLEAR PROJECTION by_id"); err != nil {
		return err
	}
	return alter(ctx, db, "reviews", "MATERIALIZE PROJECTION by_id")
}

func alter(ctx context.Context, db *database.DB, table, change string) error {
	settings := clickhouse.WithSettings(clickhouse.Settings{"allow_drop_detached": 1, "mutations_sync": 2})
	if err := db.Exec(clickhouse.Context(ctx, settings), "ALTER TABLE "+table+" "+change); err != nil {
		return fmt.Errorf("%s of %s: %w", change, table, db.Diagnose(err))
	}
	return nil
}

// MissingTombstones counts the erasures that were carried out, and whose tombstones are gone.
func MissingTombstones(ctx context.Context, db *database.DB) (int64, error) {
	missing, err := query.Value[int64](database.WithQuorum(ctx), db, statement("missing_tombstones"), nil)
	return max(missing, 0), err
}

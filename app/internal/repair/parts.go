package repair

import (
	"context"
	"fmt"
	"log/slog"
	"regexp"
	"slices"
	"strings"

	"github.com/ClickHouse/clickhouse-go/v2"

	"sentistream/internal/database"
	"sentistream/internal/progress"
	"sentistream/internal/query"
	"sentistream/sinks"
)

// A Part is a damaged part of a table.
type Part struct {
	Table string `ch:"table" json:"table"`
	Name  string `ch:"name"  json:"name"`
	// Detached says that ClickHouse could not load the part, and has set it aside. None of its rows can be saved.
	Detached bool `json:"detached"`
	// Saved and Lost count its rows, after a repair. Both are 0 if the part cannot be read at all.
	Saved uint64 `json:"rows_saved"`
	Lost  uint64 `json:"rows_lost"`

	replicated bool
}

// lostRows reports whether dropping the part may have lost rows. A replica has fetched those of its own again.
func (p Part) lostRows() bool { return !p.replicated && (p.Lost > 0 || p.Saved == 0) }

func (p Part) String() string { return p.Table + "/" + p.Name }

// Names lists the first few parts, and counts the rest.
func Names(parts []Part) string {
	const shown = 5
	names := strings.Join(query.Column(parts[:min(len(parts), shown)], Part.String), ", ")
	if len(parts) > shown {
		names += fmt.Sprintf(" and %d more", len(parts)-shown)
	}
	return names
}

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
		return nil, fmt.Errorf("check a table: %w", err)
	}
	defer rows.Close()
	for rows.Next() {
		var name, message string
		var passed uint8
		if err := rows.Scan(&name, &passed, &message); err != nil {
			return nil, fmt.Errorf("read the result of a table's check: %w", err)
		}
		bar.Add(1)
		if passed == 0 {
			parts = append(parts, Part{Table: t.Name, Name: name, replicated: t.Replicated})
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
	drop := " DROP PART "
	if p.Detached {
		drop = " DROP DETACHED PART "
	}
	ctx = clickhouse.Context(ctx, clickhouse.WithSettings(clickhouse.Settings{"allow_drop_detached": 1}))
	if err := db.Exec(ctx, "ALTER TABLE "+p.Table+drop+"'"+p.Name+"'"); err != nil {
		return fmt.Errorf("drop part %s: %w", p, db.Diagnose(err))
	}
	return nil
}

// WarnOfDetachedParts is a quick look for the one kind of damage that makes no statement fail.
func WarnOfDetachedParts(ctx context.Context, db *database.DB) {
	parts, _ := query.Rows[Part](ctx, db, statement("detached"), nil) // the user need not have the grant
	if _, ours := sinks.Schema(); slices.ContainsFunc(parts, func(p Part) bool { return slices.Contains(ours, p.Table) }) {
		slog.Warn("ClickHouse has set damaged parts aside, so stored rows may be missing; run `sentistream repair`",
			"parts", len(parts))
	}
}

// MissingTombstones counts the erasures that were carried out, and whose tombstones are gone.
func MissingTombstones(ctx context.Context, db *database.DB) (int64, error) {
	missing, err := query.Value[int64](database.WithQuorum(ctx), db, statement("missing_tombstones"), nil)
	return max(missing, 0), err
}

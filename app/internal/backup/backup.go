package backup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"time"

	"sentistream/internal/atomicfile"
	"sentistream/internal/database"
	"sentistream/internal/progress"
	"sentistream/internal/query"
	"sentistream/sinks"
)

// ClickHouse has no snapshot of several tables, but one statement reads one table at one instant. A backup reads
// the tables in an order that gives a state which a crash could have left, and from which the pipeline carries on:
//
//   - A note that work is done is read before the work, so it never claims more than the backup holds.
//   - The windows are read before the reviews, so they count a prefix of the batches. A restore folds the rest.
//   - The tombstones are read last, so a restore finishes every erasure that began during the backup.
//   - What a sweep has noted is read before the reviews, and the keys after them, so that no review lacks its key.
//
// Only a deletion can spoil that: of a replaced review that the windows still counted when they were read, or of an
// analysis's rows. Both change the generation first, and the backup then starts again.
var (
	readFirst = []string{"erasure_runs", "alert_checks", "alert_deliveries"}
	readLast  = []string{
		"sweeps", "sweep_rows", "deletions", "window_totals", "reviews", "source_keys", "snapshot_members", "erasures",
	}
)

// notCopied are the tables that describe a database, and are none of its content.
var notCopied = []string{"schema_migrations"}

const maxStarts = 10

var errOvertaken = errors.New("edits, an erasure or an analysis changed the tables during the backup")

// contentTables names the tables of a backup, in the order of reading.
func contentTables() []string {
	_, all := sinks.Schema()
	placed := slices.Concat(readFirst, readLast, notCopied)
	others := slices.DeleteFunc(all, func(table string) bool { return slices.Contains(placed, table) })
	return slices.Concat(readFirst, others, readLast)
}

// Write backs the database up. It changes nothing there, and so also copies the tables of an earlier version.
// The file is whole or absent, and only its owner may read it.
func Write(ctx context.Context, db *database.DB, path string) (m Manifest, err error) {
	if _, err := sinks.Pending(ctx, db); err != nil { // tables of a newer version may be more than we know
		return m, err
	}
	if err := db.CheckRestored(ctx); err != nil {
		return m, err
	}
	for range maxStarts {
		err = atomicfile.Write(path, 0o600, func(file io.Writer) (err error) {
			m, err = copyDatabase(database.WithQuorum(ctx), db, file)
			return err
		})
		if !errors.Is(err, errOvertaken) {
			return m, err
		}
		slog.Info(errOvertaken.Error() + "; starting again")
	}
	return m, fmt.Errorf("%w, %d times running; try again when they have ended", err, maxStarts)
}

// A copier makes one attempt at a backup.
type copier struct {
	db         *database.DB
	out        *writer
	generation string
	hasSweeps  bool // tables of an earlier version have none
}

func copyDatabase(ctx context.Context, db *database.DB, file io.Writer) (Manifest, error) {
	m := Manifest{StartedAt: time.Now().UTC().Truncate(time.Second)}
	version, err := query.Value[uint32](ctx, db, statement("version"), nil)
	if database.IsMissing(err) {
		return m, fmt.Errorf("database %s has no tables of sentistream; check --data-dir or --clickhouse", db.Name)
	} else if err != nil {
		return m, err
	}
	m.SchemaVersion = int(version)
	if m.RetentionDays, err = sinks.Retention(ctx, db); err != nil {
		return m, err
	}
	columns, err := db.StoredColumns(ctx)
	if err != nil {
		return m, err
	}
	c := copier{db: db, out: newWriter(file, m)}
	c.hasSweeps = columns["sweeps"] != nil
	if c.generation, err = c.readGeneration(ctx); err != nil {
		return m, err
	}
	current, _ := sinks.Schema()
	for _, table := range contentTables() {
		if columns[table] == nil && m.SchemaVersion < current {
			continue
		}
		if err := c.copyTable(ctx, table, columns[table]); err != nil {
			return m, fmt.Errorf("back up %s: %w", table, err)
		}
	}
	return c.out.manifest, c.out.close()
}

func (c copier) readGeneration(ctx context.Context) (string, error) {
	generation, err := query.Value[string](ctx, c.db, statement("generation"), nil)
	if err != nil || !c.hasSweeps {
		return generation, err
	}
	sweeps, err := query.Value[uint64](ctx, c.db, statement("sweeps"), nil)
	return fmt.Sprint(generation, sweeps), err
}

func (c copier) copyTable(ctx context.Context, table string, columns []database.Column) error {
	total, err := countRows(ctx, c.db, table)
	if err != nil {
		return err
	}
	bar := progress.Start("backing up "+table, progress.Rows, total)
	defer bar.Stop()
	// Closing a result reads it to its end, unless its context has ended.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	rows, err := c.db.Query(ctx, statement("rows").FilledIn(database.NameList(columns)).SQL,
		query.Params{"table": table}.Args()...)
	if err != nil {
		return c.db.Diagnose(err)
	}
	defer func() { cancel(); _ = rows.Close() }()
	more := rows.Next()
	if table == "reviews" { // its instant has passed, and no later deletion matters
		if now, err := c.readGeneration(ctx); err != nil || now != c.generation {
			return cmp.Or(err, errOvertaken)
		}
	}
	c.out.beginTable(table, columns)
	for ; more; more = rows.Next() {
		var row []byte
		if err := rows.Scan(&row); err != nil {
			return fmt.Errorf("read a row for the backup: %w", err)
		}
		if err := c.out.writeRow(row); err != nil {
			return err
		}
		bar.Add(1)
	}
	if err := rows.Err(); err != nil {
		return fmt.Errorf("%w; if this happens again, look for damage with `sentistream doctor`", c.db.Diagnose(err))
	}
	return nil
}

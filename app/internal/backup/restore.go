package backup

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"github.com/ClickHouse/clickhouse-go/v2"

	"sentistream/app/internal/insights/alerts"
	"sentistream/internal/database"
	"sentistream/internal/progress"
	"sentistream/internal/query"
	"sentistream/sinks"
)

// fenced are the tables that a running sink would spoil, by working from a part of the reviews. The fence on
// reviews is also the mark of an unfinished restore, so it is the first to be set and the last to be lifted.
var fenced = []string{"reviews", "rejects", "window_totals", "alert_states"}

// neverEmpty are the tables that get rows from merely starting a sink.
var neverEmpty = []string{"aspect_group_sets", "alert_checks"}

// Restore fills an empty database, which it creates if need be. Until it has finished, other commands refuse the
// database. After an interruption it starts over.
func (f *File) Restore(ctx context.Context, db *database.DB) error {
	if err := prepareTarget(ctx, db); err != nil {
		return err
	}
	if err := f.checkColumns(ctx, db); err != nil {
		return err
	}
	if err := alterFences(ctx, db, "fence", fenced...); err != nil {
		return err
	}
	// Reviews that are due to expire must first be counted, so the retention is set at the end.
	if err := sinks.SetRetention(ctx, db, 0); err != nil {
		return err
	}
	if err := f.load(ctx, db); err != nil {
		return err
	}
	if err := alterFences(ctx, db, "unfence", fenced[1:]...); err != nil {
		return err
	}
	if err := sinks.Sweep(ctx, db); err != nil { // it first folds the batches that the backup's windows lack
		return err
	}
	if err := sinks.SetRetention(ctx, db, f.RetentionDays); err != nil {
		return err
	}
	if err := alterFences(ctx, db, "unfence", fenced[0]); err != nil {
		return err
	}
	return finishErasures(ctx, db) // it writes to reviews; after an interruption, the first sink finishes it
}

// prepareTarget leaves empty tables of this version.
func prepareTarget(ctx context.Context, db *database.DB) error {
	err := db.CheckRestored(ctx)
	switch {
	case errors.Is(err, database.ErrUnfinishedRestore):
		slog.Info("removing the rows of an unfinished restore")
		err = discardUnfinished(ctx, db)
	case err == nil:
		err = checkEmpty(ctx, db)
	}
	if err != nil {
		return err
	}
	return sinks.Migrate(ctx, db)
}

func checkEmpty(ctx context.Context, db *database.DB) error {
	tables := slices.DeleteFunc(contentTables(), func(table string) bool { return slices.Contains(neverEmpty, table) })
	for _, table := range slices.Concat([]string{"reviews"}, tables) {
		rows, err := countRows(ctx, db, table)
		if err != nil && !database.IsMissing(err) {
			return err
		}
		if rows > 0 {
			return fmt.Errorf("database %s is not empty: %s has %d rows; "+
				"restore into a new --data-dir, or name a new database in --clickhouse", db.Name, table, rows)
		}
	}
	return nil
}

func discardUnfinished(ctx context.Context, db *database.DB) error {
	for _, table := range contentTables() {
		if err := db.Exec(ctx, "TRUNCATE TABLE IF EXISTS "+onCluster(db, table)); err != nil {
			return fmt.Errorf("empty %s: %w", table, db.Diagnose(err))
		}
	}
	if err := alterFences(ctx, db, "unfence", fenced[1:]...); err != nil {
		return err
	}
	return alterFences(ctx, db, "unfence", fenced[0])
}

func onCluster(db *database.DB, table string) string {
	return "`" + db.Name + "`." + table + db.OnCluster()
}

func alterFences(ctx context.Context, db *database.DB, change string, tables ...string) error {
	for _, table := range tables {
		alter := statement(change).FilledIn(onCluster(db, table), database.RestoreFence)
		if err := query.Exec(ctx, db, alter, nil); err != nil {
			return err
		}
	}
	return nil
}

// checkColumns refuses a backup that holds more than the tables can take. Columns that the backup lacks get their
// defaults, as they do in a migration.
func (f *File) checkColumns(ctx context.Context, db *database.DB) error {
	target, err := db.StoredColumns(ctx)
	if err != nil {
		return err
	}
	for _, t := range f.Tables {
		if !slices.Contains(contentTables(), t.Name) {
			return fmt.Errorf("the backup has a table %q, which this sentistream does not know", t.Name)
		}
		for _, c := range t.Columns {
			if !slices.ContainsFunc(target[t.Name], func(other database.Column) bool { return other.Name == c.Name }) {
				return fmt.Errorf("the backup's %s has a column %q of type %s, which is not one of sentistream's; "+
					"add it to the new table with ALTER TABLE, and run this again", t.Name, c.Name, c.Type)
			}
		}
	}
	return nil
}

func (f *File) load(ctx context.Context, db *database.DB) error {
	bar := progress.Start("restoring", progress.Bytes, f.size())
	defer bar.Stop()
	for _, t := range f.Tables {
		for i := range t.Chunks {
			chunk, err := f.read(t.chunkName(i))
			if err != nil {
				return fmt.Errorf("read the backup: %w", err)
			}
			if err := insertChunk(ctx, db, t, chunk); err != nil {
				return fmt.Errorf("restore %s: %w", t.Name, db.Diagnose(err))
			}
			bar.Add(int64(len(chunk)))
		}
	}
	stored, err := countRows(ctx, db, "reviews")
	if want := f.rows()["reviews"]; err == nil && stored != want {
		err = fmt.Errorf("the backup has %d reviews, but the table now has %d; "+
			"stop all else that writes to it, and run this again", want, stored)
	}
	return err
}

func insertChunk(ctx context.Context, db *database.DB, t Table, chunk []byte) error {
	settings := database.QuorumSettings()
	settings["insert_allow_materialized_columns"] = 1
	settings["insert_deduplication_token"] = rand.Text() // or a table could take the chunk for a repeat
	ctx = clickhouse.Context(ctx, clickhouse.WithSettings(settings))
	insert := "INSERT INTO " + t.Name + " (" + database.NameList(t.Columns) + ")"
	if db.SpeaksHTTP() {
		return db.InsertFormat(ctx, rowFormat, insert, bytes.NewReader(chunk))
	}
	// The native protocol takes other formats than its own only as the end of the statement.
	return db.Exec(ctx, insert+" FORMAT "+rowFormat+"\n"+string(chunk))
}

// finishErasures finishes those that were under way during the backup.
func finishErasures(ctx context.Context, db *database.DB) error {
	erasing, err := query.Value[bool](database.WithQuorum(ctx), db, statement("erasure_is_unfinished"), nil)
	if err != nil || !erasing {
		return err
	}
	if err := sinks.FinishErasures(ctx, db); err != nil {
		return err
	}
	return alerts.Recheck(ctx, db)
}

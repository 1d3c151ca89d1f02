package sinks

import (
	"cmp"
	"context"
	"embed"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"strings"
	"text/template"

	"github.com/ClickHouse/clickhouse-go/v2"

	"sentistream/internal/aspects"
	"sentistream/internal/database"
	"sentistream/internal/retry"
)

// Migrations are applied in the order of their names, and a released one never changes.
//
//go:embed migrations/*.sql
var migrations embed.FS

// deduplicationWindow is how many inserts' tokens a table remembers. It must exceed the inserts that can
// be made in the 60 seconds that lookup_is_fresh allows; each takes three round trips, one at a time.
const deduplicationWindow = 10000

// rebuildProjections lets a user's own DELETE FROM work on reviews. On ClickHouse 24.8 it is a setting of the query
// and not of the table, so there the first migration runs without it.
const rebuildProjections = ", lightweight_mutation_projection_mode = 'rebuild'"

// Migrate creates the database and brings its tables up to this version. Several processes may call it at once.
func Migrate(ctx context.Context, db *database.DB) error {
	pending, err := Pending(ctx, db)
	if err != nil {
		return err
	}
	if err := db.CheckRestored(ctx); err != nil {
		return err
	}
	if err := db.Ping(ctx); database.IsMissing(err) {
		if err := db.Create(ctx); err != nil {
			return db.Diagnose(err)
		}
	}
	// Once for the tables that exist, so that they are left as they are, and again below for new ones.
	if err := db.CheckReplicated(ctx); err != nil {
		return err
	}
	for _, name := range pending {
		if err := apply(ctx, db, name); err != nil {
			return fmt.Errorf("%s: %w", name, db.DiagnoseMigration(err))
		}
	}
	if err := cmp.Or(db.CheckReplicated(ctx), checkDeduplication(ctx, db)); err != nil {
		return err
	}
	return aspects.SaveBuiltinGroups(ctx, db)
}

// checkDeduplication refuses the settings that override those of an insert. The sink cannot override them in turn, as
// older servers do not know them.
func checkDeduplication(ctx context.Context, db *database.DB) error {
	var off []string
	err := db.QueryRow(ctx, "SELECT groupArray(name) FROM system.settings WHERE name IN ('deduplicate_insert', "+
		"'deduplicate_insert_select') AND value = 'disable'").Scan(&off)
	if len(off) > 0 {
		return retry.Permanent(fmt.Errorf(
			"%s is 'disable' for this ClickHouse user, so reviews could be counted twice; set it to its default", off[0]))
	}
	return db.Diagnose(err)
}

// Pending names the migrations that Migrate would apply. It fails on tables from a newer version,
// and on a server that is too old.
func Pending(ctx context.Context, db *database.DB) ([]string, error) {
	if err := db.CheckVersion(ctx); err != nil {
		return nil, err
	}
	names, err := fs.Glob(migrations, "migrations/*.sql")
	if err != nil {
		return nil, err
	}
	var version uint32
	err = db.QueryRow(ctx, "SELECT max(version) FROM schema_migrations").Scan(&version)
	if err != nil && !database.IsMissing(err) {
		return nil, db.Diagnose(err)
	}
	if int(version) > len(names) {
		return nil, retry.Permanent(fmt.Errorf(
			"database %s is at version %d, and this sentistream knows up to %d; upgrade sentistream",
			db.Name, version, len(names)))
	}
	return names[version:], nil
}

func apply(ctx context.Context, db *database.DB, name string) error {
	statements, err := render(name, db)
	if err != nil {
		return err
	}
	// Without this setting, early releases of ClickHouse 25.12 and 26.1 refuse the empty sorting key of alert_checks.
	ctx = clickhouse.Context(ctx, clickhouse.WithSettings(clickhouse.Settings{"allow_suspicious_primary_key": 1}))
	for _, statement := range statements {
		err := db.Exec(ctx, statement)
		if database.IsUnknownSetting(err) && strings.Contains(statement, rebuildProjections) {
			err = db.Exec(ctx, strings.Replace(statement, rebuildProjections, "", 1))
		}
		if err != nil {
			return err
		}
	}
	var version uint32
	if _, err := fmt.Sscanf(name, "migrations/%4d", &version); err != nil {
		return fmt.Errorf("read the version of %s: %w", name, err)
	}
	return db.Exec(database.WithNewToken(ctx), fmt.Sprintf("INSERT INTO schema_migrations (version) SELECT %d", version))
}

var comment = regexp.MustCompile(`(?m)^\s*--.*\n`)

func render(name string, db *database.DB) (statements []string, err error) {
	functions := template.FuncMap{
		"database":    func() string { return "`" + db.Name + "`" },
		"on_cluster":  db.OnCluster,
		"engine":      func(engine string, args ...string) string { return engine + "(" + strings.Join(args, ", ") + ")" },
		"deduplicate": func() string { return fmt.Sprint("non_replicated_deduplication_window = ", deduplicationWindow) },
	}
	if db.Cluster != "" {
		// No {shard} in the path: every host holds every row, which the lookups rely on.
		functions["engine"] = func(engine string, args ...string) string {
			args = append([]string{"'/clickhouse/tables/{database}/{table}'", "'{replica}'"}, args...)
			return "Replicated" + engine + "(" + strings.Join(args, ", ") + ")"
		}
		functions["deduplicate"] = func() string {
			return fmt.Sprint("replicated_deduplication_window = ", deduplicationWindow)
		}
	}
	t, err := template.New(path.Base(name)).Funcs(functions).ParseFS(migrations, name)
	if err != nil {
		return nil, fmt.Errorf("parse %s: %w", name, err)
	}
	var sql strings.Builder
	if err := t.Execute(&sql, nil); err != nil {
		return nil, fmt.Errorf("fill in %s: %w", name, err)
	}
	for statement := range strings.SplitSeq(comment.ReplaceAllString(sql.String(), ""), ";\n") {
		if statement = strings.TrimSpace(statement); statement != "" {
			statements = append(statements, statement)
		}
	}
	return statements, nil
}

// SetRetention makes reviews and rejects expire that many days after they were stored, or never for 0.
// The windows keep their totals.
func SetRetention(ctx context.Context, db *database.DB, days uint16) error {
	for _, table := range []string{reviews.name, rejects.name} {
		var engine string
		if err := db.QueryRow(ctx, "SELECT engine_full FROM system.tables WHERE database = "+
			"currentDatabase() AND name = ?", table).Scan(&engine); err != nil {
			return db.Diagnose(err)
		}
		// Altering a TTL rewrites the table, so it is not done again at each start.
		ttl := fmt.Sprintf("TTL toDateTime(stored_at) + toIntervalDay(%d)", days)
		change := "MODIFY " + ttl
		needed := !strings.Contains(engine, ttl)
		if days == 0 {
			change = "REMOVE TTL"
			needed = strings.Contains(engine, " TTL ")
		}
		if needed {
			if err := noteExpiry(ctx, db); err != nil {
				return err
			}
			if err := db.Exec(ctx, "ALTER TABLE `"+db.Name+"`."+table+db.OnCluster()+" "+change); err != nil {
				return db.Diagnose(err)
			}
		}
	}
	return nil
}

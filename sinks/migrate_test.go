package sinks

import (
	"context"
	"io/fs"
	"strings"
	"testing"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"
	"golang.org/x/sync/errgroup"

	"sentistream/internal/database"
	"sentistream/internal/retry"
	. "sentistream/internal/testkit"
)

func TestSinksMigrateTogether(t *testing.T) {
	dir := Dir(t)
	var sinks errgroup.Group
	for range 8 {
		db := Database(t, dir, "shop-1")
		sinks.Go(func() error { return Migrate(t.Context(), db) })
	}
	if err := sinks.Wait(); err != nil {
		t.Fatal(err)
	}
	selects(t, Database(t, dir, "shop-1"), "SELECT groupArray(name) FROM (SELECT name FROM system.tables WHERE database = 'shop-1' ORDER BY name)",
		`"['alert_checks','alert_deliveries','alert_states','alerts','analyses','analysis_runs','aspect_group_sets','aspect_groups','aspect_mentions','breakdown_rows','catalogue','complaint_mentions','current_reviews','deletions','erasure_runs','erasures','graph_rows','obsolete_rows','problem_groups','product_aspects_by_day','product_nodes','product_problems',`+
			`'product_records','product_sentiment_by_day','product_topics','products','profile_rows','rejects','review_profile','review_segments',`+
			`'reviewer_nodes','reviews','schema_migrations','segment_rows','sentiment_breakdowns','sentiment_by_day','sentiment_by_minute','snapshot_members','source_keys','sweep_rows','sweeps','topic_rows','undated_product_sentiment_by_day','undated_sentiment_by_day','window_totals']"`)
}

func TestNewerTablesAreRefused(t *testing.T) {
	db := migrated(t)
	Check(db.Exec(t.Context(), "INSERT INTO schema_migrations (version) SELECT 9999"))
	if err := Migrate(t.Context(), db); !retry.IsPermanent(err) || !strings.Contains(err.Error(), "upgrade sentistream") {
		t.Fatalf("got %v", err)
	}
}

// forgetful has the engine meet a word that it does not know, as an older one would.
type forgetful struct {
	driver.Conn
	word string
}

func (f forgetful) Exec(ctx context.Context, statement string, args ...any) error {
	return f.Conn.Exec(ctx, strings.ReplaceAll(statement, f.word, "Later"+f.word), args...)
}

func TestAnOldServerIsToldToUpgrade(t *testing.T) {
	db := Database(t, Dir(t), "old")
	conn := db.Conn
	for _, word := range []string{"CODEC", "Bool"} {
		db.Conn = forgetful{conn, word}
		if err := Migrate(t.Context(), db); !retry.IsPermanent(err) || !strings.Contains(err.Error(), "too old") {
			t.Errorf("without %s: got %v", word, err)
		}
	}
}

// There is no cluster to run them on, so the engine only parses them.
func TestClusterStatementsParse(t *testing.T) {
	db := migrated(t)
	var statements []string
	for _, name := range Must(fs.Glob(migrations, "migrations/*.sql")) {
		statements = append(statements, Must(render(name, &database.DB{Name: "d", Cluster: "main"}))...)
	}
	for _, statement := range statements {
		var parsed string
		Check(db.QueryRow(t.Context(), "SELECT formatQuerySingleLine(?)", statement).Scan(&parsed))
		isTable := strings.HasPrefix(parsed, "CREATE TABLE")
		if !strings.Contains(parsed, "ON CLUSTER main") || isTable && !strings.Contains(parsed, "ENGINE = Replicated") || strings.Contains(parsed, "non_replicated") {
			t.Errorf("not for a cluster: %s", parsed)
		}
	}
}

func TestRetentionDropsReviewsAndKeepsWindows(t *testing.T) {
	db, ctx := migrated(t), t.Context()
	store(ctx, db, rowsOf("new"))
	Check(db.Exec(ctx, `INSERT INTO reviews (review_id, label, batch, stored_at) SELECT 'old', 'negative', 2, now() - INTERVAL 31 DAY
		SETTINGS insert_allow_materialized_columns = 1`))
	Must(fold(ctx, db))
	for range 2 {
		Check(SetRetention(ctx, db, 30))
	}
	Eventually(t, "the old review expires", func() bool { return text(t, db, "SELECT review_id FROM reviews") == `"new"` })
	selects(t, db, "SELECT count() FROM system.mutations WHERE command LIKE '%TTL%' AND database = 'test' AND table = 'reviews'", "1")

	store(ctx, db, rowsOf("newer")) // after a batch whose rows are gone
	selects(t, db, "SELECT sum(reviews) FROM sentiment_by_day", "3")
	Check(SetRetention(ctx, db, 0))
	selects(t, db, "SELECT count() FROM system.tables WHERE database = 'test' AND engine_full LIKE '%TTL%stored_at%'", "0")
}

func TestAUserWithoutDeduplicationIsRefused(t *testing.T) {
	ctx := clickhouse.Context(t.Context(), clickhouse.WithSettings(clickhouse.Settings{"deduplicate_insert": "disable"}))
	if err := Migrate(ctx, migrated(t)); err == nil || !strings.Contains(err.Error(), "counted twice") {
		t.Errorf("got %v", err)
	}
}
